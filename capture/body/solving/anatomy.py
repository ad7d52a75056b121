"""The body as the solve sees it: how it moves, where the landmarks are on it, how people differ."""

import re
from functools import cache

import numpy as np

from ....codec.body.posture import POSTURE_INDEX
from ....codec.body.rotations import Floats
from ....codec.body.skeleton import BACK, JOINT_INDEX, NECK, ROOT
from ....codec.tables import RADIANS_PER_UNIT
from ....head.body.limits import BAP_LIMITS
from ....head.body.model import generic_body
from .. import landmarks
from .linkage import Freedom, Hinge, Linkage, Proportion, Site

SIDES = ("l", "r")
TOUCHES = (("l_index", "r_index"), ("l_index", "nose"), ("r_index", "nose"))
"""The sites that meet when a hand touches the other, or the face."""
# A few vertebrae stand for all: two shoulders and two hips tell no more, and each costs bits.
_BACK_SHARES = {"vl5": 0.2, "vl3": 0.25, "vl1": 0.2, "vt10": 0.2, "vt6": 0.15}
_NECK_SHARES = {"vc7": 0.25, "vc4": 0.3, "skullbase": 0.45}
_ARM_RAISED_DEG = (25.0, 45.0)
"""The flexion and abduction in the middle of a shoulder's reach, from which its swing counts."""

# Each site of the left side: its joint, its offset, and the pair of landmarks that marks it.
_PAIRED_SITES = {
    "eye": ("skullbase", (31, 39, 85), landmarks.EYES),
    "ear": ("skullbase", (64, 25, 10), landmarks.EARS),
    "mouth": ("skullbase", (24, -30, 94), landmarks.MOUTH_CORNERS),
    "shoulder": ("{}_acromioclavicular", (74, -26, -4), landmarks.SHOULDERS),
    "elbow": ("{}_elbow", (0, 0, 0), landmarks.ELBOWS),
    "wrist": ("{}_wrist", (0, 0, 0), landmarks.WRISTS),
    "index": ("{}_wrist", (-5, -92, 24), landmarks.INDEXES),
    "pinky": ("{}_wrist", (-5, -80, -35), landmarks.PINKIES),
    "hip": (ROOT, (100, -56, 73), landmarks.HIPS),
    "knee": ("{}_knee", (0, 0, 0), landmarks.KNEES),
    "ankle": ("{}_ankle", (0, 15, 0), landmarks.ANKLES),
    "heel": ("{}_ankle", (0, -45, -35), landmarks.HEELS),
    "toe": ("{}_ankle", (-5, -60, 165), landmarks.TOES),
    "sole_back": ("{}_subtalar", (-6, -50, -45), None),
    "sole_side": ("{}_subtalar", (44, -50, -45), None),
    "sole_front": ("{}_subtalar", (-6, -50, 127), None),
}
LANDMARK_OF = {"nose": landmarks.NOSE} | {
    f"{side}_{name}": pair[index]
    for name, (_, _, pair) in _PAIRED_SITES.items()
    for index, side in enumerate(SIDES)
    if pair
}
"""The sites that the pose network marks."""


def both(*names: str) -> list[str]:
    return [f"{side}_{name}" for name in names for side in SIDES]


def is_leg(name: str) -> bool:
    """Whether a freedom or a BAP belongs to a leg."""
    return bool(re.match("[lr]_(hip|knee|ankle|subtalar|metatarsal)", name))


def is_arm(name: str) -> bool:
    """Whether a freedom turns a shoulder, an elbow or a wrist."""
    return bool(re.match("[lr]_(arm|elbow|wrist)", name))


def is_limb(name: str) -> bool:
    """Whether a freedom moves a leg, or places a wrist."""
    return is_leg(name) or bool(re.match("[lr]_(arm|elbow_flexion)", name))


@cache
def body_linkage() -> Linkage:
    sites = {"nose": Site("skullbase", (0, 1, 115))}
    for name, (joint, (x, y, z), _) in _PAIRED_SITES.items():
        sites[f"l_{name}"] = Site(joint.format("l"), (x, y, z))
        sites[f"r_{name}"] = Site(joint.format("r"), (-x, y, z))
    freedoms = _spine_freedoms() | _limb_freedoms("l") | _limb_freedoms("r")
    hinges = {f"{side}_shoulder": _shoulder_hinges(side) for side in SIDES}
    return Linkage(generic_body().skeleton, ROOT, freedoms, sites, _proportions(sites), hinges)


def _shoulder_hinges(side: str) -> list[Hinge]:
    """The shoulder's BAPs lock when the arm is held out sideways. These lock only inside the chest.

    Half the forward swing comes before the outward one and half after it.
    """
    outward = 1 if side == "l" else -1
    return [
        Hinge("fixed", 0, -1, _ARM_RAISED_DEG[0]),
        Hinge("fixed", 2, outward, _ARM_RAISED_DEG[1]),
        Hinge(f"{side}_forward", 0, -1),
        Hinge(f"{side}_outward", 2, outward),
        Hinge(f"{side}_forward", 0, -1),
        Hinge(f"{side}_inward_twist", 1, -outward),
    ]


def _spine_freedoms() -> dict[str, Freedom]:
    def shared(shares: dict[str, float], way: str) -> dict[str, float]:
        return {f"{joint}_{way}": share for joint, share in shares.items()}

    return {
        "back_tilt": Freedom(shared(_BACK_SHARES, "tilt"), -70, 30, 0, 12),
        "back_roll": Freedom(shared(_BACK_SHARES, "roll"), -40, 40, 0, 15),
        "back_torsion": Freedom(shared(_BACK_SHARES, "torsion"), -50, 50, 0, 12),
        "neck_tilt": Freedom(shared(_NECK_SHARES, "tilt"), -55, 55, 0, 20),
        "neck_roll": Freedom(shared(_NECK_SHARES, "roll"), -40, 40, 0, 15),
        "neck_torsion": Freedom(shared(_NECK_SHARES, "torsion"), -80, 80, 0, 25),
    }


def _limb_freedoms(side: str) -> dict[str, Freedom]:
    def bap(name: str, rest: float, spread: float) -> Freedom:
        low, high = np.degrees(BAP_LIMITS[POSTURE_INDEX[f"{side}_{name}"]] * RADIANS_PER_UNIT)
        return Freedom({f"{side}_{name}": 1.0}, low, high, rest, spread)

    usual = {
        "sternoclavicular_abduct": (0, 7),
        "sternoclavicular_rotate": (0, 6),
        "elbow_flexion": (12, 70),
        "elbow_twisting": (0, 45),
        "wrist_flexion": (0, 35),
        "wrist_pivot": (0, 16),
        "hip_flexion": (0, 70),
        "hip_abduct": (0, 25),
        "hip_twisting": (0, 18),
        "knee_flexion": (0, 70),
        "ankle_twisting": (0, 8),
        "ankle_flexion": (0, 15),
        "subtalar_flexion": (0, 3),
    }
    return {f"{side}_{name}": bap(name, *habit) for name, habit in usual.items()} | {
        f"{side}_arm_forward": Freedom({f"{side}_forward": 0.5}, -95, 140, -19, 60),
        f"{side}_arm_outward": Freedom({f"{side}_outward": 1.0}, -85, 125, -36, 60),
        f"{side}_arm_twist": Freedom({f"{side}_inward_twist": 1.0}, -120, 100, 10, 45),
    }


def _proportions(sites: dict[str, Site]) -> list[Proportion]:
    skeleton = generic_body().skeleton

    def scaled(share: float | Floats, *names: str) -> dict[str, Floats]:
        return {
            name: share * np.asarray(sites[name[1:]].offset_mm)
            if name.startswith("@")
            else share * skeleton.offsets[JOINT_INDEX[name]]
            for name in names
        }

    def marks(*names: str) -> list[str]:
        return [f"@{name}" for name in both(*names)]

    sideways, upward, forward = np.eye(3)
    head = ["@nose", *marks("eye", "ear", "mouth")]
    changes = [
        scaled(0.05, *both("elbow", "wrist")),
        scaled(0.04, *both("elbow")) | scaled(-0.04, *both("wrist")),
        scaled(0.04, *both("knee", "ankle")),
        scaled(0.03, *both("knee")) | scaled(-0.03, *both("ankle")),
        scaled(0.06 * upward, *BACK[1:]),
        scaled(0.12 * sideways, *both("acromioclavicular", "shoulder"), *marks("shoulder")),
        scaled(0.12 * sideways, *both("hip"), *marks("hip")),
        scaled(0.25 * upward, *NECK),
        scaled(0.08, *head),
        dict.fromkeys(head, 20 * forward),
        scaled(0.15 * forward, *marks("heel", "toe", "sole_back", "sole_side", "sole_front")),
        scaled(0.12, *marks("index", "pinky")),
    ]
    return [Proportion(change) for change in changes]
