"""Of two hands that are pressed together, the network reads one. The other is its mirror image."""

import numpy as np

from ....codec.body.rotations import Floats, unit
from ....head.surface import smoothstep
from ...take import runs
from ..landmarks import HAND_WRIST, KNUCKLES, SHOULDERS, WRISTS, BodySightings, Landmarks
from .evidence import blurred

_TWIN_TRUST = 0.6
_HALF_FINGER_MM = 7.0
_OWN_SHARE = 0.8
"""Of the landmarks. The network spreads the others over the hand that it does not tell apart."""
_FURTHEST_WRIST_MM = 90.0
"""Across the picture, from where the body's own landmark has it."""
_UNLIKE_MM = 35.0
_PALM_FACES_TWIN = (0.7, 0.9)
"""The cosines between which the mirror turns from the body's middle to the plane of the palm."""
_STEADY_S = 0.06
_UPWARD = np.array([1.0, -1.0])


def with_twins(seen: BodySightings, fps: float) -> tuple[Landmarks, Landmarks]:
    """Both hands, filled in where one is lost while its wrist is beside the other."""
    left, right = (_filled(seen, side, fps) for side in (0, 1))
    return left, right


def _filled(seen: BodySightings, side: int, fps: float) -> Landmarks:
    own, other = seen.hands[side], seen.hands[1 - side]
    shoulders_mm = blurred(seen.body.shape_mm[:, SHOULDERS], _STEADY_S * fps)
    px_per_mm = _spread(other.points_px) / np.maximum(_spread(other.shape_mm[..., :2]), 1)
    toward = unit(shoulders_mm[:, side] - shoulders_mm[:, 1 - side])
    twin, wrists_px = _mirrored(other, toward, px_per_mm), seen.body.points_px[:, WRISTS[side]]
    away_px = np.linalg.norm(twin.points_px[:, HAND_WRIST] - wrists_px, axis=1)
    beside = (away_px < _FURTHEST_WRIST_MM * px_per_mm) & (seen.body.trust[:, WRISTS[side]] > 0)
    beside = blurred(beside.astype(np.float64), _STEADY_S * fps) > 0.5

    table, read, twin_read = own.packed(), own.trust.any(axis=1), twin.trust.any(axis=1)
    unlike_mm = np.linalg.norm(own.shape_mm - twin.shape_mm, axis=2).mean(axis=1)
    twin_table = twin.packed()
    for first, last in runs(beside & twin_read & ~read):
        # A hand that had another shape just before or after keeps it.
        edges = [n for n in (first - 1, last + 1) if 0 <= n < len(read) and read[n] & twin_read[n]]
        if min(unlike_mm[edges], default=0) < _UNLIKE_MM:
            table[first : last + 1] = twin_table[first : last + 1]
    return Landmarks.unpacked(table)


def _mirrored(hand: Landmarks, toward: Floats, px_per_mm: Floats) -> Landmarks:
    """The hand in a mirror that just touches it, on the side that (T, 3) `toward` points to."""
    wrist, index, pinky = hand.shape_mm[:, [HAND_WRIST, KNUCKLES[0], KNUCKLES[3]]].swapaxes(0, 1)
    palm = unit(np.cross(index - wrist, pinky - wrist))
    cosines = (palm * toward).sum(axis=1, keepdims=True)
    share = smoothstep(*_PALM_FACES_TWIN, np.abs(cosines))
    normal = unit(toward + share * (np.sign(cosines) * palm - toward))[:, None]

    scale = np.maximum(px_per_mm, 1e-6)[:, None, None] * _UPWARD
    points_mm = np.dstack([hand.points_px / scale, hand.shape_mm[..., 2]])
    heights_mm = (points_mm * normal).sum(axis=2, keepdims=True)
    mirror_mm = np.quantile(heights_mm, _OWN_SHARE, axis=1, keepdims=True) + _HALF_FINGER_MM
    points_mm += 2 * (mirror_mm - heights_mm) * normal
    shape_mm = hand.shape_mm - 2 * (hand.shape_mm * normal).sum(axis=2, keepdims=True) * normal
    return Landmarks(points_mm[..., :2] * scale, shape_mm, _TWIN_TRUST * hand.trust)


def _spread(points: Floats) -> Floats:
    spread: Floats = np.sqrt(points.var(axis=1).sum(axis=1))
    return spread
