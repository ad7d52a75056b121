"""BAPs to the pose of an H-Anim skeleton, and back.

`baps` is always (T, 186) in MPEG-4 units: `clip.table(POSTURE_NAMES)`. Column n - 1 is BAP n.
"""

from fractions import Fraction

import numpy as np

from ..clip import Clip
from ..tables import BAPS, JOINTS, RADIANS_PER_UNIT
from .euler import composed, continuous_angles, principal_angles
from .rotations import Floats, from_vectors, inverse, rotated
from .skeleton import DOWN, JOINT_INDEX, JOINT_PARENTS, ROOT, THUMB_DIRECTION, Pose, Skeleton

POSTURE_NAMES = tuple(bap.name for bap in BAPS if bap.joint)
POSTURE_INDEX = {name: column for column, name in enumerate(POSTURE_NAMES)}
EXTENSION_NAMES = tuple(bap.name for bap in BAPS if not bap.joint)
# The table's +z would bend the thumbs of EPFL's files over the back of the hand.
_CORRECTED_AXES = {"l_thumb1_pivot": "-z", "r_thumb1_pivot": "-z"}
_SIGNED_AXES = [_CORRECTED_AXES.get(bap.name, bap.axis_palm_in) for bap in BAPS if bap.joint]
AXES = tuple("xyz".index(axis[1]) for axis in _SIGNED_AXES)
"""Each BAP's axis, for palms that face the thighs: X (0), Y (1) or Z (2)."""
SIGNS = np.array([float(axis[0] + "1") for axis in _SIGNED_AXES])
JOINT_COLUMNS = tuple([number - 1 for number in joint.baps] for joint in JOINTS)
"""Each joint's rotation BAPs, from the parent's side to the limb's."""
SHIFT_COLUMNS = [
    POSTURE_INDEX[f"HumanoidRoot_tr_{way}"] for way in ("lateral", "vertical", "frontal")
]
"""The root's travel along X, Y and Z, in millimetres."""

# Joints that bend about X alone, with the direction in which their limb rests.
_HINGES = {
    JOINT_INDEX[f"{side}_{part}"]: direction
    for side in "lr"
    for part, direction in (("knee", DOWN), ("elbow", DOWN), ("thumb2", THUMB_DIRECTION))
}
# A limb that is bent by less than this says ever less about where its hinge points.
_CLEAR_BEND_RAD = np.radians(25)


def local_rotations(baps: Floats) -> Floats:
    """(T, J, 3, 3): each joint's rotation against its parent."""
    angles_rad = baps * SIGNS * RADIANS_PER_UNIT
    return np.stack(
        [composed([AXES[c] for c in own], angles_rad[:, own]) for own in JOINT_COLUMNS], 1
    )


def posed(skeleton: Skeleton, baps: Floats) -> Pose:
    """`skeleton` has the H-Anim joints, in the default posture and in millimetres."""
    pose = skeleton.posed(skeleton.accumulated(local_rotations(baps)))
    return Pose(pose.rotations, pose.positions + baps[:, None, SHIFT_COLUMNS])


def baps_of(rotations: Floats, root_shift_mm: Floats) -> Floats:
    """The continuous BAPs of a Pose's (T, J, 3, 3) rotations, and the root's (T, 3) travel.

    What a joint has no BAP for goes to its neighbours, so that limbs still point where they did.
    """
    reached = rotations.copy()
    for hinge, direction in _HINGES.items():
        upper = JOINT_PARENTS[hinge]
        lower = rotated(inverse(rotations[:, upper]) @ rotations[:, hinge], direction)
        reached[:, upper] = rotations[:, upper] @ twist_into_hinge(direction, lower)

    angles_rad = np.zeros((len(rotations), len(POSTURE_NAMES)))
    for joint, (parent, columns) in enumerate(zip(JOINT_PARENTS, JOINT_COLUMNS, strict=True)):
        above = reached[:, parent] if parent >= 0 else np.eye(3)
        axes = [AXES[column] for column in columns]
        angles_rad[:, columns] = _joint_angles(axes, inverse(above) @ reached[:, joint], joint)
        reached[:, joint] = above @ composed(axes, angles_rad[:, columns])
    baps: Floats = angles_rad * SIGNS / RADIANS_PER_UNIT
    baps[:, SHIFT_COLUMNS] = root_shift_mm
    return baps


def twist_into_hinge(upper: Floats, lower: Floats) -> Floats:
    """The twist about a limb's (3,) `upper` part that squares its X with the (..., 3) `lower`."""
    across, ahead = lower[..., 0], lower @ np.cross(upper, [1.0, 0.0, 0.0])
    doubt = np.maximum(np.sin(_CLEAR_BEND_RAD) ** 2 - across**2 - ahead**2, 0)
    twist_rad = np.arctan2(-2 * across * ahead, ahead**2 - across**2 + doubt) / 2
    return from_vectors(np.multiply.outer(twist_rad, upper))


def moves_body(clip: Clip) -> bool:
    """Whether a clip turns a joint. A face take has the root's BAPs alone, to place the head."""
    return any(
        clip[bap.name].any() for bap in BAPS if bap.name in clip and bap.joint not in ("", ROOT)
    )


def clip_of(fps: Fraction | float, baps: Floats) -> Clip:
    """A clip of the BAPs that leave 0, in whole units. A figure at rest keeps its root's."""
    whole = np.rint(baps) + 0.0
    used = np.flatnonzero(whole.any(axis=0)).tolist() or SHIFT_COLUMNS
    return Clip.from_channels(fps, {POSTURE_NAMES[column]: whole[:, column] for column in used})


def _joint_angles(axes: list[int], local: Floats, joint: int) -> Floats:
    if len(axes) == 3:
        return continuous_angles(axes, local)
    missing = [axis for axis in (0, 2, 1) if axis not in axes]
    # A hinge's twist must come last, or the sideways bend that is dropped would leak into it.
    order = [axes[0], *missing, *axes[1:]] if joint in _HINGES else axes + missing
    return principal_angles(order, local)[:, [order.index(axis) for axis in axes]]
