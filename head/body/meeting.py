"""Keep hands that meet on our figure together on a character with other shoulders and arms."""

import numpy as np

from ...codec.body.humanoid import Humanoid
from ...codec.body.posture import posed
from ...codec.body.rotations import Floats, angles_between_rad, from_vectors, rotated, unit
from ...codec.body.skeleton import JOINT_INDEX, STANDARD, Pose
from ..surface import smoothstep

_TOGETHER_MM, _APART_MM = 200.0, 340.0
"""Between our figure's wrists. Hanging arms are further apart."""
_ARM = ("shoulder", "elbow", "wrist")


def with_hands_meeting(person: Humanoid, baps: Floats) -> Pose:
    """`person.posed(baps)`, but wrists that are near each other lie as our figure's do.

    The same angles would cross the forearms of narrow shoulders. Each hand faces as it did.
    """
    pose, ours_mm = person.posed(baps), posed(STANDARD, baps).positions
    between_mm = ours_mm[:, JOINT_INDEX["l_wrist"]] - ours_mm[:, JOINT_INDEX["r_wrist"]]
    distances_mm = np.linalg.norm(between_mm, axis=1, keepdims=True)
    nearness = smoothstep(_APART_MM, _TOGETHER_MM, distances_mm)
    left, right = ([person.bones[f"{side}_{part}"] for part in _ARM] for side in "lr")
    wanted = between_mm @ person.facing.T * _hand_size_per_mm(person)
    lacking = wanted - (pose.positions[:, left[-1]] - pose.positions[:, right[-1]])
    half = lacking * nearness / 2
    for arm, shifts in (left, half), (right, -half):
        _reach(person, pose, arm, pose.positions[:, arm[-1]] + shifts)
    return pose


def _hand_size_per_mm(person: Humanoid) -> float:
    """By the palm, or by the forearm if it has no fingers."""
    end = "l_middle1" if "l_middle1" in person.bones else "l_elbow"
    theirs = person.skeleton.rest[person.bones[end]] - person.skeleton.rest[person.bones["l_wrist"]]
    return float(np.linalg.norm(theirs) / np.linalg.norm(STANDARD.at(end) - STANDARD.at("l_wrist")))


def _reach(person: Humanoid, pose: Pose, arm: list[int], wrists: Floats) -> None:
    """Bend the elbow in its own plane until the arm is long enough, then swing the shoulder."""
    shoulder, elbow, wrist = pose.positions[:, arm].swapaxes(0, 1)
    upper, lower = elbow - shoulder, wrist - elbow
    a, b, c = (np.linalg.norm(way, axis=1) for way in (upper, lower, wrists - shoulder))
    bends_rad = np.arccos(((c**2 - a**2 - b**2) / (2 * a * b)).clip(-1, 1))
    more_rad = bends_rad - angles_between_rad(upper, lower)
    # A straight arm has no plane, and stays straight.
    hinges = np.cross(upper, lower) / (a * b)[:, None]
    hinges /= np.maximum(np.linalg.norm(hinges, axis=1, keepdims=True), 0.2)
    _turn(person, pose, arm[1], arm[2], from_vectors(hinges * more_rad[:, None]))
    reached, wanted = pose.positions[:, arm[2]] - shoulder, wrists - shoulder
    swings_rad = unit(np.cross(reached, wanted)) * angles_between_rad(reached, wanted)[:, None]
    _turn(person, pose, arm[0], arm[2], from_vectors(swings_rad))


def _turn(person: Humanoid, pose: Pose, bone: int, wrist: int, turns: Floats) -> None:
    """Turn a bone and those down to the wrist. The hand is only carried along."""
    hand = [wrist, *person.skeleton.descendants(wrist)]
    limb = [each for each in (bone, *person.skeleton.descendants(bone)) if each not in hand]
    pivots, moved = pose.positions[:, [bone]], pose.positions[:, [wrist, *limb]]
    turned = pivots + rotated(turns[:, None], moved - pivots)
    pose.positions[:, hand] += turned[:, :1] - moved[:, :1]
    pose.positions[:, limb] = turned[:, 1:]
    pose.rotations[:, limb] = turns[:, None] @ pose.rotations[:, limb]
