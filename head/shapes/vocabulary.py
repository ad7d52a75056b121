"""The face shapes that we know by name, and what each does in FAPs."""

from functools import cache

import numpy as np

from ...codec.tables import EXPRESSIONS, FAP_NAMES, VISEMES
from ..model import Floats
from ..prior import face_prior

VISEME_SHAPES = tuple(f"viseme_{name}" for name in VISEMES[1:])
EXPRESSION_SHAPES = tuple(f"expression_{name}" for name in EXPRESSIONS[1:])
COMPOUND_SHAPES = VISEME_SHAPES + EXPRESSION_SHAPES

# ARKit has these as one shape, and some characters as two.
_HALVED = ("browInnerUp", "cheekPuff")
# ARKit has these as two shapes, and some characters as one.
_JOINED = (
    "eyeBlink", "eyeWide", "eyeSquint", "eyeLookUp", "eyeLookDown", "browDown", "browOuterUp",
    "cheekSquint", "noseSneer", "mouthSmile", "mouthFrown", "mouthStretch", "mouthDimple",
    "mouthPress", "mouthUpperUp", "mouthLowerDown",
)  # fmt: skip
_MIXTURES = {
    "eyesLookLeft": ("eyeLookOutLeft", "eyeLookInRight"),
    "eyesLookRight": ("eyeLookInLeft", "eyeLookOutRight"),
    "browUpLeft": ("browInnerUpLeft", "browOuterUpLeft"),
    "browUpRight": ("browInnerUpRight", "browOuterUpRight"),
    "browUp": ("browUpLeft", "browUpRight"),
} | {name: (f"{name}Left", f"{name}Right") for name in _JOINED}


def arkit_names() -> list[str]:
    """ARKit's 52, in alphabetical order."""
    return [str(name) for name in face_prior().unit_names]


def compound_shape_faps() -> Floats:
    """(20, 66): what each of COMPOUND_SHAPES does."""
    prior = face_prior()
    return np.vstack([prior.viseme_faps[1:], prior.expression_faps[1:]])


@cache
def known_shapes() -> dict[str, Floats]:
    """Each shape's (66,) FAPs at weight 1: ARKit's, their halves and pairs, visemes, emotions."""
    prior = face_prior()
    shapes = dict(zip(arkit_names(), prior.unit_faps, strict=True))
    left = np.array([_left_share(name) for name in FAP_NAMES])
    for name in _HALVED:
        shapes[f"{name}Left"] = shapes[name] * left
        shapes[f"{name}Right"] = shapes[name] * (1 - left)
    for name, (first, second) in _MIXTURES.items():
        shapes[name] = shapes[first] + shapes[second]
    shapes.update(zip(COMPOUND_SHAPES, compound_shape_faps(), strict=True))
    return shapes


def _left_share(fap: str) -> float:
    words = set(fap.split("_"))
    return 1.0 if words & {"l", "lm"} else 0.0 if words & {"r", "rm"} else 0.5
