"""Carry MakeHuman's default rig and its weights over to the H-Anim joints."""

import re

import numpy as np

from ....codec.body.skeleton import (
    BACK,
    FINGERS,
    JOINT_INDEX,
    JOINT_NAMES,
    JOINT_PARENTS,
    NECK,
    ROOT,
    STANDARD,
    Skeleton,
)
from ....head.model import Floats, Indices
from ....head.surface import smoothstep
from ..makehuman import MakeHuman
from .clothes import neighbour_mean

# A joint, the bone that starts at it, and the other bones whose skin it takes.
_LIMBS = {
    "hip": ("upperleg01", "upperleg02"),
    "knee": ("lowerleg01", "lowerleg02"),
    "ankle": ("foot",),
    "metatarsal": ("toe3-1", r"toe\d-\d"),
    "sternoclavicular": ("clavicle",),
    "acromioclavicular": ("shoulder01",),
    "shoulder": ("upperarm01", "upperarm02"),
    "elbow": ("lowerarm01", "lowerarm02"),
    "wrist": ("wrist",),
    **{f"{finger}0": (f"metacarpal{n}",) for n, finger in enumerate(FINGERS) if n},
    **{f"{f}{k}": (f"finger{n + 1}-{k}",) for n, f in enumerate(FINGERS) for k in (1, 2, 3)},
}
_SPINE_BONES = ("spine04", "spine03", "spine02", "spine01", "neck01", "neck02", "neck03", "head")
# Many streams raise an arm with no help from the collarbone. A high pivot keeps it on the shoulder.
_SHOULDER_LIFT_MM = np.array([0.0, 16.0, 0.0])
_ARM_TAKES_OVER = (0.05, 0.8)
_SOFTENING_STEPS = 3
_VERTEBRAE = (*BACK, *NECK)
_FOOT = ("ankle", "subtalar", "midtarsal", "metatarsal")
# How far the two inner joints of a foot lie from the ankle to the ball, in height and ahead.
_INSIDE_FOOT = {"subtalar": (0.5, 0.6, 0.1), "midtarsal": (0.5, 0.7, 0.55)}


def skeleton_of(source: MakeHuman, person_mm: Floats) -> Skeleton:
    """The H-Anim joints in MakeHuman's own pose."""
    starts = {
        bone: _place(source, person_mm, ends["head"])
        for bone, ends in source.json("rigs/standard/rig.default.json").items()
    }
    at = {f"{s}_{part}": starts[f"{b[0]}.{s.upper()}"] for s in "lr" for part, b in _LIMBS.items()}
    for side in "lr":
        ankle, ball = at[f"{side}_ankle"], at[f"{side}_metatarsal"]
        at |= {f"{side}_{p}": ankle + (ball - ankle) * way for p, way in _INSIDE_FOOT.items()}
        at[f"{side}_shoulder"] = at[f"{side}_shoulder"] + _SHOULDER_LIFT_MM
    hips = (at["l_hip"] + at["r_hip"]) / 2
    for joint in ROOT, "sacroiliac":
        at[joint] = hips + (STANDARD.at(joint) - STANDARD.at("l_hip")) * [0, 1, 1]

    ours = np.array([starts[bone] for bone in _SPINE_BONES])
    marks = [STANDARD.at(joint)[1] for joint in ("l_hip", "vc7", "skullbase")]
    for joint in _VERTEBRAE:
        y = np.interp(STANDARD.at(joint)[1], marks, [hips[1], starts["neck01"][1], ours[-1, 1]])
        at[joint] = np.array([0, y, np.interp(y, ours[:, 1], ours[:, 2])])
    at["skullbase"] = starts["head"]
    return Skeleton(JOINT_NAMES, JOINT_PARENTS, np.array([at[joint] for joint in JOINT_NAMES]))


def weights_of(source: MakeHuman, person_mm: Floats, skeleton: Skeleton) -> Floats:
    """(V, 87). The skull has none: a head brings its own."""
    weights = np.zeros((len(person_mm), len(JOINT_NAMES)))
    for bone, pairs in source.json("rigs/standard/weights.default.json")["weights"].items():
        vertices, shares = np.reshape(pairs, (-1, 2)).T
        weights[vertices.astype(np.int64), JOINT_INDEX[_joint_of(bone)]] += shares
    for side in "lr":
        _narrow_shoulder(weights, side)
    weights = _softened(weights, source, person_mm, skeleton)
    _spread(weights, (ROOT, "sacroiliac", *_VERTEBRAE), person_mm[:, 1], skeleton.rest[:, 1])
    for side in "lr":
        foot = tuple(f"{side}_{part}" for part in _FOOT)
        _spread(weights, foot, person_mm[:, 2], skeleton.rest[:, 2])
    return weights


def heaviest(weights: Floats, count: int) -> tuple[Indices, Floats]:
    """Each vertex's `count` heaviest joints, and their weights scaled to a sum of 1."""
    joints = np.argsort(-weights, axis=1, kind="stable")[:, :count]
    kept = np.take_along_axis(weights, joints, axis=1)
    return joints, kept / kept.sum(axis=1, keepdims=True)


def _place(source: MakeHuman, person_mm: Floats, end: dict[str, str]) -> Floats:
    if end["strategy"] == "CUBE":
        vertices = source.group(end["cube_name"])
    else:
        vertices = np.ravel(end.get("vertex_indices") or end["vertex_index"])
    place: Floats = person_mm[vertices].mean(axis=0)
    return place


def _joint_of(bone: str) -> str:
    """All of the trunk goes to the root, to be spread by height."""
    name, _, side = bone.partition(".")
    for part, bones in _LIMBS.items():
        if re.fullmatch("|".join(bones), name):
            return f"{side.lower()}_{part}"
    return ROOT


def _narrow_shoulder(weights: Floats, side: str) -> None:
    """MakeHuman's arm pulls on the chest and the neck, which balloon when it is raised alone."""
    arm, blade = JOINT_INDEX[f"{side}_shoulder"], JOINT_INDEX[f"{side}_acromioclavicular"]
    on_trunk = weights[:, JOINT_INDEX[f"{side}_elbow"]] == 0
    before = weights[on_trunk, arm]
    after = before * smoothstep(*_ARM_TAKES_OVER, before)
    weights[on_trunk, arm] = after
    weights[on_trunk, blade] += before - after


def _softened(weights: Floats, source: MakeHuman, person_mm: Floats, skeleton: Skeleton) -> Floats:
    """Smoother weights wherever cloth lies, as it shows every kink. The hands keep theirs."""
    mean = neighbour_mean(source.base.quads)
    clothed = np.abs(person_mm[:, :1]) < skeleton.at("l_wrist")[0] - 60
    for _ in range(_SOFTENING_STEPS):
        weights = np.where(clothed, (weights + mean @ weights) / 2, weights)
    return weights


def _spread(weights: Floats, chain: tuple[str, ...], places: Floats, joint_places: Floats) -> None:
    """Share the first joint's weight among the others. Each is full at its own bone's middle."""
    first, *others = (JOINT_INDEX[joint] for joint in chain)
    starts = joint_places[others]
    middles = np.append((starts[:-1] + starts[1:]) / 2, 1.5 * starts[-1] - starts[-2] / 2)
    whole, weights[:, first] = weights[:, first].copy(), 0
    for joint, peak in zip(others, np.eye(len(others)), strict=True):
        weights[:, joint] += whole * np.interp(places, middles, peak)
