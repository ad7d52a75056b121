"""Find the frames in which the performer's face is at rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import unit
from ....head.model import Floats, Indices
from .. import anchors
from ..seeing.networks import FaceNetworks

_CANDIDATES = 150
_REST_SHARE = 0.1
_BROW_SCORES, _MOUTH_SCORES = slice(1, 6), slice(23, 52)
_COST_PER_RAD2 = 4.0
_COST_PER_LIP_GAP = 8.0
_COST_PER_LID_CHANGE = 3.0
_COST_OF_RARITY = 0.5
_COST_OF_MOVING = 0.5
_COST_OF_LATENESS, _OPENING_FRAMES = 0.3, 30
"""Performers tend to start from rest."""
_GAIN_OF_OPENING_HOLD, _HELD_UNREST = 0.8, 0.15
"""A face that is held quite still from the first frame is being shown at rest."""
_STILL_FRAMES = 4
_USUAL_OPENING_QUANTILE = 0.7
_SHUT_OPENING = 0.16
"""An eye whose height is below this share of its width is never a resting, open eye."""


@dataclass(frozen=True, eq=False)
class Rest:
    """frames: numbers among the frames that show the face, the most restful first.

    eyes_open: false for a performer whose eyes are shut in them.
    """

    frames: Indices
    eyes_open: bool

    @classmethod
    def at(cls, frames: Indices, landmarks_px: NDArray[np.float32]) -> "Rest":
        return cls(frames, bool(np.median(_eye_openings(landmarks_px[frames])) > _SHUT_OPENING))


def find_rest(
    networks: FaceNetworks,
    landmarks_px: NDArray[np.float32],
    uncovered: NDArray[np.bool_] | None = None,
) -> Rest:
    """The calmest frames of a take: lips together, eyes open as usual, and facing the camera.

    The blendshape network has learnt what is a person's own shape and what is expression, which
    the landmarks of one take cannot tell.

    uncovered: the frames in which nothing hides the face, if that is known.
    """
    frames = np.arange(len(landmarks_px))
    if uncovered is not None and uncovered.any():
        frames = frames[uncovered]
    frames = frames[spread_frames(len(frames), _CANDIDATES)]
    faces = landmarks_px[frames]
    scores = np.array([networks.expression_scores(face) for face in faces])
    expression = np.hstack([scores[:, _BROW_SCORES], scores[:, _MOUTH_SCORES]])
    openings = _eye_openings(faces)
    usual = np.maximum(np.quantile(openings, _USUAL_OPENING_QUANTILE, axis=0), _SHUT_OPENING)
    unrest = _unrest(landmarks_px, frames)
    costs = (
        expression.sum(axis=1)
        + _COST_OF_RARITY * np.abs(expression - np.median(expression, axis=0)).sum(axis=1)
        + _COST_PER_LID_CHANGE * np.abs(openings / usual - 1).max(axis=1)
        + _COST_PER_LIP_GAP * _opening(faces, anchors.UPPER_LIP, anchors.LOWER_LIP)
        + _COST_PER_RAD2 * (facing(faces)[:, :2] ** 2).sum(axis=1)
        + _COST_OF_MOVING * unrest
        - _GAIN_OF_OPENING_HOLD * np.logical_and.accumulate(unrest < _HELD_UNREST)
        + _COST_OF_LATENESS * np.minimum(frames / _OPENING_FRAMES, 1)
    )
    count = max(1, round(_REST_SHARE * len(frames)))
    return Rest.at(frames[np.argsort(costs, kind="stable")[:count]], landmarks_px)


def spread_frames(count: int, most: int) -> Indices:
    return np.asarray(np.linspace(0, count - 1, min(count, most)).round(), np.int64)


def facing(landmarks_px: NDArray[np.float32]) -> Floats:
    """(B, 3): roughly where each face points, with x and y as in the picture."""
    forehead, left, chin, right = landmarks_px[:, anchors.FACE_OUTLINE[::9]].swapaxes(0, 1)
    return unit(np.cross(chin - forehead, left - right).astype(np.float64))


def _unrest(landmarks_px: NDArray[np.float32], frames: Indices) -> Floats:
    """From 0 for a face that is held still about a frame, up to 1 for one that moves."""
    around = (frames[:, None] + np.arange(-_STILL_FRAMES, _STILL_FRAMES + 1)).clip(
        0, len(landmarks_px) - 1
    )
    lips = anchors.UPPER_LIP_OUTLINE + anchors.LOWER_LIP_OUTLINE
    points_px = landmarks_px[around[..., None], lips + sum(anchors.BROWS, ()), :2]
    shapes = unit((points_px - points_px.mean(axis=2, keepdims=True)).reshape(*around.shape, -1))
    motion = shapes.var(axis=1).sum(axis=1)
    return np.asarray(motion / (motion + np.median(motion) + 1e-12))


def _eye_openings(landmarks_px: NDArray[np.float32]) -> Floats:
    lids = zip(anchors.UPPER_LIDS, anchors.LOWER_LIDS, strict=True)
    return np.column_stack([_opening(landmarks_px, upper, lower) for upper, lower in lids])


def _opening(
    landmarks_px: NDArray[np.float32], upper: tuple[int, ...], lower: tuple[int, ...]
) -> Floats:
    """The gap between the middles of two contours, as a share of their width."""
    middle = len(upper) // 2
    gap = landmarks_px[:, upper[middle], :2] - landmarks_px[:, lower[middle], :2]
    width = landmarks_px[:, upper[0]] - landmarks_px[:, upper[-1]]
    return np.asarray(np.linalg.norm(gap, axis=1) / np.linalg.norm(width, axis=1), np.float64)
