"""The armature's bones, and which channel turns or moves which.

Bones are described in MPEG-4's axes: +x is the subject's left, +y up, +z forward. In Blender the
character stands on Z = 0 and faces -Y.
"""

from dataclasses import dataclass

import numpy as np

from ...codec.body.posture import AXES, JOINT_COLUMNS, POSTURE_NAMES, SIGNS
from ...codec.body.skeleton import JOINT_NAMES, Skeleton
from ...codec.tables import JOINTS, RADIANS_PER_UNIT
from ...head.model import Floats, Head

TO_BLENDER = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
METRES_PER_MM = 1e-3

ROOT_BONE, HEAD_BONE, EYE_BONES = "HumanoidRoot", "head", ("l_eyeball", "r_eyeball")

_JOINT_POSITIONS_M = {joint.name: np.array(joint.position_m) for joint in JOINTS}
HEAD_PIVOT_M = _JOINT_POSITIONS_M["skullbase"]
"""Where feature point 7.1 is on a head with no body: about where it would be on one."""

UPRIGHT = np.eye(3)
"""A bone's own X, Y and Z as columns; it points along its Y. This one's axes are MPEG-4's."""
FORWARD = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_DOWNWARD = np.diag([1.0, -1, -1])
_OUTWARD = {
    "l": np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    "r": np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]),
}
_SHORTEST_BONE_M, _END_BONE_M = 0.004, 0.025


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


def _joint_axes(joint: str) -> Floats:
    """Square to MPEG-4's axes, so that each BAP is one Euler angle; and along the limb."""
    if joint.endswith("clavicular"):
        return _OUTWARD[joint[0]]
    if joint == "sacroiliac":
        return _DOWNWARD
    if joint.endswith(("talar", "tarsal")):
        return FORWARD
    return _DOWNWARD if joint[:2] in ("l_", "r_") else UPRIGHT


def _joint_channel(joint: str, column: int) -> BoneChannel:
    own = _joint_axes(joint)[AXES[column]] * SIGNS[column]
    axis, sign = int(np.abs(own).argmax()), float(own.sum())
    return BoneChannel(POSTURE_NAMES[column], joint, _TURN, axis, sign * RADIANS_PER_UNIT)


_MOVE, _TURN = "location", "rotation_euler"
JOINT_CHANNELS = tuple(
    _joint_channel(joint, column)
    for joint, columns in zip(JOINT_NAMES, JOINT_COLUMNS, strict=True)
    for column in columns
)
SPARE_AXES = sorted(
    {(joint, axis) for joint in JOINT_NAMES for axis in range(3)}
    - {(row.bone, row.axis) for row in JOINT_CHANNELS}
)
"""The bones' axes about which no BAP turns."""
BONE_CHANNELS = (
    BoneChannel("HumanoidRoot_tr_lateral", ROOT_BONE, _MOVE, 0, METRES_PER_MM),
    BoneChannel("HumanoidRoot_tr_vertical", ROOT_BONE, _MOVE, 1, METRES_PER_MM),
    BoneChannel("HumanoidRoot_tr_frontal", ROOT_BONE, _MOVE, 2, METRES_PER_MM),
    *JOINT_CHANNELS,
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
    root = Bone(ROOT_BONE, None, _JOINT_POSITIONS_M[ROOT_BONE], 0.1, UPRIGHT)
    return [root, *turning_bones(ROOT_BONE, HEAD_PIVOT_M, head.eye_centres_mm)]


def turning_bones(parent: str, pivot_m: Floats, eye_centres_mm: Floats) -> list[Bone]:
    """The head's bone, and its two eyes'."""
    eyes = zip(EYE_BONES, pivot_m + eye_centres_mm * METRES_PER_MM, strict=True)
    return [
        Bone(HEAD_BONE, parent, pivot_m, 0.12, UPRIGHT),
        *(Bone(name, HEAD_BONE, centre_m, 0.01, FORWARD) for name, centre_m in eyes),
    ]


def body_bones(skeleton: Skeleton) -> list[Bone]:
    """The H-Anim joints, parents first. Each bone ends level with its farthest child."""
    bones = []
    for joint, (name, parent) in enumerate(zip(skeleton.names, skeleton.parents, strict=True)):
        axes = _joint_axes(name)
        reach_m = skeleton.offsets[skeleton.children[joint]] @ axes[:, 1] * METRES_PER_MM
        length_m = max(max(reach_m, default=_END_BONE_M), _SHORTEST_BONE_M)
        above = skeleton.names[parent] if parent >= 0 else None
        bones.append(Bone(name, above, skeleton.rest[joint] * METRES_PER_MM, length_m, axes))
    return bones


def in_blender_m(vectors_mm: Floats) -> Floats:
    """(..., 3) from MPEG-4's axes and unit to Blender's."""
    vectors_m: Floats = vectors_mm @ TO_BLENDER.T * METRES_PER_MM
    return vectors_m


def from_blender_mm(vectors_m: Floats) -> Floats:
    vectors_mm: Floats = vectors_m @ TO_BLENDER / METRES_PER_MM
    return vectors_mm


def head_points_m(points_mm: Floats) -> Floats:
    """Points of a Head, in the armature's space."""
    points_m: Floats = (HEAD_PIVOT_M + points_mm * METRES_PER_MM) @ TO_BLENDER.T
    return points_m
