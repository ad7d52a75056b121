"""What bones' names say, whatever their case, separators, side marks, numbers and prefixes."""

import re
from itertools import product

from ..skeleton import JOINT_NAMES, ROOT, Skeleton

ARM = ("shoulder", "elbow", "wrist")
LEG = ("hip", "knee", "ankle")

# The clearest name comes first. "leg" is the shin for Mixamo and the thigh for others, and
# "shoulder" is often the collarbone: the order of the bones in the limb settles that.
_NAMES = {
    "shoulder": ("upperarm", "uparm", "armupper", "shldr", "humerus", "arm", "shoulder"),
    "elbow": ("forearm", "lowerarm", "lowarm", "armlower", "elbow", "radius"),
    "wrist": ("wrist", "hand"),
    "hip": ("thigh", "upleg", "upperleg", "legupper", "femur", "leg", "hip"),
    "knee": ("shin", "calf", "lowerleg", "lowleg", "leglower", "knee", "tibia", "leg"),
    "ankle": ("ankle", "foot"),
    "pelvis": ("hips", "hip", "pelvis"),
    "neck": ("neck", "necklower"),
    "head": ("head", "skull"),
}
_SIDES = {"l": "l", "left": "l", "lf": "l", "r": "r", "right": "r", "rt": "r"}
_FILLERS = {"bend", "bind", "bone", "def", "fk", "jnt", "joint"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
# Any prefix costs more than the least clear name without one.
_PREFIX_COST = 10
_MOST_CANDIDATES = 8


def words_of(name: str) -> tuple[str, list[str]]:
    """A name's side, "l", "r" or "", and its other words: "mixamorig:LeftUpLeg" is l, up, leg."""
    own = re.split("[:|]", name)[-1]
    words = [word.lower() for word in _WORD.findall(re.sub("(?i)left|right", _spaced, own))]
    side = next((_SIDES[word] for word in words if word in _SIDES), "")
    return side, [word for word in words if word not in _SIDES and word not in _FILLERS]


def bones_named(skeleton: Skeleton, side: str, part: str) -> dict[int, int]:
    """The bones that may be this part, best first, each with how far-fetched its name is."""
    costs = {}
    for bone, name in enumerate(skeleton.names):
        own_side, words = words_of(name)
        if not own_side and side and words and words[-1][0] == side:
            # As in "lfemur", where nothing sets the side apart.
            own_side, words = side, [*words[:-1], words[-1][1:]]
        for start in reversed(range(len(words)) if own_side == side else ()):
            if (ending := "".join(words[start:])) in _NAMES[part]:
                costs[bone] = start * _PREFIX_COST + _NAMES[part].index(ending)
    return dict(sorted(costs.items(), key=lambda item: item[1])[:_MOST_CANDIDATES])


def limbs_by_name(skeleton: Skeleton) -> dict[str, int]:
    """The three joints of both arms, and of both legs, as far as the names show them."""
    bones: dict[str, int] = {}
    for parts in ARM, LEG:
        left, right = (_limb(skeleton, side, parts) for side in "lr")
        if left and right:
            bones |= left | right
    return bones


def standard_bones(skeleton: Skeleton) -> dict[str, int]:
    """Every joint, if the skeleton has the H-Anim names."""
    numbers = {name.lower().removeprefix("hanim_"): n for n, name in enumerate(skeleton.names)}
    bones = {joint: numbers[joint.lower()] for joint in JOINT_NAMES if joint.lower() in numbers}
    needed = {ROOT, *(f"{side}_{part}" for side in "lr" for part in ARM)}
    return bones if needed <= set(bones) else {}


def _spaced(side: re.Match[str]) -> str:
    return f" {side[0].lower()} "


def _limb(skeleton: Skeleton, side: str, parts: tuple[str, ...]) -> dict[str, int]:
    candidates = [bones_named(skeleton, side, part) for part in parts]
    chains = [
        (upper, lower, end)
        for upper, lower, end in product(*candidates)
        if upper in skeleton.lineage(lower)[:-1] and lower in skeleton.lineage(end)[:-1]
    ]
    best = min(chains, key=lambda c: sum(map(dict.__getitem__, candidates, c)), default=())
    return {f"{side}_{part}": bone for part, bone in zip(parts, best, strict=False)}
