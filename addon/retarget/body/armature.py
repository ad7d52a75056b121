"""An armature's rest pose as arrays, and the curves that give its bones a pose.

A bone's `turn` is its rotation from rest in the armature's space, its parents' included. Turns
say nothing of a bone's own axes or roll: those enter only here, where turns become channels.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ....codec.body.euler import continuous_angles
from ....codec.body.rotations import inverse, quaternions, rotated, to_vectors, unit
from ....codec.body.skeleton import Pose, Skeleton
from ....head.model import Floats
from ...animation.keys import Curve

Turns = dict[str, Floats]
"""(T, 3, 3) by bone."""


class Armature:
    def __init__(self, bones: Any, stand_ins: Mapping[str, str] | None = None) -> None:
        """stand_ins: bones that constraints tie to another, which then counts as their parent."""
        self.bones = bones
        self._parents = {bone.name: bone.parent and bone.parent.name for bone in bones.values()}
        self._parents |= stand_ins or {}

    def position(self, bone: str) -> Floats:
        return np.array(self.bones[bone].bone.head_local, np.float64)

    def axes(self, bone: str) -> Floats:
        """The bone's own X, Y and Z at rest, as columns."""
        return np.array(self.bones[bone].bone.matrix_local.to_3x3(), np.float64)

    def ancestors(self, bone: str) -> list[str]:
        """The nearest first."""
        line = []
        while bone := self._parents[bone]:
            line.append(bone)
        return line

    def family(self, bone: str) -> set[str]:
        """The bone and all that it carries."""
        return {name for name in self._parents if name == bone or bone in self.ancestors(name)}

    def skeleton(self, around: Collection[str] | None = None) -> Skeleton:
        """All the bones, or just these with their ancestors and their children."""
        wanted = set(self._parents if around is None else around)
        wanted |= {name for name, parent in self._parents.items() if parent in wanted}
        wanted |= {above for name in wanted for above in self.ancestors(name)}
        names = [name for name in self._parents if name in wanted]
        names.sort(key=lambda name: len(self.ancestors(name)))
        numbers = {name: number for number, name in enumerate(names)}
        parents = tuple(numbers.get(self._parents[name], -1) for name in names)
        return Skeleton(tuple(names), parents, np.array([self.position(name) for name in names]))

    def carried(self, bone: str, turns: Turns) -> Floats:
        """The turn that a bone gets from its ancestors alone."""
        for child, parent in zip([bone, *self.ancestors(bone)], self.ancestors(bone), strict=False):
            if not self.bones[child].bone.use_inherit_rotation:
                break
            if parent in turns:
                return turns[parent]
        return np.eye(3)

    def turn_curves(self, bone: str, turns: Turns) -> list[Curve]:
        return self.bend_curves(bone, inverse(self.carried(bone, turns)) @ turns[bone])

    def bend_curves(self, bone: str, bends: Floats) -> list[Curve]:
        """For (T, 3, 3) rotations against the parent, about the armature's axes."""
        axes, posed = self.axes(bone), self.bones[bone]
        attribute, values = rotation_values(axes.T @ bends @ axes, posed.rotation_mode)
        return vector_curves(posed.path_from_id(attribute), bone, values)

    def shift_curves(self, bone: str, shifts: Floats) -> list[Curve]:
        """For (T, 3) moves against the parent, along the armature's axes."""
        path = self.bones[bone].path_from_id("location")
        return vector_curves(path, bone, shifts @ self.location_axes(bone))

    def location_axes(self, bone: str) -> Floats:
        own = self.bones[bone].bone
        if own.use_local_location:
            return self.axes(bone)
        return self.axes(own.parent.name) if own.parent else np.eye(3)

    def pose_of(self, names: Iterable[str], matrices: Mapping[str, Floats]) -> Pose:
        """From each bone's (T, 4, 4) evaluated matrices."""
        names = list(names)
        posed = np.stack([matrices[name] for name in names], axis=1)
        rest = np.array([self.axes(name) for name in names])
        return Pose(inverse(unit(inverse(posed[..., :3, :3]))) @ inverse(rest), posed[..., :3, 3])

    def shifts_against(self, bone: str, holder: str, matrices: Mapping[str, Floats]) -> Floats:
        """(T, 3): how far a bone is from its rest, as seen by one that is taken to be still."""
        pose = self.pose_of([holder, bone], matrices)
        reach = rotated(inverse(pose.rotations[:, 0]), pose.positions[:, 1] - pose.positions[:, 0])
        return reach - (self.position(bone) - self.position(holder))


def rotation_values(rotations: Floats, mode: str) -> tuple[str, Floats]:
    """The property that a rotation mode uses, and its values, with no jump between frames."""
    if mode == "QUATERNION":
        parts = quaternions(rotations)
        flips = np.where((parts[1:] * parts[:-1]).sum(axis=1) < 0, -1, 1)
        parts[1:] *= np.cumprod(flips)[:, None]
        return "rotation_quaternion", parts
    if mode == "AXIS_ANGLE":
        vectors = to_vectors(rotations)
        angles = np.linalg.norm(vectors, axis=1)
        return "rotation_axis_angle", np.column_stack([angles, unit(vectors)])
    outer_first = ["XYZ".index(axis) for axis in reversed(mode)]
    return "rotation_euler", continuous_angles(outer_first, rotations)[:, np.argsort(outer_first)]


def vector_curves(path: str, group: str, values: Floats) -> list[Curve]:
    # Rounding leaves a still bone still, so that it needs two keys and not one a frame.
    return [Curve(path, index, group, row) for index, row in enumerate(values.T.round(7) + 0.0)]
