"""Find the person in a skeleton: by its bones' names, or else by its own shape.

A joint whose name is empty only marks where a bone ends, and never stands for anything.
"""

from ...errors import InputError
from ..humanoid import Humanoid
from ..skeleton import JOINT_NAMES, Skeleton
from .fingers import finger_bones
from .names import limbs_by_name, standard_bones
from .shape import limbs_by_shape
from .trunk import trunk_bones


def recognise(skeleton: Skeleton) -> Humanoid:
    if bones := standard_bones(skeleton):
        return Humanoid(skeleton, bones)
    named = limbs_by_name(skeleton)
    limbs = named if {"l_hip", "l_shoulder"} <= set(named) else limbs_by_shape(skeleton) or named
    if "l_shoulder" not in limbs or not _have_length(skeleton, limbs):
        raise InputError(
            "The skeleton is not a person's: neither its bones' names nor its shape show two arms "
            "and two legs. Name the limbs' bones as in LeftArm, LeftForeArm, LeftHand, LeftUpLeg, "
            "LeftLeg and LeftFoot."
        )
    bones = trunk_bones(skeleton, limbs) | limbs
    for side in "lr":
        bones |= finger_bones(skeleton, side, limbs[f"{side}_wrist"])
    return Humanoid(skeleton, {joint: bones[joint] for joint in JOINT_NAMES if joint in bones})


def _have_length(skeleton: Skeleton, limbs: dict[str, int]) -> bool:
    places = {tuple(skeleton.rest[bone]) for bone in limbs.values()}
    return len(places) == len(limbs)
