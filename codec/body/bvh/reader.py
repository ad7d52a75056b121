"""A BVH file's motion as BAPs, whatever its joint names, rest pose, axes and unit."""

from fractions import Fraction

import numpy as np

from ...clip import Clip, exact_rate
from ...errors import InputError
from ..humanoid import Humanoid
from ..posture import POSTURE_INDEX, SHIFT_COLUMNS, clip_of, posed
from ..recognition import recognise
from ..recognition.names import standard_bones
from ..rotations import Floats, inverse, unit
from ..skeleton import JOINT_INDEX, ROOT, STANDARD, Pose, Skeleton
from .syntax import Motion, parse

_Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_SURVEYED_FRAMES = 1000
_SHORTEST_FRAME_S, _LONGEST_FRAME_S = 1e-4, 100.0
# Files round their frame time to as few as three digits, as in 0.033 and 0.0083.
_USUAL_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240)
# How unlike standing a rest pose may be, and how much better a frame must be than the first.
_MOST_SLOUCH, _FIRST_FRAME_BONUS = 0.5, 0.05
_FEET = [JOINT_INDEX[f"{side}_{part}"] for side in "lr" for part in ("ankle", "metatarsal")]
_FLOOR_PERCENTILE = 10


def decode(data: bytes) -> Clip:
    motion = parse(data)
    return clip_of(_rate(motion.frame_time_s), _baps(motion))


def _baps(motion: Motion) -> Floats:
    person, pose = _standing_person(motion.skeleton, motion.pose())
    # Turn the file's world so that its up is the rest pose's.
    turn = person.facing @ _world_axes(person, pose).T
    pose = Pose(turn @ pose.rotations, pose.positions @ turn.T)
    baps = person.baps_of(pose)
    if not standard_bones(person.skeleton):
        baps[:, SHIFT_COLUMNS] -= _start_mm(baps)
        # These two turn about one axis, and rigs give all to either. Shared, neither is wrung.
        for side in "lr":
            twists = [POSTURE_INDEX[f"{side}_{joint}_twisting"] for joint in ("elbow", "wrist")]
            baps[:, twists] = baps[:, twists].mean(axis=1, keepdims=True)
    return baps


def _rate(frame_time_s: float) -> Fraction:
    if not _SHORTEST_FRAME_S <= frame_time_s <= _LONGEST_FRAME_S:
        raise InputError(
            f"A Frame Time of {frame_time_s:g} s is impossible. Correct it, as in 0.033333."
        )
    whole = round(1 / frame_time_s)
    if abs(whole * frame_time_s - 1) < 2e-5:
        return Fraction(whole)
    digits = max(3, len(f"{frame_time_s:.9f}".rstrip("0")) - 2)
    for rate in (*_USUAL_RATES, whole or 1):
        if abs(1 / rate - frame_time_s) < 0.99 * 10.0**-digits:
            return Fraction(rate)
    return exact_rate(1 / frame_time_s)


def _standing_person(skeleton: Skeleton, pose: Pose) -> tuple[Humanoid, Pose]:
    """Some programs lay every bone along one axis. Then the most upright frame serves as rest."""
    try:
        person = recognise(skeleton)
    except InputError:
        person = recognise(Skeleton(skeleton.names, skeleton.parents, pose.positions[0]))
    if not person.has_legs or _slouch(person, skeleton.rest[None])[0] < _MOST_SLOUCH:
        return Humanoid(skeleton, person.bones), pose
    slouch = _slouch(person, pose.positions)
    frame = 0 if slouch[0] < slouch.min() + _FIRST_FRAME_BONUS else slouch.argmin()
    person = recognise(Skeleton(skeleton.names, skeleton.parents, pose.positions[frame]))
    return person, Pose(pose.rotations @ inverse(pose.rotations[frame]), pose.positions)


def _slouch(person: Humanoid, positions: Floats) -> Floats:
    """(T,): 0 for straight legs in line with the trunk, and shoulders square with the hips."""

    def way(start: str, end: str) -> Floats:
        return unit(positions[:, person.bones[end]] - positions[:, person.bones[start]])

    down = unit(way("l_shoulder", "l_hip") + way("r_shoulder", "r_hip"))
    across = way("l_hip", "r_hip")
    legs = [
        way(f"{s}_{a}", f"{s}_{b}") for s in "lr" for a, b in (("hip", "knee"), ("knee", "ankle"))
    ]
    slouch: Floats = (
        np.sum(1 - (np.array(legs) * down).sum(axis=2), axis=0)
        + (1 - (across * way("l_shoulder", "r_shoulder")).sum(axis=1))
        + (across * down).sum(axis=1) ** 2
    )
    return slouch


def _world_axes(person: Humanoid, pose: Pose) -> Floats:
    """The world's left, up and forward. Up is Y, unless both rest pose and motion say not."""
    rest_up = person.facing[:, 1]
    mean_up = (pose.rotations[:, person.bones[ROOT]] @ rest_up).mean(axis=0)
    is_z_up = rest_up[1] < 0.9 and mean_up[2] > mean_up[1]
    world = _Z_UP if is_z_up else np.eye(3)
    return person.facing if world[:, 1] @ rest_up > 0.999 else world


def _start_mm(baps: Floats) -> Floats:
    """What must come off the root's travel for the take to start on the spot, on the floor."""
    feet_mm = posed(STANDARD, baps[:: 1 + len(baps) // _SURVEYED_FRAMES]).positions[:, _FEET, 1]
    lowest_mm = (feet_mm - STANDARD.rest[_FEET, 1]).min(axis=1)
    x_mm, _, z_mm = baps[0, SHIFT_COLUMNS]
    return np.array([x_mm, np.percentile(lowest_mm, _FLOOR_PERCENTILE), z_mm])
