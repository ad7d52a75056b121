"""The generic head, and what all heads made from it share."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .assets import load_asset
from .model import Floats, Head, Indices


@dataclass(frozen=True, eq=False)
class Anatomy:
    """Where things are on the mesh. Each row of vertices runs toward +X, from corner to corner.

    upper_lids, lower_lids: (2, n), the rims of the left and the right eye.
    upper_lip, lower_lip: the rows along which the lips touch.
    upper_lip_outline, lower_lip_outline: the outer edge of the lips.
    neck_loop: the open edge, at which the body joins.
    mirror: each skin vertex's twin on the other side.
    lid_weights: (V,), how far a vertex follows the upper lid (+) or the lower lid (-).
    lip_weights: (V,), the same for the lips.
    inside: (V,), true for the skin of the mouth's cavity and of the eye sockets.
    """

    upper_lids: Indices
    lower_lids: Indices
    upper_lip: Indices
    lower_lip: Indices
    upper_lip_outline: Indices
    lower_lip_outline: Indices
    neck_loop: Indices
    mirror: Indices
    lid_weights: Floats
    lip_weights: Floats
    inside: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Identity:
    modes_mm: NDArray[np.float16]


@cache
def generic_head() -> Head:
    return load_asset(Head)


@cache
def anatomy() -> Anatomy:
    return load_asset(Anatomy)


@cache
def identity_modes_mm() -> NDArray[np.float32]:
    """(K, V, 3): how people differ from the generic head, largest first.

    A person is the generic head plus a sum of these, with weights of mean 0 and variance 1.
    """
    return load_asset(Identity).modes_mm.astype(np.float32)
