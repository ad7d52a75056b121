"""The face cut out of a frame, as an image pyramid at a known scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ....head.model import Floats
from ...video import Picture

Singles = NDArray[np.float32]

PITCHES_MM = (1.0, 2.0, 4.0)
"""The size on the face of a pixel of each level."""

_FINEST_MM = 0.55
_HALF_SIDE_MM = 135.0
_BLACK_LEVEL = 12.0
"""Added before the logarithm, so that noise in the dark stays small."""
_LOGARITHMS = np.log(np.arange(256) + _BLACK_LEVEL).astype(np.float32)
_LUMA = np.array([[0.3, 0.59, 0.11]])
_BLUR_PER_PITCH = 0.6
_NO_MAP: Any = None
"""OpenCV's stubs ask for an array as the second map, but OpenCV 5 misreads an empty one."""


@dataclass(frozen=True, eq=False)
class Crop:
    """colours: sRGB. greys: for each of PITCHES_MM, the logarithm of the brightness.

    corner_px: of the crop, in the frame. scales: (1 + levels, 2), each image's pixels to one of the
        frame's, `colours` first.
    """

    colours: Picture
    greys: tuple[Singles, ...]
    corner_px: Floats
    scales: Floats

    @classmethod
    def around(cls, picture: Picture, centre_px: Floats, px_per_mm: float) -> "Crop":
        size_px, reach_px = np.array(picture.shape[1::-1]), _HALF_SIDE_MM * px_per_mm
        low = np.clip(centre_px - reach_px, 0, size_px - 1).astype(int)
        high = np.clip(centre_px + reach_px, low + 1, size_px).astype(int)
        colours = picture[low[1] : high[1], low[0] : high[0]]
        while _FINEST_MM * px_per_mm * colours.shape[1] > 1.5 * (high[0] - low[0]) > 3:
            colours = _halved(colours)
        grey: NDArray[Any] = cv2.transform(cv2.LUT(colours, _LOGARITHMS), _LUMA)
        greys: list[Singles] = []
        for pitch_mm in PITCHES_MM:
            while (pitch_px := pitch_mm * px_per_mm * grey.shape[1] / (high[0] - low[0])) > 2.5:
                if min(grey.shape) < 2:
                    break
                grey = _halved(grey)
            blurred = cv2.GaussianBlur(grey, (0, 0), _BLUR_PER_PITCH * pitch_px)
            greys.append(np.asarray(blurred, np.float32))
        sizes_px = [colours.shape[1::-1], *(grey.shape[::-1] for grey in greys)]
        scales = np.array(sizes_px) / (high - low)
        return cls(colours.copy(), tuple(greys), low.astype(np.float64), scales)


def sample_greys(crops: Sequence[Crop], level: int, points_px: Singles) -> Singles:
    """(B, H, W): each crop's brightness at its (H, W, 2) pixels of the frame."""
    return np.stack(
        [
            _sampled(crop.greys[level], crop.corner_px, crop.scales[1 + level], points)
            for crop, points in zip(crops, points_px, strict=True)
        ]
    )


def sample_colours(crops: Sequence[Crop], points_px: Singles) -> Singles:
    """(B, H, W, 3): the same for the logarithms of red, green and blue."""
    colours = [
        _sampled(crop.colours, crop.corner_px, crop.scales[0], points)
        for crop, points in zip(crops, points_px, strict=True)
    ]
    return np.asarray(np.log(np.stack(colours) + np.float32(_BLACK_LEVEL)), np.float32)


def _sampled(
    image: Singles | Picture, corner_px: Floats, scale: Floats, points_px: Singles
) -> Singles:
    # OpenCV's pixel centres are whole numbers.
    to_image = np.column_stack([np.diag(scale), -corner_px * scale - 0.5])
    places = cv2.transform(np.ascontiguousarray(points_px), to_image)
    values = cv2.remap(image, places, _NO_MAP, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(values, np.float32)


def _halved(image: NDArray[Any]) -> NDArray[Any]:
    size = (max(1, image.shape[1] // 2), max(1, image.shape[0] // 2))
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA))
