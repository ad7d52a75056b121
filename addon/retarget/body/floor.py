"""Where a character stands, and how far it must be lifted to stay above its floor."""

from itertools import product

import numpy as np

from ....codec.body.humanoid import Humanoid
from ....codec.body.skeleton import Pose
from ....head.model import Floats
from ..puppet import Puppet

_AROUND = np.array([way for way in product((-1.0, 0, 1), repeat=3) if any(way)])
# These are for a figure of the standard's size.
_FOOT_REACH_MM = 280.0
_ASTRAY_MM = 220.0


class Floor:
    """The level of the soles at rest. A figure with no legs has none to keep."""

    def __init__(self, puppet: Puppet, person: Humanoid) -> None:
        self._person, self._up = person, person.facing[:, 1]
        rest = person.skeleton.rest
        # Each joint, and the outermost points of each foot, with the bone that carries it.
        self._points = [(bone, rest[bone]) for bone in person.bones.values()]
        if person.has_legs and puppet.meshes:
            vertices = np.vstack([puppet.points(mesh) for mesh in puppet.meshes])
            self._points += self._sole("l", "r", vertices) + self._sole("r", "l", vertices)
        self._level = min(float(point @ self._up) for _, point in self._points)

    def lifts(self, pose: Pose) -> Floats:
        """(T, 3): the least move upward that keeps every point on or above the floor."""
        rest = self._person.skeleton.rest
        heights = [
            (pose.positions[:, bone] + pose.rotations[:, bone] @ (point - rest[bone])) @ self._up
            for bone, point in self._points
        ]
        depths = np.maximum(self._level - np.min(heights, axis=0), 0) * self._person.has_legs
        return np.outer(depths, self._up)

    def standing_shift(self, present_shift: Floats) -> Floats:
        """What stands the rest pose on the armature's origin, if the present pose does that.

        Some files rest far from where they stand, and the hips' location makes up for it.
        """
        person, up = self._person, self._up
        if not person.has_legs or abs(self._level) * person.mm_per_unit < _ASTRAY_MM:
            return np.zeros(3)
        if abs(self._level + present_shift @ up) > abs(self._level) / 2:
            return np.zeros(3)
        hips = person.skeleton.rest[[person.bones["l_hip"], person.bones["r_hip"]]].mean(axis=0)
        aside = hips - (hips @ up) * up
        is_astray = np.linalg.norm(aside) * person.mm_per_unit > _ASTRAY_MM
        return np.asarray(-self._level * up - aside * is_astray)

    def _sole(self, side: str, other: str, vertices: Floats) -> list[tuple[int, Floats]]:
        person, rest = self._person, self._person.skeleton.rest
        ankle = person.bones[f"{side}_ankle"]
        toe = person.bones.get(f"{side}_metatarsal", ankle)
        own, others = (
            np.linalg.norm(vertices - rest[person.bones[f"{s}_ankle"]], axis=1)
            for s in (side, other)
        )
        near = (own <= others) & (own * person.mm_per_unit < _FOOT_REACH_MM)
        foot = vertices[near & ((vertices - rest[ankle]) @ self._up < 0)]
        on_toe = (foot - rest[toe]) @ person.facing[:, 2] > 0
        return [
            (bone, points[index])
            for bone, points in ((ankle, foot[~on_toe]), (toe, foot[on_toe]))
            if len(points)
            for index in np.unique((points @ person.facing @ _AROUND.T).argmax(axis=0))
        ]
