"""The armature's bones, and which channel turns or moves which.

Bones are described in MPEG-4's axes: +x is the subject's left, +y up, +z forward. In Blender the
character stands on Z = 0 and faces -Y.
"""

from dataclasses import dataclass

import numpy as np

from ...codec.tables import JOINTS, RADIANS_PER_UNIT
from ...head.model import Floats, Head

TO_BLENDER = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
METRES_PER_MM = 1e-3

ROOT_BONE, HEAD_BONE, EYE_BONES = "HumanoidRoot", "head", ("l_eyeball", "r_eyeball")

_JOINT_POSITIONS_M = {joint.name: np.array(joint.position_m) for joint in JOINTS}
HEAD_PIVOT_M = _JOINT_POSITIONS_M["skullbase"]
"""Where feature point 7.1 is: a head stands where it would on a body."""

UPRIGHT = np.eye(3)
"""A bone's own X, Y and Z as columns; it points along its Y. This one's axes are MPEG-4's."""
FORWARD = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


@dataclass(frozen=True, eq=False)
class Bone:
    name: str
    parent: str | None
    position_m: Floats
    length_m: float
    axes: Floats


@dataclass(frozen=True)
class BoneChannel:
    """One unit of `channel` is `scale` metres or radians, along or about the bone's own `axis`."""

    channel: str
    bone: str
    property: str
    axis: int
    scale: float


_MOVE, _TURN = "location", "rotation_euler"
BONE_CHANNELS = (
    BoneChannel("HumanoidRoot_tr_lateral", ROOT_BONE, _MOVE, 0, METRES_PER_MM),
    BoneChannel("HumanoidRoot_tr_vertical", ROOT_BONE, _MOVE, 1, METRES_PER_MM),
    BoneChannel("HumanoidRoot_tr_frontal", ROOT_BONE, _MOVE, 2, METRES_PER_MM),
    BoneChannel("HumanoidRoot_rt_body_turn", ROOT_BONE, _TURN, 1, RADIANS_PER_UNIT),
    BoneChannel("HumanoidRoot_rt_body_roll", ROOT_BONE, _TURN, 2, RADIANS_PER_UNIT),
    BoneChannel("HumanoidRoot_rt_body_tilt", ROOT_BONE, _TURN, 0, RADIANS_PER_UNIT),
    BoneChannel("head_yaw", HEAD_BONE, _TURN, 1, RADIANS_PER_UNIT),
    BoneChannel("head_pitch", HEAD_BONE, _TURN, 0, RADIANS_PER_UNIT),
    BoneChannel("head_roll", HEAD_BONE, _TURN, 2, RADIANS_PER_UNIT),
    BoneChannel("yaw_l_eyeball", EYE_BONES[0], _TURN, 2, -RADIANS_PER_UNIT),
    BoneChannel("pitch_l_eyeball", EYE_BONES[0], _TURN, 0, RADIANS_PER_UNIT),
    BoneChannel("yaw_r_eyeball", EYE_BONES[1], _TURN, 2, -RADIANS_PER_UNIT),
    BoneChannel("pitch_r_eyeball", EYE_BONES[1], _TURN, 0, RADIANS_PER_UNIT),
)
"""A bone's rotations are listed from the outermost, which is nearest its parent, inward."""


def euler_order(bone: str) -> str:
    """Blender's rotation mode for a bone. An axis with no channel goes second, where it is safe."""
    turns = [row for row in BONE_CHANNELS if row.bone == bone and row.property == _TURN]
    inner_first = ["XYZ"[row.axis] for row in reversed(turns)]
    unused = [axis for axis in "XYZ" if axis not in inner_first]
    return "".join(inner_first[:1] + unused + inner_first[1:])


def head_bones(head: Head) -> list[Bone]:
    """Parents first."""
    eyes_m = HEAD_PIVOT_M + head.eye_centres_mm * METRES_PER_MM
    return [
        Bone(ROOT_BONE, None, _JOINT_POSITIONS_M[ROOT_BONE], 0.1, UPRIGHT),
        Bone(HEAD_BONE, ROOT_BONE, HEAD_PIVOT_M, 0.12, UPRIGHT),
        *(
            Bone(name, HEAD_BONE, centre_m, 0.01, FORWARD)
            for name, centre_m in zip(EYE_BONES, eyes_m, strict=True)
        ),
    ]


def head_points_m(points_mm: Floats) -> Floats:
    """Points of a Head, in the armature's space."""
    points_m: Floats = (HEAD_PIVOT_M + points_mm * METRES_PER_MM) @ TO_BLENDER.T
    return points_m
