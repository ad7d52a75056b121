"""Build the generic body's asset: shape it, dress it, and bring it to the default posture."""

import numpy as np

from ....codec.body.rest_pose import rest_turns
from ....codec.body.rotations import axis_rotations, inverse
from ....codec.body.skeleton import JOINT_INDEX, STANDARD, Pose, Skeleton
from ....head.assets import save_asset
from ....head.body.figure import following_neck
from ....head.body.model import Body
from ....head.body.skinning import skinned
from ....head.model import Floats
from ..face.skin import Skin
from ..makehuman import MakeHuman
from .clothes import pieces
from .rig import heaviest, skeleton_of, weights_of

# Arms hang plumb in the default posture, so the shoulders must be wider than the hips.
_BUILD = {
    "torso/measure-shoulder-dist-incr": 0.45,
    "hip/hip-scale-horiz-decr": 0.4,
}
_TOWARD_MALE = 0.7
# Shoulders sink as the arms come down.
_SHOULDER_DROP_RAD = np.radians([3, 9])
_JOINTS_PER_VERTEX = 6


def build_body(source: MakeHuman) -> None:
    skin = Skin(source)
    person_mm = _person_mm(source, skin)
    skeleton = skeleton_of(source, person_mm)
    all_weights = weights_of(source, person_mm, skeleton)
    parts = pieces(source, skin, person_mm, skeleton)
    sources = np.concatenate([part.sources for part in parts])
    joints, weights = heaviest(all_weights[sources], _JOINTS_PER_VERTEX)

    plumb = _default_posture(skeleton)
    dressed_mm = np.vstack([part.vertices_mm for part in parts])
    (vertices_mm,) = skinned(dressed_mm, joints, weights, skeleton.rest, plumb)
    # The sinking shoulders must not take the collar off the neck.
    loop = skin.source_vertices[skin.neck_loop]
    loop_skinning = heaviest(all_weights[loop], _JOINTS_PER_VERTEX)
    (sunk_mm,) = skinned(person_mm[loop], *loop_skinning, skeleton.rest, plumb)
    vertices_mm = following_neck(vertices_mm, sunk_mm, person_mm[loop])
    origin_mm = [0, vertices_mm[:, 1].min(), skeleton.at("l_hip")[2]]
    firsts = np.cumsum([0] + [len(part.sources) for part in parts[:-1]])
    save_asset(
        Body(
            vertices_mm - origin_mm,
            np.vstack([part.quads + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([np.full(len(part.quads), part.material, np.uint8) for part in parts]),
            plumb.positions[0] - origin_mm,
            joints,
            weights,
            *heaviest(all_weights[skin.source_vertices], _JOINTS_PER_VERTEX - 1),
        )
    )


def _person_mm(source: MakeHuman, skin: Skin) -> Floats:
    """About the head's pivot, with the standard's length of leg and the generic head's neck."""
    adults = source.young_adults()
    person_mm = source.adult_mean_mm + _TOWARD_MALE * (sum(adults[1::2]) - sum(adults[::2])) / 6
    person_mm += sum(weight * source.target(name) for name, weight in _BUILD.items())
    person_mm -= person_mm[source.group("joint-head")].mean(axis=0)
    person_mm *= _leg_mm(STANDARD) / _leg_mm(skeleton_of(source, person_mm))
    loop = skin.source_vertices[skin.neck_loop]
    # The body rises to the neck as a whole, so that the shoulders keep their slope.
    person_mm += (skin.person_mm[loop] - person_mm[loop]).mean(axis=0)
    skin_vertices = source.group("body")
    person_mm[skin_vertices] = following_neck(
        person_mm[skin_vertices], person_mm[loop], skin.person_mm[loop]
    )
    above = np.append(skin.source_vertices, source.group("joint-head"))
    person_mm[above] = skin.person_mm[above]
    return person_mm


def _default_posture(skeleton: Skeleton) -> Pose:
    rotations = inverse(rest_turns(skeleton, JOINT_INDEX))
    for side, sign in ("l", -1), ("r", 1):
        girdle = [JOINT_INDEX[f"{side}_{end}clavicular"] for end in ("sterno", "acromio")]
        rotations[girdle] = axis_rotations(2, sign * _SHOULDER_DROP_RAD)
    return skeleton.posed(rotations[None])


def _leg_mm(skeleton: Skeleton) -> float:
    bones = skeleton.offsets[[JOINT_INDEX["l_knee"], JOINT_INDEX["l_ankle"]]]
    return float(np.linalg.norm(bones, axis=1).sum())
