"""Reduce MakeHuman's overlapping identity targets to independent modes of shape."""

import re
from collections import defaultdict

import numpy as np

from ....head.generic import Anatomy, Identity
from ....head.model import Floats, Head
from ....head.reshape import parts_following
from ..makehuman import MakeHuman
from .skin import Skin

_MODE_COUNT = 110
_FOLDERS = (
    "head",
    "forehead",
    "eyebrows",
    "eyes",
    "nose",
    "mouth",
    "cheek",
    "chin",
    "ears",
    "neck",
    "asym",
)
# These repeat what the head's pose does.
_POSE_LIKE = re.compile(r"head-(trans|angle)-|measure-neck-height|neck-trans|neck-scale-vert")
_NEGATIVE_END = re.compile(r"-(decr|down|in|backward|concave|compress|l)$")
_POSITIVE_END = re.compile(r"-(incr|up|out|forward|convex|uncompress|r)$")

# Standard deviations among people, as a share of a slider's travel from its middle.
_SLIDER_DEVIATION = 0.4
_ASYMMETRY_DEVIATION = 0.2
_MACRO_DEVIATION = 0.5


def identity(source: MakeHuman, skin: Skin, head: Head, anatomy: Anatomy) -> Identity:
    variations = np.array(_sliders(source) + _macro_variations(source))
    pivot_motion = variations[:, source.group("joint-head")].mean(axis=1, keepdims=True)
    on_skin = (variations[:, skin.source_vertices] - pivot_motion).reshape(len(variations), -1)

    _, mixtures = np.linalg.eigh(on_skin @ on_skin.T)
    modes = mixtures[:, ::-1].T[:_MODE_COUNT] @ on_skin
    # An eigenvector's sign is arbitrary, and must not differ from one build to the next.
    modes *= np.sign(modes @ np.cos(np.arange(modes.shape[1])))[:, None]

    skin_mm = head.vertices_mm[: len(skin.source_vertices)]
    whole = [parts_following(head, anatomy, skin_mm + mode.reshape(-1, 3)) for mode in modes]
    return Identity(np.array([h.vertices_mm - head.vertices_mm for h in whole], np.float16))


def _sliders(source: MakeHuman) -> list[Floats]:
    """One variation for each slider: opposed targets make one, and so do left and right."""
    sliders: dict[str, Floats] = defaultdict(lambda: np.zeros_like(source.base.vertices_mm))
    for name in (name for folder in _FOLDERS for name in source.target_names(folder)):
        if not _POSE_LIKE.search(name):
            slider = _POSITIVE_END.sub("", _NEGATIVE_END.sub("", re.sub(r"/[lr]-", "/", name)))
            deviation = _ASYMMETRY_DEVIATION if name.startswith("asym/") else _SLIDER_DEVIATION
            sign = -1 if _NEGATIVE_END.search(name) else 1
            sliders[slider] += sign * deviation / 2 * source.target(name)
    return list(sliders.values())


def _macro_variations(source: MakeHuman) -> list[Floats]:
    """Ancestry and sex, then age."""
    young = source.young_adults()
    mean = np.mean(young, axis=0)
    old = [
        source.target(name)
        for name in source.target_names("macrodetails")
        if name.endswith("ale-old")
    ]
    return [_MACRO_DEVIATION * (person - mean) for person in (*young, np.mean(old, axis=0))]
