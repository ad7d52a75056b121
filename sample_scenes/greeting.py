"""The demo's take: a glance up, "Oh, hello! Welcome to my movie", a smile and a wink."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..codec.body.skeleton import FINGERS
from ..codec.clip import Clip
from ..codec.tables import EXPRESSIONS, FAP_INDEX, FAP_NAMES, RADIANS_PER_UNIT, VISEMES
from ..head.model import Floats
from ..head.prior import compound_faps
from ..head.surface import smoothstep

FPS = 25
_TIMES_S = np.arange(140, dtype=np.float64) / FPS
_UNITS_PER_DEG = np.pi / 180 / RADIANS_PER_UNIT

_SPEECH_START_S = 0.95
_SPEECH = (
    # Visemes, each with its length in seconds.
    "oh .26 ou .08 sil .16 E .12 nn .08 oh .22 ou .12 sil .3 "
    "ou .1 E .12 nn .06 kk .06 aa .1 PP .12 DD .06 ou .1 "
    "PP .12 aa .14 ih .06 PP .12 ou .16 FF .1 ih .22"
)
_BLEND_S = 0.035
_BLINKS_S = (0.72, 2.12, 3.62)
_WINK_S = 4.72


def greeting() -> Clip:
    expressions = np.zeros((len(_TIMES_S), len(EXPRESSIONS)))
    smile = _eased((0, 0), (1.3, 0), (2.0, 0.4), (2.6, 0.15), (3.7, 0.15), (4.3, 0.9), (5.6, 0.6))
    expressions[:, EXPRESSIONS.index("joy")] = smile
    faps = compound_faps(_visemes(), expressions)
    for curves in (_head_and_gaze(), _brows(), _lids(faps)):
        for name, curve in curves.items():
            faps[:, FAP_INDEX[name]] += curve
    moving = {name: curve for name, curve in zip(FAP_NAMES, faps.T, strict=True) if curve.any()}
    return Clip.from_channels(FPS, moving | _sway())


def greeting_with_a_wave() -> Clip:
    """The same on a whole figure, which waves its right hand and then opens its left."""
    wave = _eased((0.6, 0), (1.4, 1), (2.8, 1), (3.7, 0))
    swing = wave * np.sin(2 * np.pi * 1.8 * _TIMES_S)
    offer = _eased((2.5, 0), (3.3, 1), (4.4, 1), (5.3, 0))
    bow = _eased((3.2, 0), (3.9, 1), (4.3, 1), (5.1, 0))
    degrees = {
        "r_sternoclavicular_abduct": -7 * wave,
        "r_shoulder_abduct": -6 - 42 * wave,
        "r_shoulder_flexion": 18 * wave,
        "r_shoulder_twisting": 70 * wave + 5 * swing,
        "r_elbow_flexion": 10 + 102 * wave + 14 * swing,
        "r_wrist_pivot": 10 * swing,
        "l_shoulder_abduct": 6 + 12 * offer,
        "l_shoulder_flexion": 12 * offer,
        "l_shoulder_twisting": -40 * offer,
        "l_elbow_flexion": 10 + 58 * offer,
        "l_elbow_twisting": -55 * offer,
    }
    for vertebra in "vl5", "vl3", "vl1", "vt10":
        degrees[f"{vertebra}_tilt"] = -2.5 * bow
        degrees[f"{vertebra}_roll"] = -0.8 * wave
        degrees[f"{vertebra}_torsion"] = 2 * offer
    for finger, joint in itertools.product(FINGERS[1:], "123"):
        degrees[f"r_{finger}{joint}_flexion"] = -18 * (1 - wave)
        degrees[f"l_{finger}{joint}_flexion"] = -18 * (1 - 0.7 * offer)
    face = greeting()
    return Clip.from_channels(
        FPS,
        {name: face[name] for name in face.channels if name in FAP_INDEX}
        | {name: curve * _UNITS_PER_DEG for name, curve in degrees.items()},
    )


def _visemes() -> Floats:
    """(T, 15). Each fades into the next."""
    words = _SPEECH.split()
    edges_s = _SPEECH_START_S + np.cumsum([0, *map(float, words[1::2])])
    begun = (1 + np.tanh((_TIMES_S[:, None] - edges_s) / _BLEND_S)) / 2
    weights: Floats = -np.diff(begun) @ np.eye(len(VISEMES))[[*map(VISEMES.index, words[::2])]]
    return weights


def _head_and_gaze() -> dict[str, Floats]:
    yaw = _eased((0.55, -14), (1.15, 3), (2.2, 0), (3.0, 10), (3.9, -2), (4.8, -7), (5.6, -3))
    pitch = _eased(
        (0.55, 6), (1.1, -5), (1.75, 3), (2.2, -2), (2.55, 3), (3.1, -3), (3.55, 3), (4.3, -1),
        (4.8, 4), (5.4, 0),
    )  # fmt: skip
    roll = _eased((0.5, 2), (1.6, -4), (2.8, 2), (3.8, 0), (4.7, 6), (5.6, 3))
    # The eyes jump ahead of the head, and then hold their mark while it moves.
    look_yaw = _eased((0.42, -24), (0.52, 0), (2.62, 0), (2.72, 22), (3.2, 22), (3.3, 0))
    look_pitch = _eased((0.42, 12), (0.52, 0), (2.62, 0), (2.72, -6), (3.2, -6), (3.3, 0))
    degrees = {"head_yaw": yaw, "head_pitch": pitch, "head_roll": roll}
    for side in "lr":
        degrees[f"yaw_{side}_eyeball"] = look_yaw - yaw
        degrees[f"pitch_{side}_eyeball"] = look_pitch - pitch
    return {name: curve * _UNITS_PER_DEG for name, curve in degrees.items()}


def _brows() -> dict[str, Floats]:
    lift = _eased((0.7, 0), (1.05, 1), (1.7, 0.7), (2.2, 0), (3.2, 0), (3.5, 0.55), (4.1, 0))
    return {
        f"raise_{side}_{place}_eyebrow": lift * units - (side == "l") * 50 * _pulse(_WINK_S, 0.25)
        for side in "lr"
        for place, units in (("i", 130), ("m", 140), ("o", 90))
    }


def _lids(faps: Floats) -> dict[str, Floats]:
    """What shuts each eye, from wherever the smile has left its lids."""
    blinks = np.max([_pulse(time_s, 0.02) for time_s in _BLINKS_S], axis=0)
    curves: dict[str, Floats] = {}
    for side, shut in ("l", np.maximum(blinks, _pulse(_WINK_S, 0.2))), ("r", blinks):
        names = f"close_t_{side}_eyelid", f"close_b_{side}_eyelid"
        opening = 1024 - faps[:, [FAP_INDEX[name] for name in names]].sum(axis=1)
        curves |= {names[0]: 0.85 * shut * opening, names[1]: 0.15 * shut * opening}
    return curves


def _sway() -> dict[str, Floats]:
    return {
        "HumanoidRoot_tr_lateral": _eased((0.5, -6), (1.6, 3), (3.1, 7), (4.8, -4)),
        "HumanoidRoot_tr_frontal": _eased((0.6, 0), (1.2, -10), (2.6, 4), (4.0, 2), (4.8, 16)),
    }


def _pulse(start_s: float, hold_s: float) -> Floats:
    """A lid falls faster than it rises."""
    return _eased(
        (start_s - 0.09, 0), (start_s, 1), (start_s + hold_s, 1), (start_s + hold_s + 0.17, 0)
    )


def _eased(*keys: Sequence[float]) -> Floats:
    """A curve through (seconds, value) keys that comes to rest at each."""
    times_s, values = np.array(keys, np.float64).T
    place = np.interp(_TIMES_S, times_s, np.arange(len(keys)))
    eased = np.floor(place) + smoothstep(0, 1, np.modf(place)[0])
    return np.asarray(np.interp(eased, np.arange(len(keys)), values), np.float64)
