"""Carry motion between BAPs and anybody's skeleton, whatever its rest pose, axes and unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .posture import SHIFT_COLUMNS, baps_of, posed
from .rest_pose import facing_of, rest_turns
from .rotations import Floats, blended, inverse, rotated
from .skeleton import (
    BACK,
    FINGERS,
    JOINT_INDEX,
    JOINT_NAMES,
    JOINT_PARENTS,
    NECK,
    ROOT,
    STANDARD,
    Pose,
    Skeleton,
)

_ARMS = [f"{side}_{part}" for side in "lr" for part in ("shoulder", "elbow", "wrist")]
_LEGS = [f"{side}_{part}" for side in "lr" for part in ("hip", "knee", "ankle")]
_PELVIS = JOINT_INDEX["sacroiliac"]
_PELVIS_TO_HIPS_MM = STANDARD.offsets[STANDARD.children[_PELVIS]].mean(axis=0)
# A bone that stands for the first joint of such a run takes the turns of the others too.
_RUNS = [
    [f"{side}_{part}" for part in run]
    for side in "lr"
    for run in (("sternoclavicular", "acromioclavicular"), ("ankle", "subtalar", "midtarsal"))
]
# A hand with fewer fingers is a mitten: those that it lacks move with their neighbour.
_NEIGHBOURS = {
    f"{side}_{finger}{number}": f"{side}_{neighbour}{number}"
    for side in "lr"
    for neighbour, finger in pairwise(FINGERS[1:])
    for number in "123"
}


@dataclass(frozen=True, eq=False)
class Humanoid:
    """A skeleton, and which of its bones stands for which H-Anim joint. `recognise` finds one.

    bones: H-Anim joint name to bone number. It needs the root, and both shoulders, elbows and
        wrists. A bone of the spine stands for the vertebra at the height of its middle.
    """

    skeleton: Skeleton
    bones: Mapping[str, int]

    @cached_property
    def has_legs(self) -> bool:
        return all(joint in self.bones for joint in _LEGS)

    @cached_property
    def facing(self) -> Floats:
        """(3, 3), whose columns are the figure's left, up and forward in the skeleton's space."""
        return facing_of({joint: self.skeleton.rest[bone] for joint, bone in self.bones.items()})

    @cached_property
    def mm_per_unit(self) -> float:
        """What gives its legs the standard's length, so that its strides are the same."""
        limbs = _LEGS if self.has_legs else _ARMS
        ours = STANDARD.rest[[JOINT_INDEX[joint] for joint in limbs]]
        theirs = self.skeleton.rest[[self.bones[joint] for joint in limbs]]
        return _limb_length(ours) / _limb_length(theirs)

    @cached_property
    def turns(self) -> Floats:
        """(87, 3, 3): what turns each H-Anim bone from the default posture to this rest pose."""
        upright = Skeleton(
            self.skeleton.names, self.skeleton.parents, self.skeleton.rest @ self.facing
        )
        return rest_turns(upright, self.bones)

    def baps_of(self, pose: Pose) -> Floats:
        """(T, 186) BAPs. The root's travel is counted from where the skeleton stands at rest."""
        known = {
            joint: self.facing.T @ pose.rotations[:, bone] @ self.facing @ self._turn(joint)
            for joint, bone in self.bones.items()
        }
        rotations = _all_joints(known)
        travel_mm = (self._hips(pose.positions) - self._standing) @ self.facing * self.mm_per_unit
        return baps_of(rotations, travel_mm - _swung_mm(rotations))

    def posed(self, baps: Floats) -> Pose:
        """The pose of every bone. One that stands for no joint follows its parent."""
        ours = posed(STANDARD, baps)
        joint_of = {bone: joint for joint, bone in self.bones.items()}
        rotations = np.empty((len(baps), len(self.skeleton.names), 3, 3))
        for bone, parent in enumerate(self.skeleton.parents):
            if bone in joint_of:
                turned = ours.rotations[:, JOINT_INDEX[self._last_of_run(joint_of[bone])]]
                from_rest = turned @ inverse(self._turn(joint_of[bone]))
                rotations[:, bone] = self.facing @ from_rest @ self.facing.T
            else:
                rotations[:, bone] = rotations[:, parent] if parent >= 0 else np.eye(3)

        travel_mm = baps[:, SHIFT_COLUMNS] + _swung_mm(ours.rotations)
        hips = self._standing + travel_mm @ self.facing.T / self.mm_per_unit
        positions = self.skeleton.posed(rotations).positions
        carried = [self.bones[ROOT], *self.skeleton.descendants(self.bones[ROOT])]
        positions[:, carried] += (hips - self._hips(positions))[:, None]
        return Pose(rotations, positions)

    def _turn(self, joint: str) -> Floats:
        turn: Floats = self.turns[JOINT_INDEX[joint]]
        return turn

    def _last_of_run(self, joint: str) -> str:
        for first, *others in _RUNS:
            if joint == first and not any(other in self.bones for other in others):
                return others[-1]
        return joint

    def _hips(self, positions: Floats) -> Floats:
        """Midway between the hip joints: the one place that all rigs agree on."""
        joints = ("l_hip", "r_hip") if self.has_legs else (ROOT,)
        middle: Floats = positions[..., [self.bones[joint] for joint in joints], :].mean(axis=-2)
        return middle

    @cached_property
    def _standing(self) -> Floats:
        """Where the hips are once legs that rest bent or apart have been straightened."""
        hips, up = self._hips(self.skeleton.rest), self.facing[:, 1]
        if not self.has_legs:
            return hips
        legs = self.skeleton.rest[[self.bones[j] for j in _LEGS]]
        standing: Floats = hips + up * (_limb_length(legs) - (hips - legs[2::3].mean(axis=0)) @ up)
        return standing


def shared_bend(chain: tuple[str, ...], known: Mapping[str, Floats]) -> dict[str, Floats]:
    """Pose rotations for a whole chain of joints, from those that are known, the first among them.

    The bend between two known joints is shared among those between, by their height.
    """
    anchors = [index for index, joint in enumerate(chain) if joint in known]
    heights = STANDARD.rest[[JOINT_INDEX[joint] for joint in chain], 1]
    rotations = dict.fromkeys(chain[anchors[-1] :], known[chain[anchors[-1]]])
    for low, high in pairwise(anchors):
        rotations[chain[low]] = known[chain[low]]
        for index in range(low + 1, high):
            share = (heights[index] - heights[low]) / (heights[high] - heights[low])
            rotations[chain[index]] = blended(known[chain[low]], known[chain[high]], share)
    return rotations


def _all_joints(mapped: dict[str, Floats]) -> Floats:
    known = mapped | shared_bend((ROOT, *BACK), mapped)
    known |= shared_bend((BACK[-1], *NECK, "skullbase"), known)
    for joint, parent in zip(JOINT_NAMES, JOINT_PARENTS, strict=True):
        if joint not in known:
            in_mitten = joint in _NEIGHBOURS and f"{joint[:-1]}1" not in mapped
            known[joint] = known[_NEIGHBOURS[joint] if in_mitten else JOINT_NAMES[parent]]
    return np.stack([known[joint] for joint in JOINT_NAMES], axis=1)


def _swung_mm(rotations: Floats) -> Floats:
    """How far the turns of the root and the pelvis alone move the hips."""
    by_root = rotated(rotations[:, 0] - np.eye(3), STANDARD.offsets[_PELVIS])
    return by_root + rotated(rotations[:, _PELVIS] - np.eye(3), _PELVIS_TO_HIPS_MM)


def _limb_length(joints: Floats) -> float:
    """The mean length of a pair of limbs, given as (6, 3) joints."""
    return float(np.linalg.norm(np.diff(joints.reshape(2, 3, 3), axis=1), axis=2).sum() / 2)
