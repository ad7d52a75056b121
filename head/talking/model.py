"""The part of the generic head that `.fbz` version 1 relies on, and the check that it is intact."""

from functools import cache

import numpy as np

from ..generic import generic_head, identity_modes_mm
from ..model import SKIN_VERTEX_COUNT, Floats

MODE_COUNT = 110
VERTEX_COUNT = 7153

FROZEN_PROBES = (1864.093, 84419.047, -32.288, -2.874)
"""If `probes` ever leaves these, keep the old mesh and modes for reading version 1."""

_TOLERANCE = 0.05


def skin_modes_mm() -> Floats:
    """(MODE_COUNT, 3 * skin vertices)."""
    modes_mm = identity_modes_mm()[:MODE_COUNT, :SKIN_VERTEX_COUNT]
    return modes_mm.reshape(len(modes_mm), -1).astype(np.float64)


def probes() -> list[float]:
    """Sums that any change of shape, order or sign moves, and a build's rounding does not."""
    generic = generic_head()
    skin_quads = generic.quads[(generic.quads < SKIN_VERTEX_COUNT).all(axis=1)]
    modes = skin_modes_mm() / np.linalg.norm(skin_modes_mm(), axis=1, keepdims=True)
    arrays = generic.vertices_mm[:SKIN_VERTEX_COUNT], skin_quads, generic.parts, modes
    return [float(array.ravel() @ np.cos(np.arange(array.size) ** 2.0)) for array in arrays]


@cache
def is_intact() -> bool:
    return bool(np.allclose(probes(), FROZEN_PROBES, rtol=0, atol=_TOLERANCE))
