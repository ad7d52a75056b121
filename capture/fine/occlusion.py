"""How clearly each part of the face shows: hands cover it, glasses glint, the head turns away."""

import numpy as np
from numpy.typing import NDArray

from ...head.model import Floats, Head
from ...head.surface import smoothstep
from ..face.solving.performer import COLUMN, MEASURED
from ..face.solving.solver import Poses
from ..parts import PART_OF, mirrored
from .spikes import around
from .targets import Singles

_CENTRES = ("2.2", "3.5", "3.6", "4.3", "4.4")
"""Of `hands.REGIONS`: the mouth, the left and the right eye, and the left and the right brow."""
_OUTWARD_RAD = np.radians([0, 20, -20, 20, -20])
_REACH_MM = 18.0
_SEEN_SHARE, _HIDDEN_SHARE = 0.1, 0.5
_CLEAR_COSINE, _EDGE_ON_COSINE = 0.55, 0.05
_UNLIKE, _ALIKE = 0.2, 0.5
"""Correlations with the reference frame. The widest expressions stay above the second."""
_LEAST_WHEN_UNLIKE, _GUESS_CLARITY = 0.2, 0.1


def region_likeness(head: Head, nodes_mm: Floats, likeness: Singles) -> Floats:
    """(B, regions): the mean of (B, N) correlations around each. NaN stands for out of view."""
    centres_mm = np.array([head.point_mm(point) for point in _CENTRES])
    distances_mm = np.linalg.norm(nodes_mm[:, None] - centres_mm, axis=2)
    weights = np.exp(-0.5 * (distances_mm / _REACH_MM) ** 2)
    return np.asarray(np.nan_to_num(likeness) @ weights / (~np.isnan(likeness) @ weights + 0.05))


def is_uncovered(cover: Floats) -> NDArray[np.bool_]:
    """(F,): whether no hand hides any region."""
    return np.asarray(cover.max(axis=1) < _SEEN_SHARE)


def clarity(poses: Poses, cover: Floats, likeness: Floats) -> Floats:
    """(F, MEASURED), from (F, regions) arrays. It is 0 only for what is surely hidden."""
    outward = np.stack([np.sin(_OUTWARD_RAD), 0 * _OUTWARD_RAD, np.cos(_OUTWARD_RAD)])
    cosines = poses.views @ outward
    # A blink changes an eye's look for too few frames to move the median.
    steady = np.median(around(likeness), axis=2)
    alike = smoothstep(_UNLIKE, _ALIKE, steady)
    regions = (
        smoothstep(_HIDDEN_SHARE, _SEEN_SHARE, cover)
        * smoothstep(_EDGE_ON_COSINE, _CLEAR_COSINE, cosines)
        * (_LEAST_WHEN_UNLIKE + (1 - _LEAST_WHEN_UNLIKE) * alike)
    )
    return np.asarray(regions[:, [_region_of(name) for name in MEASURED]])


def following_twins(values: Floats, clear: Floats, cover: Floats) -> tuple[Floats, Floats]:
    """The (F, MEASURED) values and clarity, with an eye or a brow under a hand moving as the other
    does. Left to rest, it would wink."""
    hidden = smoothstep(_SEEN_SHARE, _HIDDEN_SHARE, cover)[:, [*map(_region_of, MEASURED)]]
    twins = [COLUMN[name if PART_OF[name] == "mouth" else mirrored(name)[0]] for name in MEASURED]
    shares = hidden * (hidden[:, twins] < hidden)
    guessed = _GUESS_CLARITY * shares * clear[:, twins]
    return values + shares * (values[:, twins] - values), np.maximum(clear, guessed)


def _region_of(fap: str) -> int:
    if PART_OF[fap] == "mouth":
        return 0
    return (3 if PART_OF[fap] == "brows" else 1) + ("_r_" in fap)
