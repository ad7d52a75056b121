"""Find the person in a skeleton: by its bones' names, or else by its own shape.

A joint whose name is empty only marks where a bone ends, and never stands for anything.
"""

from ...errors import InputError
from ..humanoid import Humanoid
from ..skeleton import JOINT_NAMES, Skeleton
from .fingers import finger_bones
from .names import ARM, LEG, limbs_by_name, standard_bones
from .shape import limbs_by_shape
from .trunk import trunk_bones

_LIMB_JOINTS = [f"{side}_{part}" for side in "lr" for part in ARM + LEG]


def recognise(skeleton: Skeleton) -> Humanoid:
    standard = standard_bones(skeleton)
    named = {j: standard[j] for j in _LIMB_JOINTS if j in standard} or limbs_by_name(skeleton)
    is_enough = standard or len(named) == len(_LIMB_JOINTS)
    limbs = named if is_enough else limbs_by_shape(skeleton) or named
    if "l_shoulder" not in limbs or not _have_length(skeleton, limbs):
        raise InputError(
            "The skeleton is not a person's: neither its bones' names nor its shape show two arms "
            "and two legs. Name the limbs' bones as in LeftArm, LeftForeArm, LeftHand, LeftUpLeg, "
            "LeftLeg and LeftFoot."
        )
    if standard:
        return Humanoid(skeleton, standard)
    bones = trunk_bones(skeleton, limbs) | limbs
    for side in "lr":
        bones |= finger_bones(skeleton, side, limbs[f"{side}_wrist"])
    return Humanoid(skeleton, {joint: bones[joint] for joint in JOINT_NAMES if joint in bones})


def _have_length(skeleton: Skeleton, limbs: dict[str, int]) -> bool:
    places = {tuple(skeleton.rest[bone]) for bone in limbs.values()}
    return len(places) == len(limbs)
