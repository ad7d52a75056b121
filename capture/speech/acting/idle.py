"""What a speaker does besides speaking: blinks, and small movements of the head."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....codec.tables import FAP_INDEX, FAPU, RADIANS_PER_UNIT
from ....head.model import Floats
from ....head.surface import smoothstep

_FIRST_BLINK_S, _BLINK_INTERVAL_S = (0.7, 1.3), (2.0, 4.5)
_LID_CLOSING_S, _LID_OPENING_S = 0.09, 0.2
_PAUSE_PULL_S = 0.8
"""People blink where they pause, so a blink moves up to this far to fall in one."""
_PAUSE_JAW_UNITS = 40.0

_SWAY_DEG = {"head_pitch": 0.9, "head_yaw": 1.6, "head_roll": 0.8}
_SWAY_HZ = (0.12, 0.6)
_SWAY_WAVES = 5
_NOD_DEG_PER_JAW_UNIT = 0.014
_BEAT_S, _PHRASE_S = 0.11, 0.5
_EASE_IN_S = 0.5
_UNITS_PER_DEG = np.radians(1) / RADIANS_PER_UNIT


def blinks(mouth: Floats, fps: float, chance: np.random.Generator) -> dict[str, Floats]:
    """The upper lids, for (T, 66) mouth FAPs. Each blink shuts them fully on one frame."""
    times_s = np.arange(len(mouth)) / fps
    pauses_s = times_s[mouth[:, FAP_INDEX["open_jaw"]] < _PAUSE_JAW_UNITS]
    closure = np.zeros(len(mouth))
    due_s = chance.uniform(*_FIRST_BLINK_S)
    while due_s < times_s[-1] - _LID_OPENING_S:
        later_s = pauses_s[(pauses_s >= due_s) & (pauses_s < times_s[-1] - _LID_OPENING_S)]
        if len(later_s) and later_s[0] < due_s + _PAUSE_PULL_S:
            due_s = later_s[0]
        after_s = times_s - np.floor(due_s * fps + 1e-6) / fps
        closure += smoothstep(-_LID_CLOSING_S, 0, after_s) * smoothstep(_LID_OPENING_S, 0, after_s)
        due_s += chance.uniform(*_BLINK_INTERVAL_S)
    return {f"close_t_{side}_eyelid": FAPU * closure for side in "lr"}


def head_motion(mouth: Floats, fps: float, chance: np.random.Generator) -> dict[str, Floats]:
    """A slow sway, and a nod on each strong syllable, with eyes that stay on the listener."""
    times_s = np.arange(len(mouth)) / fps
    degrees = {}
    for name, size_deg in _SWAY_DEG.items():
        rates_hz, phases = chance.uniform(*_SWAY_HZ, _SWAY_WAVES), chance.random(_SWAY_WAVES)
        waves = np.sin(2 * np.pi * (times_s[:, None] * rates_hz + phases))
        degrees[name] = size_deg * waves.sum(axis=1) / np.sqrt(_SWAY_WAVES)
    beat, phrase = (
        gaussian_filter1d(mouth[:, FAP_INDEX["open_jaw"]], span_s * fps, mode="constant")
        for span_s in (_BEAT_S, _PHRASE_S)
    )
    degrees["head_pitch"] += _NOD_DEG_PER_JAW_UNIT * (beat - phrase)
    ease = smoothstep(0, _EASE_IN_S, np.minimum(times_s, times_s[-1] - times_s))
    curves = {name: curve * ease * _UNITS_PER_DEG for name, curve in degrees.items()}
    return curves | {
        f"{axis}_{side}_eyeball": -curves[f"head_{axis}"]
        for axis in ("yaw", "pitch")
        for side in "lr"
    }
