"""The natural movements of the face, made exactly symmetric."""

import numpy as np

from ....head.model import Floats
from ..makehuman import MakeHuman

# ARKit's units move each brow nearly as one piece, and hardly move the nose.
_FINER_UNITS = [
    f"{name.format(side)}"
    for side in ("left", "right")
    for name in (
        "eyebrows-{}-extern-up",
        "eyebrows-{}-inner-up",
        "eyebrows-{}-up",
        "nose-{}-dilatation",
    )
]
_FINER_WEIGHT = 0.6


def arkit_units_mm(source: MakeHuman) -> dict[str, Floats]:
    """Displacements of the whole MakeHuman mesh, by ARKit's names."""
    units = {name: source.face_unit(name) for name in source.face_unit_names}
    return {
        name: (unit + units[_other_side(name)][source.mirror] * [-1, 1, 1]) / 2
        for name, unit in units.items()
    }


def finer_units_mm(source: MakeHuman) -> Floats:
    units = [source.target(f"expression/units/caucasian/{name}") for name in _FINER_UNITS]
    left, right = np.split(np.array(units), 2)
    left = (left + right[:, source.mirror] * [-1, 1, 1]) / 2
    both: Floats = _FINER_WEIGHT * np.concatenate([left, left[:, source.mirror] * [-1, 1, 1]])
    return both


def _other_side(name: str) -> str:
    return name.replace("Left", "Right") if "Left" in name else name.replace("Right", "Left")
