"""A skeleton as names, parents and rest positions; and the standard's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables import JOINTS
from .rotations import Floats, inverse, rotated

JOINT_NAMES = tuple(joint.name for joint in JOINTS)
JOINT_INDEX = {name: index for index, name in enumerate(JOINT_NAMES)}
JOINT_PARENTS = tuple(JOINT_INDEX[joint.parent] if joint.parent else -1 for joint in JOINTS)
ROOT = JOINT_NAMES[0]
BACK = tuple(name for name in JOINT_NAMES if name.startswith(("vl", "vt")))
"""The vertebrae from the pelvis up to the one that carries the arms."""
NECK = tuple(name for name in JOINT_NAMES if name.startswith("vc"))
FINGERS = ("thumb", "index", "middle", "ring", "pinky")
DOWN = np.array([0.0, -1.0, 0.0])
THUMB_DIRECTION = np.array([0.0, -1.0, 1.0]) / np.sqrt(2)


@dataclass(frozen=True, eq=False)
class Pose:
    """T frames of a skeleton of J joints, in the skeleton's own space and unit.

    rotations: (T, J, 3, 3), how far each bone has turned from rest, its parents' turns included.
        A bone's roll plays no part: in Blender this is `pose matrix @ rest matrix⁻¹`.
    positions: (T, J, 3).
    """

    rotations: Floats
    positions: Floats


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Any skeleton, in any unit, axes and rest pose.

    parents: each joint's parent, which comes before it, or -1.
    rest: (J, 3), where the joints are in the rest pose.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    rest: Floats

    def at(self, name: str) -> Floats:
        position: Floats = self.rest[self.names.index(name)]
        return position

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.names]
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(joint)
        return children

    @cached_property
    def offsets(self) -> Floats:
        """(J, 3): each joint's rest position from its parent's."""
        offsets: Floats = self.rest - np.vstack([self.rest, np.zeros(3)])[list(self.parents)]
        return offsets

    def lineage(self, joint: int) -> list[int]:
        """The joints from the root down to this one."""
        line = [joint]
        while self.parents[line[-1]] >= 0:
            line.append(self.parents[line[-1]])
        return line[::-1]

    def descendants(self, joint: int) -> list[int]:
        """All the joints below this one, the nearest first."""
        below = list(self.children[joint])
        for child in below:
            below += self.children[child]
        return below

    def accumulated(self, local_rotations: Floats) -> Floats:
        """(T, J, 3, 3) rotations against the parent, to those of a Pose."""
        rotations = local_rotations.copy()
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                rotations[:, joint] = rotations[:, parent] @ rotations[:, joint]
        return rotations

    def local(self, rotations: Floats) -> Floats:
        """The reverse of `accumulated`."""
        parents = np.array(self.parents)
        local = rotations.copy()
        local[:, parents >= 0] = (inverse(rotations[:, parents]) @ rotations)[:, parents >= 0]
        return local

    def posed(self, rotations: Floats, offsets: Floats | None = None) -> Pose:
        """Forward kinematics, with (T, J, 3) `offsets` in place of the skeleton's own."""
        positions = np.empty(rotations.shape[:-1])
        positions[:] = self.offsets if offsets is None else offsets
        for joint, parent in enumerate(self.parents):
            if parent >= 0:
                reach = rotated(rotations[:, parent], positions[:, joint])
                positions[:, joint] = positions[:, parent] + reach
        return Pose(rotations, positions)


def _plumb_skeleton() -> Skeleton:
    """The table's limbs lean by up to 6°. Hung plumb, they twist about their own length."""
    table = Skeleton(JOINT_NAMES, JOINT_PARENTS, 1000 * np.array([j.position_m for j in JOINTS]))
    offsets = table.offsets.copy()
    for side in "lr":
        for part in ("knee", "ankle", "elbow", "wrist"):
            offsets[JOINT_INDEX[f"{side}_{part}"], [0, 2]] = 0
        lean = offsets[JOINT_INDEX[f"{side}_middle0"]] * [1, 0, 1]
        offsets[table.children[JOINT_INDEX[f"{side}_wrist"]]] -= lean
    at_rest = np.tile(np.eye(3), (1, len(JOINTS), 1, 1))
    return Skeleton(JOINT_NAMES, JOINT_PARENTS, table.posed(at_rest, offsets).positions[0])


STANDARD = _plumb_skeleton()
"""The H-Anim skeleton in the default posture, in millimetres, standing on y = 0."""
