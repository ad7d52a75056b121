"""The weights of a set of shapes that show given FAPs, and the FAPs that given weights show.

Shapes add up, but for a blink: that shuts its share of whatever opening the others leave. So the
lids never cross, and an eye whose lid FAPs add up to 1024 is a full blink however they share it.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...codec.tables import FAPS, FAPU
from ..basis import LID_FAPS, unit_sizes_mm
from ..generic import generic_head
from ..model import Floats
from ..pose import EYE_ROTATIONS
from .vocabulary import VISEME_SHAPES, known_shapes

_TOP, _BOTTOM = (list(lids) for lids in zip(*LID_FAPS, strict=True))
_GAZE = np.ravel(EYE_ROTATIONS)
_USUAL_WEIGHT = 0.3
_RELUCTANCE = 0.5
"""A weight's prior mean lies this far below 0, so that few shapes do the work and not many."""
_SNEER_RELUCTANCE = 4.0
"""FAPs see a sneer mostly in the brows, so any lowered brow would pass for one."""
_NOISE_PER_RESIDUAL = 3.0
"""Most of the noise is explained too, by shapes that should not move."""
_LEAST_NOISE_MM = 0.01
_MOST_NOISE_MM = 1.0
_ITERATIONS = 100
_PENALTY_MM = 30.0
"""ADMM converges fastest with a penalty that grows as the root of the ridge."""
_OVER_RELAXATION = 1.7
_BLOCK_FRAMES = 512
"""Solved at a time, so that the arrays stay in the processor's cache."""


def shape_faps(weights: Floats, names: Sequence[str]) -> Floats:
    """The (T, 66) FAPs of (T, K) weights of the named shapes."""
    shapes, blinks = _shapes(names), _named(names, "eyeBlink")
    faps: Floats = weights[:, ~blinks] @ shapes[~blinks]
    shut = np.minimum(weights[:, blinks] @ shapes[blinks][:, _TOP] / FAPU, 1)
    faps[:, _TOP] += shut * (FAPU - faps[:, _TOP] - faps[:, _BOTTOM])
    return faps


def shape_weights(faps: Floats, names: Sequence[str]) -> Floats:
    """The (T, K) weights, from 0 to 1, with which the named shapes come nearest to (T, 66) FAPs.

    A frame's weights depend on that frame alone.
    """
    shapes = _shapes(names)
    blinks, wides = _named(names, "eyeBlink"), _named(names, "eyeWide")
    looks = shapes[:, _GAZE].any(axis=1)
    others = ~(blinks | wides | looks)
    weights = np.zeros((len(faps), len(names)))
    weights[:, looks] = _shared_out(faps[:, _GAZE], shapes[looks][:, _GAZE])
    if others.any():
        left_mm = (faps - weights @ shapes) * _mm_per_unit()
        reluctance = np.where(_named(names, "noseSneer"), _SNEER_RELUCTANCE, _RELUCTANCE)
        weights[:, others] = _fitted(left_mm, shapes[others] * _mm_per_unit(), reluctance[others])
    # Visemes are whole mouths, which tear when they pile up.
    mouths = np.isin(names, VISEME_SHAPES)
    weights[:, mouths] /= np.maximum(weights[:, mouths].sum(axis=1, keepdims=True), 1)

    opening = FAPU - faps[:, _TOP] - faps[:, _BOTTOM]
    shown = weights @ shapes
    shown_opening = np.maximum(FAPU - shown[:, _TOP] - shown[:, _BOTTOM], 1)
    closing = shapes[:, _TOP] + shapes[:, _BOTTOM]
    weights[:, blinks] = _shared_out(FAPU * (1 - opening / shown_opening), closing[blinks])
    weights[:, wides] = _shared_out(opening - shown_opening, -closing[wides])
    return weights


def _shapes(names: Sequence[str]) -> Floats:
    return np.array([known_shapes()[name] for name in names]).reshape(-1, len(FAPS))


def _named(names: Sequence[str], start: str) -> NDArray[np.bool_]:
    return np.array([name.startswith(start) for name in names], dtype=np.bool_)


@cache
def _mm_per_unit() -> Floats:
    """(66,): what an error in each FAP counts. Top lids and angles count nothing."""
    sizes = unit_sizes_mm(generic_head()) / FAPU * [fap.unit != "AU" for fap in FAPS]
    sizes[_TOP] = 0
    return np.asarray(sizes)


def _shared_out(wanted: Floats, reaches: Floats) -> Floats:
    """(T, K) weights for shapes that move the eyes by (K, N), of which (T, N) is wanted.

    A shape for both eyes takes what they have in common, so a wink never shuts the other eye.
    """
    weights = np.zeros((len(wanted), len(reaches)))
    moves = np.abs(reaches) > 0.5 * np.abs(reaches).max(axis=1, keepdims=True)
    for shape in np.argsort(moves.sum(axis=1), kind="stable"):
        eyes = moves[shape]
        weights[:, shape] = np.clip((wanted[:, eyes] / reaches[shape, eyes]).min(axis=1), 0, 1)
        wanted = wanted - np.outer(weights[:, shape], reaches[shape])
    return weights


def _fitted(targets_mm: Floats, shapes_mm: Floats, reluctance: Floats) -> Floats:
    """Ridge regression with weights from 0 to 1.

    What no mixture of the shapes explains tells a frame's noise, and that sets its ridge. So
    FAPs that were made from these shapes give their weights back, and rough ones do not set
    similar shapes against each other.
    """
    moved = np.abs(shapes_mm).max(axis=0) > _LEAST_NOISE_MM
    targets_mm, shapes_mm = targets_mm[:, moved], shapes_mm[:, moved]
    unexplained = targets_mm - targets_mm @ (np.linalg.pinv(shapes_mm, 1e-6) @ shapes_mm)
    noise_mm = _NOISE_PER_RESIDUAL * np.sqrt(np.mean(unexplained**2, axis=1, keepdims=True))
    ridges = (np.clip(noise_mm, _LEAST_NOISE_MM, _MOST_NOISE_MM) / _USUAL_WEIGHT) ** 2
    spectrum, axes = np.linalg.eigh(shapes_mm @ shapes_mm.T)
    pulls = (targets_mm @ shapes_mm.T - reluctance * ridges) @ axes
    weights = np.zeros(pulls.shape)
    for start in range(0, len(pulls), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        weights[block] = _bounded_minimum(spectrum, axes, ridges[block], pulls[block])
    return weights


def _bounded_minimum(spectrum: Floats, axes: Floats, ridges: Floats, pulls: Floats) -> Floats:
    """Minimise a quadratic a frame over the unit box, by alternating directions (ADMM).

    Along the eigenvectors `axes`, its curvature is `spectrum + ridges` and its slope `pulls`.
    """
    spectra, penalties = spectrum + ridges, _PENALTY_MM * np.sqrt(ridges)
    free, following = pulls / (spectra + penalties), penalties / (spectra + penalties)
    state = (pulls / spectra) @ axes.T
    for _ in range(_ITERATIONS):
        bounded = np.clip(state, 0, 1)
        unbounded = (free + ((2 * bounded - state) @ axes) * following) @ axes.T
        state += _OVER_RELAXATION * (unbounded - bounded)
    weights: Floats = np.clip(state, 0, 1)
    return weights
