"""Given the limbs, find the pelvis, spine, neck, head, collarbones and toes."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...errors import InputError
from ..rest_pose import facing_of
from ..rotations import Floats
from ..skeleton import BACK, JOINT_INDEX, NECK, ROOT, STANDARD, Skeleton
from .names import bones_named


def trunk_bones(skeleton: Skeleton, limbs: Mapping[str, int]) -> dict[str, int]:
    shoulders = [limbs["l_shoulder"], limbs["r_shoulder"]]
    hips = [limbs[joint] for joint in ("l_hip", "r_hip") if joint in limbs]
    arm_fork = _fork(skeleton, shoulders)
    root = _root(skeleton, _fork(skeleton, shoulders + hips), bool(hips))
    facing = facing_of({j: skeleton.rest[bone] for j, bone in {ROOT: root, **limbs}.items()})
    upright = skeleton.rest @ facing

    # A 3ds Max Biped hangs its arms on the neck.
    on_neck = arm_fork in bones_named(skeleton, "", "neck") and arm_fork != root
    chest = skeleton.parents[arm_fork] if on_neck else arm_fork
    above = _up_to_head(skeleton, chest, shoulders, upright[:, 1])
    back = _between(skeleton, root, chest)
    top = upright[above[0] if above else shoulders[0], 1]
    bones = {ROOT: root} | _vertebrae(BACK, back, upright[:, 1], top)
    if above:
        bones |= _vertebrae(NECK, above[:-1], upright[:, 1], upright[above[-1], 1])
        bones["skullbase"] = above[-1]
    if hips and (pelvis := _fork(skeleton, hips)) not in bones.values():
        bones["sacroiliac"] = pelvis
    for side, shoulder in zip("lr", shoulders, strict=True):
        if collar := _between(skeleton, arm_fork, shoulder)[:-1]:
            bones[f"{side}_sternoclavicular"] = collar[0]
        if hips and (toe := _toe(skeleton, limbs[f"{side}_ankle"], upright[:, 2])) is not None:
            bones[f"{side}_metatarsal"] = toe
    return bones


def _fork(skeleton: Skeleton, bones: Iterable[int]) -> int:
    shared = set.intersection(*(set(skeleton.lineage(bone)) for bone in bones))
    if not shared:
        raise InputError("The skeleton's limbs hang on no common bone. Give them one parent.")
    return max(shared)


def _between(skeleton: Skeleton, ancestor: int, bone: int) -> list[int]:
    """From below the ancestor down to the bone itself."""
    return skeleton.lineage(bone)[len(skeleton.lineage(ancestor)) :]


def _root(skeleton: Skeleton, fork: int, has_legs: bool) -> int:
    """The limbs' fork, unless the pelvis is above it, as when the thighs hang on the spine."""
    line = skeleton.lineage(fork)
    pelvises = [bone for bone in bones_named(skeleton, "", "pelvis") if bone in line]
    return max(pelvises, default=fork if has_legs else line[0])


def _up_to_head(skeleton: Skeleton, chest: int, shoulders: list[int], heights: Floats) -> list[int]:
    """The neck's bones, and last the head's."""
    below_chest = skeleton.descendants(chest)
    for head in bones_named(skeleton, "", "head"):
        if head in below_chest:
            return _between(skeleton, chest, head)
    arms = {bone for shoulder in shoulders for bone in skeleton.lineage(shoulder)}
    necks = [bone for bone in skeleton.children[chest] if bone not in arms and skeleton.names[bone]]
    if not necks:
        return []
    chain = [max(necks, key=lambda bone: heights[[bone, *skeleton.descendants(bone)]].max())]
    while len(next_bones := skeleton.children[chain[-1]]) == 1 and skeleton.names[next_bones[0]]:
        chain += next_bones
    # A last step that dwarfs the others leads to a marker on the crown, and none to a face rig.
    steps = np.diff(heights[chain])
    is_crown = len(chain) > 2 and not next_bones and steps[-1] > 1.2 * steps[:-1].max()
    is_face = len(chain) > 2 and steps[-1] < 0.1 * steps[:-1].max()
    return chain[:-1] if is_crown or is_face else chain


def _vertebrae(
    joints: tuple[str, ...], bones: list[int], heights: Floats, top: float
) -> dict[str, int]:
    """Each bone stands for the vertebra that is level with its middle, and no two for the same."""
    bones = bones[-len(joints) :]
    if not bones:
        return {}
    ours = STANDARD.rest[JOINT_INDEX[joints[0]] : JOINT_INDEX[joints[-1]] + 2, 1]
    levels = _middles(ours)
    places = np.abs(_middles(np.append(heights[bones], top))[:, None] - levels).argmin(axis=1)
    order = np.arange(len(bones))
    places = np.clip(np.maximum.accumulate(places - order), 0, len(joints) - len(bones)) + order
    return {joints[place]: bone for place, bone in zip(places, bones, strict=True)}


def _middles(heights: Floats) -> Floats:
    """Of each span between the heights, from 0 at the first height to 1 at the last."""
    middles: Floats = ((heights[:-1] + heights[1:]) / 2 - heights[0]) / (np.ptp(heights) or 1.0)
    return middles


def _toe(skeleton: Skeleton, ankle: int, ahead: Floats) -> int | None:
    """The first bone in the front half of the foot."""
    reach = {bone: ahead[bone] - ahead[ankle] for bone in skeleton.descendants(ankle)}
    half = max(reach.values(), default=0.0) / 2
    return next((b for b in reach if reach[b] > half and skeleton.names[b]), None)
