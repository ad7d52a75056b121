"""The face cut out of frames, as image pyramids at a known scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ....head.model import Floats, Indices
from ...video import Picture
from ..targets import Singles

PITCHES_MM = (1.0, 2.0, 4.0)
"""The size on the face of a pixel of each level."""
FINEST, MIDDLE, COARSEST = range(len(PITCHES_MM))

_FINEST_MM = 0.55
_HALF_SIDE_MM = 120.0
BLACK_LEVEL = 12.0
"""Added before the logarithm, so that noise in the dark stays small."""
_LOGARITHMS = np.log(np.arange(256) + BLACK_LEVEL).astype(np.float32)
_LUMA = np.array([[0.3, 0.59, 0.11]])
_BLUR_PER_PITCH = 0.6
_NO_MAP: Any = None
"""OpenCV's stubs ask for an array as the second map, but OpenCV 5 misreads an empty one."""


@dataclass(frozen=True, eq=False)
class Crop:
    """images: for each of PITCHES_MM, the logarithm of the brightness; and last, the sRGB colours.

    corner_px: of the crop, in the frame. scales: each image's pixels to one of the frame's.
    """

    images: tuple[NDArray[Any], ...]
    corner_px: Floats
    scales: tuple[float, ...]

    @classmethod
    def around(cls, picture: Picture, centre_px: Floats, px_per_mm: float) -> "Crop":
        size_px, reach_px = np.array(picture.shape[1::-1]), _HALF_SIDE_MM * px_per_mm
        low = np.clip(centre_px - reach_px, 0, size_px - 1).astype(int)
        high = np.clip(centre_px + reach_px, low + 1, size_px).astype(int)
        colours = picture[low[1] : high[1], low[0] : high[0]]
        colours, own_scale = _reduced(colours, 1.0, 1.5 / _FINEST_MM / px_per_mm)
        grey, scale = cv2.transform(cv2.LUT(colours, _LOGARITHMS), _LUMA), own_scale
        greys, scales = [], []
        for pitch_mm in PITCHES_MM:
            grey, scale = _reduced(grey, scale, 2.5 / pitch_mm / px_per_mm)
            blur_px = _BLUR_PER_PITCH * pitch_mm * px_per_mm * scale
            side = 2 * int(2.5 * blur_px + 1) + 1
            greys.append(cv2.GaussianBlur(grey, (side, side), blur_px))
            scales.append(scale)
        return cls((*greys, colours.copy()), low.astype(np.float64), (*scales, own_scale))


@dataclass(frozen=True, eq=False)
class Strip:
    """One image of each of B crops, one below the other, so that one call samples them all.

    scales, shifts_px: (B, 1, 1) and (B, 2, 1), from the frame's pixels to those of its image.
    lasts_px: (B, 2, 1), the image's last column and row. tops_px: (B, 1), its first in the strip.
    """

    image: NDArray[Any]
    scales: Singles
    shifts_px: Singles
    lasts_px: Singles
    tops_px: Singles

    @classmethod
    def of(cls, crops: Sequence[Crop], index: int) -> "Strip":
        images = [crop.images[index] for crop in crops]
        sizes_px = np.array([image.shape[1::-1] for image in images])
        tops_px = np.cumsum(sizes_px[:, 1]) - sizes_px[:, 1]
        shape = sizes_px[:, 1].sum(), sizes_px[:, 0].max(), *images[0].shape[2:]
        strip = np.zeros(shape, images[0].dtype)
        for image, top_px in zip(images, tops_px, strict=True):
            strip[top_px : top_px + len(image), : image.shape[1]] = image
        scales = np.array([[crop.scales[index]] for crop in crops])
        # OpenCV's pixel centres are whole numbers.
        shifts_px = -np.array([crop.corner_px for crop in crops]) * scales - 0.5
        columns = scales, shifts_px, sizes_px - 1, tops_px
        return cls(strip, *(column[..., None].astype(np.float32) for column in columns))

    def __getitem__(self, frames: slice | Indices) -> "Strip":
        return replace(self, **{n: own[frames] for n, own in vars(self).items() if n != "image"})

    def places(self, points_px: Singles) -> Singles:
        """(N, B, 2): where (B, 2, N) pixels of the frames are in the strip."""
        places = np.clip(points_px * self.scales + self.shifts_px, 0, self.lasts_px)
        places[:, 1] += self.tops_px
        return np.ascontiguousarray(places.transpose(2, 0, 1), np.float32)

    def at(self, places: Singles) -> NDArray[Any]:
        """Its values at (N, B, 2) places."""
        return cv2.remap(self.image, places, _NO_MAP, cv2.INTER_LINEAR)

    def each(self, points_px: NDArray[np.complex64]) -> Singles:
        """(B, N, 3): its colours at (B, N) pixels of the frames, as x + iy."""
        x, y = (
            np.clip(own * self.scales[:, 0] + self.shifts_px[:, axis], 0, self.lasts_px[:, axis])
            for axis, own in enumerate((points_px.real, points_px.imag))
        )
        return cv2.remap(self.image, x, y + self.tops_px, cv2.INTER_LINEAR).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Reel:
    """B frames. greys: a strip for each of PITCHES_MM."""

    greys: tuple[Strip, ...]
    colours: Strip

    @classmethod
    def of(cls, crops: Sequence[Crop]) -> "Reel":
        *greys, colours = (Strip.of(crops, index) for index in range(len(PITCHES_MM) + 1))
        return cls(tuple(greys), colours)

    def __getitem__(self, frames: slice | Indices) -> "Reel":
        return Reel(tuple(strip[frames] for strip in self.greys), self.colours[frames])


def _reduced(image: NDArray[Any], scale: float, most_scale: float) -> tuple[NDArray[Any], float]:
    """Halved until its scale is small enough. OpenCV halves even sizes many times faster."""
    while scale > most_scale and min(image.shape[:2]) > 1:
        width, height = image.shape[1] // 2, image.shape[0] // 2
        even = image[: 2 * height, : 2 * width]
        image, scale = cv2.resize(even, (width, height), interpolation=cv2.INTER_AREA), scale / 2
    return image, scale
