"""Read the natural units as FAPs, and mix the visemes and expressions from them."""

import json
from pathlib import Path

import numpy as np

from ....codec.tables import EXPRESSIONS, FAP_INDEX, FAPS, FAPU, RADIANS_PER_UNIT, VISEMES
from ....head.basis import LID_FAPS, SKIN_FAPS, read_faps, unit_sizes_mm
from ....head.model import SKIN_VERTEX_COUNT, Floats, Head
from ....head.prior import FacePrior
from .basis import SkinModel

# A recipe mixes ARKit units, by weight, with FAPs, in their units. A * stands for both sides.
_RECIPES = json.loads(Path(__file__).with_name("recipes.json").read_text(encoding="utf-8"))
_LIPS_SHUT = ("PP", "sadness", "anger")
_LIP_PAIRS = (
    ("lower_t_midlip", "raise_b_midlip"),
    ("lower_t_lip_lm", "raise_b_lip_lm"),
    ("lower_t_lip_rm", "raise_b_lip_rm"),
)

_FULL_GAZE = np.radians(30) / RADIANS_PER_UNIT
# The sense of each look for the left eye and the right.
_GAZES = {
    "In": ("yaw", -1, 1),
    "Out": ("yaw", 1, -1),
    "Up": ("pitch", -1, -1),
    "Down": ("pitch", 1, 1),
}
_TONGUE_OUT = {"thrust_tongue_tip": 620, "raise_tongue_tip": 200}
_OTHER_DEVIATION_STEPS = 100
"""For FAPs that the skin model does not cover, in quantiser steps."""


def face_prior(head: Head, model: SkinModel, names: list[str], units_mm: Floats) -> FacePrior:
    """`units_mm` are displacements of the skin: first ARKit's, by `names`, then any others."""
    padding = ((0, 0), (0, len(head.vertices_mm) - SKIN_VERTEX_COUNT), (0, 0))
    readings = read_faps(head, np.pad(units_mm, padding))
    readings[:, [fap.group == 6 for fap in FAPS]] = 0
    units = dict(zip(names, readings, strict=False))
    _correct_eyes_and_tongue(units)

    units_per_mm = FAPU / unit_sizes_mm(head)[SKIN_FAPS]
    loose = np.diag([float(fap.step * _OTHER_DEVIATION_STEPS) ** 2 for fap in FAPS])
    loose[np.ix_(SKIN_FAPS, SKIN_FAPS)] = model.kernel_covariance_mm2 * np.outer(
        units_per_mm, units_per_mm
    )
    return FacePrior(
        covariance=readings.T @ readings + loose,
        unit_names=np.array(names),
        unit_faps=readings[: len(names)],
        viseme_faps=np.array([_mixed(name, units) for name in VISEMES]),
        expression_faps=np.array([_mixed(name, units) for name in EXPRESSIONS]),
    )


def _correct_eyes_and_tongue(units: dict[str, Floats]) -> None:
    for eye, side in enumerate(("Left", "Right")):
        # MakeHuman's blink takes the lids past each other.
        units[f"eyeBlink{side}"] *= FAPU / units[f"eyeBlink{side}"][list(LID_FAPS[eye])].sum()
        for look, (axis, *senses) in _GAZES.items():
            fap = FAP_INDEX[f"{axis}_{'lr'[eye]}_eyeball"]
            units[f"eyeLook{look}{side}"][fap] = senses[eye] * _FULL_GAZE
    for name, value in _TONGUE_OUT.items():
        units["tongueOut"][FAP_INDEX[name]] = value


def _mixed(pose: str, units: dict[str, Floats]) -> Floats:
    faps = np.zeros(len(FAPS))
    for name, amount in _RECIPES.get(pose, {}).items():
        if name in FAP_INDEX:
            faps[FAP_INDEX[name]] += amount
        else:
            faps += amount * sum(
                units[n] for n in sorted({name.replace("*", s) for s in ("Left", "Right")})
            )
    if pose in _LIPS_SHUT:
        for pair in _LIP_PAIRS:
            columns = [FAP_INDEX[name] for name in pair]
            faps[columns] -= faps[columns].mean()
    return np.rint(faps)
