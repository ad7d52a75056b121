"""Find the limbs of a skeleton whose names say nothing: they are its longest mirrored branches."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..rotations import Floats, unit
from ..skeleton import Skeleton
from .names import ARM, LEG, words_of

# Where a limb's three joints lie along it, from the spine to its tip, without and with that tip.
_ARM_SHARES = np.array([[0.25, 0.64, 1.0], [0.2, 0.52, 0.8]])
_LEG_SHARES = np.array([[0.1, 0.55, 1.0], [0.09, 0.47, 0.85]])
_TWIST_BONE_COST = 0.004
_UNEVEN_COST = 0.3
_CROOKED_COST = 1.0
_NOT_THE_PALM_COST = 0.3
# Two branches mirror each other if their lengths and their numbers of bones agree this well.
_ALIKE_LENGTH, _ALIKE_COUNT = 0.88, 0.6
# Against the longest pair, and against the legs.
_SHORTEST_LEGS, _SHORTEST_ARMS, _SHORTEST_TRUNK = 0.55, 0.35, 0.15
_MOST_BONES_IN_A_LIMB = 24
_MOST_BRANCHES = 40


@dataclass(frozen=True)
class _Pair:
    """Two chains of bones, each from their common fork to its farthest tip."""

    chains: tuple[list[int], list[int]]
    length: float

    @property
    def fork(self) -> int:
        return self.chains[0][0]


def limbs_by_shape(skeleton: Skeleton) -> dict[str, int]:
    """The three joints of each of the four limbs, or nothing."""
    pairs = sorted(_pairs(skeleton), key=lambda p: (len(skeleton.lineage(p.fork)), -p.length))
    longest = max((pair.length for pair in pairs), default=0.0)
    for legs in (pair for pair in pairs if pair.length >= _SHORTEST_LEGS * longest):
        if arms := _arms_above(skeleton, legs, pairs):
            return _labelled(skeleton, legs, arms)
    return {}


def _longest_chains(skeleton: Skeleton) -> tuple[list[list[int]], Floats]:
    """For each bone, the chain from it to its farthest tip, and that length from its parent."""
    lengths = np.linalg.norm(skeleton.offsets, axis=1)
    chains = [[bone] for bone in range(len(lengths))]
    for bone in reversed(range(len(lengths))):
        if skeleton.children[bone]:
            child = max(skeleton.children[bone], key=lengths.__getitem__)
            chains[bone] += chains[child]
            lengths[bone] += lengths[child]
    return chains, lengths


def _pairs(skeleton: Skeleton) -> list[_Pair]:
    chains, lengths = _longest_chains(skeleton)
    pairs = []
    for fork, children in enumerate(skeleton.children):
        branches = [c for c in children if 3 <= len(chains[c]) <= _MOST_BONES_IN_A_LIMB]
        branches = sorted(branches, key=lengths.__getitem__)[-_MOST_BRANCHES:]
        for short, long in combinations(branches, 2):
            few, many = sorted(len(skeleton.descendants(branch)) for branch in (short, long))
            if lengths[short] > _ALIKE_LENGTH * lengths[long] and few >= _ALIKE_COUNT * many:
                both = [fork, *chains[short]], [fork, *chains[long]]
                pairs.append(_Pair(both, float(lengths[short])))
    return pairs


def _tips(skeleton: Skeleton, pair: _Pair) -> Floats:
    return skeleton.rest[[chain[-1] for chain in pair.chains]]


def _arms_above(skeleton: Skeleton, legs: _Pair, pairs: list[_Pair]) -> _Pair | None:
    """Hair, capes and wings come in pairs too. Arms have fingers, or else reach widest."""
    hips = skeleton.rest[legs.fork]
    up = unit(hips - _tips(skeleton, legs).mean(axis=0))
    candidates = [
        pair
        for pair in pairs
        if pair.length > _SHORTEST_ARMS * legs.length
        and (skeleton.rest[pair.fork] - hips) @ up > _SHORTEST_TRUNK * legs.length
    ]

    def likeness(pair: _Pair) -> tuple[bool, float]:
        has_fingers = all(_palm(skeleton, chain) for chain in pair.chains)
        return has_fingers, float(np.linalg.norm(np.diff(_tips(skeleton, pair), axis=0)))

    return max(candidates, key=likeness, default=None)


def _palm(skeleton: Skeleton, chain: list[int]) -> int | None:
    """The place in a chain of the first bone past the elbow from which two fingers or more grow."""
    for place, bone in list(enumerate(chain))[3:]:
        if sum(bool(skeleton.children[child]) for child in skeleton.children[bone]) >= 2:
            return place
    return None


def _joints(skeleton: Skeleton, pair: _Pair, chain: list[int], shares: Floats) -> list[int]:
    """The three bones of a chain that best fit a limb's proportions. Others are twist bones."""
    points = skeleton.rest[chain]
    points[0] = skeleton.rest[[own[1] for own in pair.chains]].mean(axis=0)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    points, along = points / along[-1], along / along[-1]
    palm = _palm(skeleton, chain) if shares is _ARM_SHARES else None

    def cost(places: tuple[int, ...]) -> float:
        at = along[list(places)]
        upper, lower = np.linalg.norm(np.diff(points[list(places)], axis=0), axis=1)
        return float(
            ((at - shares[int(places[2] < len(chain) - 1)]) ** 2).sum()
            + _UNEVEN_COST * ((upper - lower) / (upper + lower + 1e-9)) ** 2
            + _CROOKED_COST * (at[2] - at[0] - upper - lower)
            + _TWIST_BONE_COST * (places[2] - places[0])
            + _NOT_THE_PALM_COST * (places[2] != palm)
        )

    last = len(chain) - (len(chain) > 4 and not skeleton.names[chain[-1]])
    return [chain[place] for place in min(combinations(range(1, last), 3), key=cost)]


def _labelled(skeleton: Skeleton, legs: _Pair, arms: _Pair) -> dict[str, int]:
    leg_joints = [_joints(skeleton, legs, chain, _LEG_SHARES) for chain in legs.chains]
    arm_joints = [_joints(skeleton, arms, chain, _ARM_SHARES) for chain in arms.chains]
    left = _left(skeleton, legs, leg_joints)
    return {
        f"{side}_{part}": bone
        for parts, limbs in ((LEG, leg_joints), (ARM, arm_joints))
        for side, limb in zip(
            "rl", sorted(limbs, key=lambda j: skeleton.rest[j[0]] @ left), strict=True
        )
        for part, bone in zip(parts, limb, strict=True)
    }


def _left(skeleton: Skeleton, legs: _Pair, joints: list[list[int]]) -> Floats:
    """By a side mark in a name; or by the way the toes point; or as most programs have it."""
    first, second = skeleton.rest[joints]
    across: Floats = first[0] - second[0]
    sides = [words_of(skeleton.names[limb[0]])[0] for limb in joints]
    if set(sides) == {"l", "r"}:
        return across if sides[0] == "l" else -across
    toes = _tips(skeleton, legs).mean(axis=0) - (first[2] + second[2]) / 2
    left: Floats = np.cross(unit(first[0] + second[0] - first[2] - second[2]), toes)
    return left if np.linalg.norm(left) > 0.02 * legs.length else np.array([1.0, 0.0, 0.0])
