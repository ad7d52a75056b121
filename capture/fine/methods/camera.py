"""A moving camera, after Yin: its pan, tilt, roll and zoom, from the background.

Corners outside the performer are followed through a batch of frames from its first, so a camera
that stands still gathers no drift.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ....head.camera import Camera
from ....head.model import Floats
from ....head.pose import rotation_angles, rotation_matrices
from ...video import Picture

_LONG_SIDE_PX = 320
_MOST_CORNERS, _FEWEST_CORNERS = 60, 8
_CORNER_QUALITY, _FAINT_CORNER = 0.02, 2e-5
_WINDOW_PX, _LEVELS = 13, 3
_INLIER_PX = 1.5
_STILL_PX = 0.15
"""A batch in which the background never moves further was filmed from a stand."""
_FIGURE_MM = np.array([
    (-140, -210), (140, -210), (160, 110), (330, 200), (420, 3000),
    (-420, 3000), (-330, 200), (-160, 110),
])  # fmt: skip
"""An outline that holds the performer's hair and shoulders, about the face, with y down."""


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A frame, small and grey. figure_px: the performer's outline in it."""

    grey: NDArray[np.uint8]
    figure_px: NDArray[np.int32]

    @classmethod
    def of(cls, picture: Picture, face_px: Floats, px_per_mm: float) -> "Backdrop":
        height, width = picture.shape[:2]
        halvings = max(0, math.ceil(math.log2(max(width, height) / (1.5 * _LONG_SIDE_PX))))
        # Only the last halving sees every pixel, which is enough for corners.
        size_px = [max(1, side >> max(0, halvings - 1)) for side in (width, height)]
        grey = cv2.cvtColor(cv2.resize(picture, size_px), cv2.COLOR_RGB2GRAY)
        grey = cv2.pyrDown(grey) if halvings else grey
        scale = max(grey.shape) / max(picture.shape)
        figure_px = (face_px + _FIGURE_MM * px_per_mm) * scale
        return cls(np.asarray(grey, np.uint8), figure_px.astype(np.int32))


def camera_steps(backdrops: Sequence[Backdrop], camera: Camera) -> Floats:
    """(B, 4): the camera's pitch, yaw and roll, and the logarithm of its zoom, since the frame
    before. They are 0 for the first frame, and NaN where the background shows too little."""
    first = backdrops[0]
    size_px = np.array(first.grey.shape[::-1])
    focal_px = camera.focal_px * size_px.max() / max(camera.width_px, camera.height_px)
    moves = np.full((len(backdrops), 4), np.nan)
    moves[0] = 0
    start_px: NDArray[Any] = _corners(first)
    now_px = start_px
    for index in range(1, len(backdrops)):
        if len(now_px) < _FEWEST_CORNERS:
            break
        now_px, found, _ = cv2.calcOpticalFlowPyrLK(
            first.grey, backdrops[index].grey, start_px, now_px.copy(),
            winSize=(_WINDOW_PX, _WINDOW_PX), maxLevel=_LEVELS, flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )  # fmt: skip
        start_px, now_px = start_px[found.ravel() > 0], now_px[found.ravel() > 0]
        before, after = ((points_px - size_px / 2) / focal_px for points_px in (start_px, now_px))
        moves[index] = _motion(before, after, _INLIER_PX / focal_px)
    if np.nanmax(np.abs(moves) * (focal_px, focal_px, *[size_px.max() / 4] * 2)) < _STILL_PX:
        moves *= 0
    return np.diff(moves, axis=0, prepend=0)


def camera_path(steps: Floats, neutral: int) -> Floats | None:
    """(F, 4): the camera's pitch, yaw, roll and zoom, counted from the neutral frame.

    None if the background told nothing in most frames. In the others the camera is held.
    """
    if 2 * np.isfinite(steps[:, 0]).sum() <= len(steps):
        return None
    steps = np.nan_to_num(steps)
    zooms = np.cumsum(steps[:, 3])
    rotations = rotation_matrices(
        steps[:, :3] * np.exp(zooms[neutral] - zooms)[:, None] ** [1, 1, 0]
    )
    for index in range(1, len(rotations)):
        rotations[index] = rotations[index - 1] @ rotations[index]
    angles_rad = np.unwrap(rotation_angles(rotations[neutral].T @ rotations), axis=0)
    return np.column_stack([angles_rad, np.exp(zooms - zooms[neutral])])


def _corners(backdrop: Backdrop) -> NDArray[np.float32]:
    mask = np.asarray(cv2.cornerMinEigenVal(backdrop.grey, 5) > _FAINT_CORNER, np.uint8)
    cv2.fillPoly(mask, [backdrop.figure_px], (0,))
    corners = cv2.goodFeaturesToTrack(
        backdrop.grey, _MOST_CORNERS, _CORNER_QUALITY, _WINDOW_PX, mask=mask, blockSize=5
    )
    return np.array([] if corners is None else corners, np.float32).reshape(-1, 2)


def _motion(before: Floats, after: Floats, inlier: float) -> Floats:
    """The small turn and the zoom that most corners agree on. Places are in focal lengths."""
    if len(before) < _FEWEST_CORNERS:
        return np.full(4, np.nan)
    agree = cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=inlier)[1].ravel() > 0
    if agree.sum() < max(_FEWEST_CORNERS, len(agree) / 3):
        return np.full(4, np.nan)
    x, y = ((before + after) / 2)[agree].T
    flows = np.hstack([[x * y, 1 + x * x, -y, x], [1 + y * y, x * y, x, y]]).T
    return np.asarray(np.linalg.lstsq(flows, (after - before)[agree].T.ravel(), rcond=None)[0])
