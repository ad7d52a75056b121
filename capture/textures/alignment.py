"""Slide the sheet the last few texels, so that the skin stands still in the neutral texture.

Landmarks place the face to about a pixel, and know nothing of hair or glasses. What is left would
cost far more as changing texture than it does as motion.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...codec.fbz.pictures.wavelet import Singles
from ...codec.fbz.playback import CELL_TEXELS
from ...head.model import Floats
from ...head.talking.sheet import texel_centres
from .warping import by_texel, resampled

Greys = NDArray[np.uint8]

_RANKS = (0, 4)
"""For each round, how many eigen-textures the template may use to look like the frame."""
_BLUR_CELLS = 1.5
_FLAT_SLOPE = 4.0
_THINNEST_CELL = 0.4


def align(greys: Greys, usable: NDArray[np.bool_]) -> Floats:
    """(T, rows + 1, columns + 1, 2): where in each of (T, H, W) textures the corners really are."""
    count, height, width = greys.shape
    shifts = np.zeros((count, height // CELL_TEXELS + 1, width // CELL_TEXELS + 1, 2))
    if not usable.any():
        return shifts
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    flow.setFinestScale(1)
    centres = texel_centres((height, width)).astype(np.float32)
    aligned = greys.copy()
    for rank in _RANKS:
        for frame in np.flatnonzero(usable & shifts.any(axis=(1, 2, 3))):
            places = centres + by_texel(shifts[frame])
            aligned[frame] = resampled(greys[frame], places, cv2.INTER_LINEAR)
        templates = _templates(aligned, usable, rank)
        for frame in np.flatnonzero(usable):
            found = flow.calc(templates[frame], aligned[frame], np.zeros_like(centres))
            shifts[frame] += _at_corners(np.asarray(found, np.float32), templates[frame])
        shifts[usable] -= shifts[usable].mean(axis=0)
    return shifts


def unfolded(motion: Floats) -> Floats:
    """The motion, eased where cells would be crushed or turned over, as between closing lips."""
    motion = motion.copy()
    for coordinate, axis in (0, 2), (1, 1):
        shifts = np.moveaxis(motion[..., coordinate], axis, -1)
        slack = (1 - _THINNEST_CELL) * CELL_TEXELS * np.arange(shifts.shape[-1])
        pushed_on = np.maximum.accumulate(shifts + slack, axis=-1)
        pushed_back = np.minimum.accumulate((shifts + slack)[..., ::-1], axis=-1)[..., ::-1]
        shifts[:] = (pushed_on + pushed_back) / 2 - slack
    return motion


def _templates(greys: Greys, usable: NDArray[np.bool_], rank: int) -> Greys:
    if not rank:
        typical = np.median(greys[usable][:: usable.sum() // 32 + 1], axis=0)
        return np.broadcast_to(typical.astype(np.uint8), greys.shape)
    flat = greys.reshape(len(greys), -1).astype(np.float32)
    mean = flat[usable].mean(axis=0)
    flat = (flat - mean) * usable[:, None]
    courses = np.linalg.eigh(flat[:, ::3] @ flat[:, ::3].T)[1][:, -rank:]
    likeness = np.clip(courses @ (courses.T @ flat) + mean, 0, 255)
    return np.asarray(likeness, np.uint8).reshape(greys.shape)


def _at_corners(flow: Singles, template: Greys) -> Floats:
    """Smoothed, with the flow at edges counting most: on plain skin it is only noise."""
    slopes = [cv2.Sobel(template, cv2.CV_32F, dx, 1 - dx, scale=1 / 8) for dx in (1, 0)]
    trust = np.dstack(slopes) ** 2 + np.float32(_FLAT_SLOPE)
    padded = np.pad(np.dstack([flow * trust, trust]), ((2, 2), (2, 2), (0, 0)), mode="edge")
    small = cv2.resize(padded, None, fx=1 / 4, fy=1 / 4, interpolation=cv2.INTER_AREA)
    smooth = cv2.GaussianBlur(small, (0, 0), _BLUR_CELLS)
    return np.asarray(smooth[..., :2] / smooth[..., 2:], np.float64)
