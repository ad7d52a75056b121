"""Make the landmarks fit to solve from: steady in rate, on their own sides, and fairly trusted."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.model import Floats, Indices
from ....head.surface import smoothstep
from ...finish import long_gaps
from ...take import runs
from ..landmarks import (
    ARMS,
    BODY_LANDMARK_COUNT,
    ELBOWS,
    HIPS,
    LEGS,
    SHOULDERS,
    TWINS,
    WRISTS,
    BodySightings,
    Landmarks,
)

_SETTLE_S, _FLICKER_S = 0.25, 0.06
_SHORTEST_GLIMPSE_S = 0.1
_HIDDEN_TRUST = 0.3
"""For a limb that the body itself hides. The network's guess beats holding it still."""
_EDGE_SHARE = 0.015
_SWAPS = ((), LEGS, ARMS, range(BODY_LANDMARK_COUNT))
_COMPARED = SHOULDERS + HIPS + ARMS[:4] + LEGS[:4]
_SWAP_COST_MM_PER_S = 1500.0
"""A jump between frames must shrink by this much for every second that is declared swapped."""
_SWITCH_COST_MM = 120.0
_HIPS_BACK_MM, _ELBOW_BACK_MM, _WRIST_BACK_MM = 35.0, 150.0, 45.0


def unswapped(sightings: BodySightings, fps: float) -> BodySightings:
    """Undo the stretches in which the network took left for right: in legs, arms or all over."""
    orders = np.tile(np.arange(BODY_LANDMARK_COUNT), (len(_SWAPS), 1))
    for order, swapped in zip(orders, _SWAPS, strict=True):
        order[list(swapped)] = TWINS[list(swapped)]
    seen = np.flatnonzero(sightings.body.trust.any(axis=1))
    choices = np.zeros(len(sightings.times_s), np.int64)
    if not len(seen):
        return sightings
    choices[seen] = _smoothest(sightings.body.shape_mm[seen], orders, np.diff(seen) == 1, fps)

    table = np.take_along_axis(sightings.body.packed(), orders[choices, :, None], axis=1)
    # Taken for its own mirror image, a body is also turned inside out along the line of sight.
    table[choices == len(_SWAPS) - 1, :, 4] *= -1
    arms_swapped = (orders[choices, ARMS[0]] != ARMS[0])[:, None]
    left, right = (replace(hand, trust=hand.trust * ~arms_swapped) for hand in sightings.hands)
    return BodySightings(sightings.times_s, Landmarks.unpacked(table), (left, right))


def _smoothest(
    shape_mm: Floats, orders: Indices, adjacent: NDArray[np.bool_], fps: float
) -> Indices:
    """Each frame's order."""
    flat_mm = shape_mm[:, orders[:, _COMPARED], :2]
    toll = np.array([0.0, *[_SWAP_COST_MM_PER_S / fps] * (len(orders) - 1)])
    switching = _SWITCH_COST_MM * (1 - np.eye(len(orders)))
    jumps = (
        np.linalg.norm(after[:, None] - before, axis=3).sum(axis=2)
        for before, after in pairwise(flat_mm)
    )
    steps = (
        (jump + switching) * linked + toll[:, None]
        for jump, linked in zip(jumps, adjacent, strict=True)
    )
    return cheapest_path(toll, steps)


def cheapest_path(costs: Floats, steps: Iterable[Floats]) -> Indices:
    """By Viterbi, from the (K,) costs of starting in each state, and each step's (to, from)."""
    sources = []
    for step in steps:
        totals = costs + step
        sources.append(totals.argmin(axis=1))
        costs = totals.min(axis=1)
    path = [costs.argmin()]
    for source in reversed(sources):
        path.append(source[path[-1]])
    return np.array(path[::-1])


def weighed(body: Landmarks, camera: Camera, fps: float) -> Landmarks:
    """With the network's visibility turned into trust. What is out of the picture gets none."""
    size_px = np.array([camera.width_px, camera.height_px])
    inward = np.minimum(body.points_px, size_px - body.points_px).min(axis=2) / size_px.max()
    present = body.trust.any(axis=1, keepdims=True)
    inside = smoothstep(-_EDGE_SHARE, _EDGE_SHARE, inward) * present
    clear = smoothstep(0.3, 0.9, body.trust)
    # Legs that are both hidden are behind a desk, and so are arms of which no elbow shows.
    hidden = np.full(clear.shape, _HIDDEN_TRUST)
    hidden[:, LEGS] *= np.maximum(clear, clear[:, TWINS])[:, LEGS]
    hidden[:, ARMS] *= (clear * inside)[:, ELBOWS].max(axis=1, keepdims=True)
    trust = np.maximum(clear, hidden) * inside
    return replace(body, trust=np.minimum(trust, blurred(trust, _FLICKER_S * fps)))


def without_glimpses(hand: Landmarks, fps: float) -> Landmarks:
    """A hand that shows for an instant only is mostly misread."""
    trust = hand.trust.copy()
    for first, last in runs(trust.any(axis=1)):
        if last + 1 - first < min(_SHORTEST_GLIMPSE_S * fps, len(trust)):
            trust[first : last + 1] = 0
    return replace(hand, trust=trust)


def resting(seen: NDArray[np.bool_], fps: float) -> Floats:
    """(T,), rising to 1 where a limb is out of view for too long to bridge."""
    away = np.full(len(seen), float(not seen.any()))
    for first, last in long_gaps(~seen, fps):
        away[first : last + 1] = 1
    eased: Floats = away * smoothstep(0.5, 1.0, blurred(away, _SETTLE_S * fps)) ** 2
    return eased


def blurred(curves: Floats, deviation_frames: float) -> Floats:
    """A Gaussian filter along the first axis. Loading SciPy's takes longer than a short solve."""
    lags = np.arange(-math.ceil(3 * deviation_frames), math.ceil(3 * deviation_frames) + 1)
    weights = np.exp(-0.5 * (lags / deviation_frames) ** 2)
    frames, total = np.arange(len(curves)), np.zeros(curves.shape)
    for lag, weight in zip(lags, weights / weights.sum(), strict=True):
        total += weight * curves.take(frames + lag, axis=0, mode="clip")
    return total


def nearest_seen(seen: NDArray[np.bool_]) -> Indices:
    """For each frame, the nearest one that is seen. There must be one."""
    frames = np.flatnonzero(seen)
    places = np.interp(np.arange(len(seen)), frames, np.arange(len(frames)))
    nearest: Indices = frames[places.round().astype(int)]
    return nearest


def place_mm(camera: Camera, points_px: Floats, shape_mm: Floats) -> Floats:
    """(T, 3): where the centre of (T, N, 3) points must be to look as large as their pixels."""
    spread_px, spread_mm = (np.sqrt(p[..., :2].var(axis=1).sum(1)) for p in (points_px, shape_mm))
    distances_mm = camera.focal_px * spread_mm / np.maximum(spread_px, 1)
    return camera.unproject(points_px.mean(axis=1), distances_mm)


def in_true_depth(shape_mm: Floats) -> Floats:
    """The body's shape, less the errors that the network makes on filmed and drawn people alike.

    It brings hands toward the camera, and the elbow along with a hand that reaches for it, and it
    unbends the hips.
    """
    shoulders, elbows, wrists, hips = (
        shape_mm[:, pair] for pair in (SHOULDERS, ELBOWS, WRISTS, HIPS)
    )
    facing = unit(np.cross(hips[:, 0] - hips[:, 1], (shoulders - hips).mean(axis=1)))[:, 2:]
    upper, lower = unit(elbows - shoulders)[..., 2], unit(wrists - elbows)[..., 2]
    corrected = shape_mm.copy()
    corrected[:, HIPS, 2] -= _HIPS_BACK_MM * facing
    corrected[:, ARMS, 2] -= np.tile(
        _ELBOW_BACK_MM * lower.clip(0) * (1 - upper**2), len(ARMS) // 2
    )
    corrected[:, ARMS[2:], 2] -= np.tile(_WRIST_BACK_MM * (1 - lower**2), len(ARMS[2:]) // 2)
    return corrected
