"""Body: the clothed mesh below the neck, skinned to the H-Anim joints.

Millimetres, in the default posture, standing on y = 0. +X is its left and +Z forward.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from ...codec.body.skeleton import JOINT_NAMES, JOINT_PARENTS, Skeleton
from ..assets import load_asset
from ..model import Floats, Indices


class Material(IntEnum):
    SKIN = 0
    SHIRT = 1
    TROUSERS = 2
    SHOES = 3


@dataclass(frozen=True, eq=False)
class Body:
    """V vertices and Q quads.

    materials: (Q,), each quad's Material.
    joints_mm: (87, 3), the H-Anim joints.
    joints, weights: (V, 6), the joints that move each vertex, heaviest first.
    neck_joints, neck_weights: (SKIN_VERTEX_COUNT, 5), the same for the share of each vertex of a
        head's skin that does not turn with the skull.
    """

    vertices_mm: Floats
    quads: Indices
    materials: NDArray[np.uint8]
    joints_mm: Floats
    joints: Indices
    weights: Floats
    neck_joints: Indices
    neck_weights: Floats

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(JOINT_NAMES, JOINT_PARENTS, self.joints_mm)


@cache
def generic_body() -> Body:
    return load_asset(Body)
