"""Solve one hand by itself: the fingers' angles, and which way the palm faces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ....codec.body.posture import POSTURE_INDEX
from ....codec.body.rotations import Floats, rotated, unit
from ....codec.body.skeleton import FINGERS, JOINT_INDEX
from ....codec.tables import RADIANS_PER_UNIT
from ....head.body.limits import BAP_LIMITS
from ....head.body.model import generic_body
from ....head.camera import Camera
from ....head.deform.similarity import best_rotations
from ..landmarks import HAND_LANDMARK_COUNT, HAND_WRIST, KNUCKLES, Landmarks
from .evidence import nearest_seen, place_mm, resting
from .least_squares import refine
from .linkage import ROOT_VALUES, Freedom, Linkage, Motion, Proportion, Site
from .terms import Directions, Habits, Pixels, sight_frames

_PALM = [HAND_WRIST, *KNUCKLES]
_TIPS_MM = {"thumb": 28.0, "pinky": 20.0}
_TIP_MM = 24.0
BONES = [(HAND_WRIST if end % 4 == 1 else end - 1, end) for end in range(1, HAND_LANDMARK_COUNT)]
# The thumb's base is too short and too vague to have a direction; the line across the palm has.
_BONE_STARTS, _BONE_ENDS = map(list, zip(*BONES[1:], (KNUCKLES[3], KNUCKLES[0]), strict=True))

# Standard deviations.
_PIXEL_MM = 3.0
_DIRECTION = np.array([0.5, 0.5, 0.25])
_SPEED_RAD_S, _ACCELERATION_RAD_S2 = 5.0, 90.0
_RESTING_RAD = 0.03
_PROPORTION_WEIGHT = 0.5
_STEPS = 5


@dataclass(frozen=True, eq=False)
class SolvedHand:
    """baps: each finger channel's (T,) curve. motion: of `hand_linkage`, in the camera's frame."""

    baps: dict[str, Floats]
    motion: Motion


def solve_hand(
    side: str, hand: Landmarks, camera: Camera, fps: float, on_window: Callable[[int], None]
) -> SolvedHand:
    """`side` is l or r. A hand that is out of view relaxes."""
    linkage, seen = hand_linkage(side), hand.trust.any(axis=1)
    values = np.tile(linkage.radians("rest", 0), (len(seen), 1))
    turns = np.tile(np.eye(3), (len(seen), 1, 1))
    motion = Motion(turns, values, np.zeros(len(linkage.proportions)))
    if seen.any():
        motion = _fitted(linkage, motion, hand, camera, fps, on_window)
    baps: dict[str, Floats] = {}
    for freedom, curve in zip(
        linkage.freedoms.values(), motion.values.T[ROOT_VALUES:], strict=True
    ):
        for name, share in freedom.shares.items():
            baps[name] = baps.get(name, 0) + share * curve / RADIANS_PER_UNIT
    baps = {name: curve.clip(*BAP_LIMITS[POSTURE_INDEX[name]]) for name, curve in baps.items()}
    return SolvedHand(baps, motion)


def _fitted(
    linkage: Linkage,
    rest: Motion,
    hand: Landmarks,
    camera: Camera,
    fps: float,
    on_window: Callable[[int], None],
) -> Motion:
    seen = hand.trust.any(axis=1)
    points_px, shape_mm = (table[nearest_seen(seen)] for table in (hand.points_px, hand.shape_mm))
    sight = sight_frames(camera, points_px.mean(axis=1))
    palm_mm = linkage.points_mm(rest[:1])[0, _PALM]
    turns = best_rotations(palm_mm, shape_mm[:, _PALM])
    turned_mm = rotated(turns[:, None], palm_mm)
    values = rest.values.copy()
    values[:, :3] = place_mm(camera, points_px[:, _PALM], turned_mm)
    values[:, :3] -= rotated(sight, turned_mm.mean(axis=1))

    bones = unit(shape_mm[:, _BONE_ENDS] - shape_mm[:, _BONE_STARTS])
    weights = hand.trust[:, _BONE_ENDS, None] / _DIRECTION
    depth = Directions(_BONE_STARTS, _BONE_ENDS, sight, bones, weights)
    picture = Pixels(camera, range(HAND_LANDMARK_COUNT), points_px, hand.trust / _PIXEL_MM)
    angular = np.broadcast_to(np.arange(linkage.value_count) >= ROOT_VALUES, values.shape)
    habits = Habits(
        rest.values,
        1 / linkage.radians("spread", np.inf)
        + angular * resting(seen, fps)[:, None] / _RESTING_RAD,
        angular * fps / _SPEED_RAD_S,
        angular * fps**2 / _ACCELERATION_RAD_S2,
    )
    # The picture alone cannot tell a finger that leans in from one that leans out.
    motion = Motion(sight @ turns, values, rest.constants)
    rough = Directions(_BONE_STARTS, _BONE_ENDS, sight, bones, weights.mean(axis=2, keepdims=True))
    motion = refine(linkage, motion, [rough, habits], 2, on_window=on_window)
    firmness = np.full(len(motion.constants), _PROPORTION_WEIGHT * seen.mean())
    return refine(linkage, motion, [picture, depth, habits], _STEPS, firmness, on_window=on_window)


@cache
def hand_linkage(side: str) -> Linkage:
    """Its sites are the hand's 21 landmarks, in their order."""
    skeleton = generic_body().skeleton

    def offset(joint: str) -> Floats:
        offset_mm: Floats = skeleton.offsets[JOINT_INDEX[f"{side}_{joint}"]]
        return offset_mm

    sites = {"wrist": Site(f"{side}_wrist")}
    proportions = []
    for finger in FINGERS:
        tip_mm = unit(offset(f"{finger}3")) * _TIPS_MM.get(finger, _TIP_MM)
        sites |= {f"{finger}{n}": Site(f"{side}_{finger}{n}") for n in "123"}
        sites[f"{finger}4"] = Site(f"{side}_{finger}3", tip_mm)
        bones = {f"{side}_{finger}{n}": 0.1 * offset(f"{finger}{n}") for n in "23"}
        proportions.append(Proportion(bones | {f"@{finger}4": 0.1 * tip_mm}))
    # The network marks creases and knuckles, which are not quite where the joints are.
    along, across = np.array([0.0, -5.0, 0.0]), np.array([0.0, 0.0, 4.0])
    proportions += [
        Proportion({f"{side}_{finger}2": along for finger in FINGERS[1:]}),
        Proportion({f"{side}_thumb2": 0.25 * offset("thumb2")}),
        Proportion({f"{side}_thumb1": 2 * along}),
        Proportion({f"{side}_index1": across, f"{side}_pinky1": -across}),
        Proportion({"@wrist": across}),
    ]
    return Linkage(skeleton, f"{side}_wrist", _freedoms(side), sites, proportions, {})


def _freedoms(side: str) -> dict[str, Freedom]:
    def freedom(bap: str, rest: float, spread: float, **others: float) -> Freedom:
        low, high = np.degrees(BAP_LIMITS[POSTURE_INDEX[f"{side}_{bap}"]] * RADIANS_PER_UNIT)
        shares = {f"{side}_{name}": share for name, share in ({bap: 1.0} | others).items()}
        return Freedom(shares, low, high, rest, spread)

    outward = 1 if side == "l" else -1
    freedoms = [
        freedom("thumb1_flexion", -5, 30),
        freedom("thumb1_pivot", -15 * outward, 30),
        freedom("thumb1_twisting", 15 * outward, 20),
        freedom("thumb2_flexion", -10, 25),
        freedom("thumb3_flexion", -10, 35),
    ]
    for finger in FINGERS[1:]:
        freedoms += [
            freedom(f"{finger}1_flexion", -12, 50),
            freedom(f"{finger}1_pivot", 0, 10),
            # One tendon bends a finger's last two joints.
            freedom(f"{finger}2_flexion", -18, 70, **{f"{finger}3_flexion": 0.6}),
        ]
    return {next(iter(freedom.shares)): freedom for freedom in freedoms}
