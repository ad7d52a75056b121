"""Cut a head from its background.

The segmenter knows a person from a room, roughly. A graph cut by colour mends its blunders, and
the colours on either side of the edge then place it to a fraction of a pixel.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....head.files.pictures import Rgb
from ....head.model import Floats
from ....head.raster import sample
from ....head.surface import along_line, arc_lengths
from ... import models
from ...face.seeing.networks import Box, Network

Plane = NDArray[np.float32]

HEAD_BOX_MM = 340.0
"""The side of a square that holds a head with its hair."""

_NETWORK_SIDE = 256
_CROP_SIDE = 768
_DOUBTFUL_PX = (8, 5, 3)
"""How far the edge may move in each round."""
_COARSENESS = 4
_COLOUR_NOISE = 5.0
_ROUGH_SAY = 1.5


@dataclass(frozen=True, eq=False)
class Cutout:
    """cover: how much of each pixel of the box's crop is the person."""

    box: Box
    cover: Plane

    def depth_px(self, points_px: Floats) -> Floats:
        """How far inside the person (..., 2) points of the photo are. Outside it is negative."""
        places = in_crop(self.box, len(self.cover), points_px)
        return sample(self.depths[..., None], places)[..., 0] * self._pixel_size

    def outline_px(self, step_px: float, rounded_px: float = 0.0) -> Floats:
        """The closed outline, anticlockwise as seen, in even steps.

        It leaves out whatever a disc of radius `rounded_px` cannot reach, such as a ponytail.
        """
        mask = self.cover > 0.5
        if rounded_px:
            radius = rounded_px / self._pixel_size
            mask = _distances(self.depths < radius) <= radius + 0.5
        found, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
        if not found:
            return np.empty((0, 2))
        outline = max(found, key=cv2.contourArea)[:, 0] + 0.5
        outline = ndimage.gaussian_filter1d(outline, 1.5, axis=0, mode="wrap")
        # A contour runs through the last pixels inside. The cover tells where the edge itself is.
        normals = outward_normals(outline)
        steps = np.linspace(-2, 3, 11)[:, None, None]
        across = sample(self.cover[..., None], outline + steps * normals)[..., 0]
        outline += normals * (np.minimum(across.mean(axis=0) * 5.5 - 2.25, 1.5))[:, None]
        return resampled(in_photo(self.box, len(self.cover), outline), step_px)

    @property
    def _pixel_size(self) -> float:
        return self.box.side_px / len(self.cover)

    @cached_property
    def depths(self) -> Plane:
        """`depth_px` for the whole crop, in its own pixels."""
        return _signed_distances(self.cover > 0.5)


def rough_cutout(picture: Rgb, box: Box, room_px: Floats | None = None) -> Cutout:
    """`box` is centred on the head. `room_px` is a polygon that is known to hold no person."""
    crop = box.crop(picture, _NETWORK_SIDE)
    belief = _belief(picture, box)
    labels = np.where(belief > 0.5, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    labels[_distances(belief < 0.2) > 3] = cv2.GC_BGD
    # The segmenter takes whatever is under a profile's chin for a shoulder.
    y, x = (np.indices(belief.shape) - _NETWORK_SIDE / 2) / _NETWORK_SIDE
    is_head = (np.hypot(x, y) < 0.15) | ((y < -0.1) & (np.abs(x) < 0.2))
    labels[is_head & (_distances(belief > 0.8) > 3)] = cv2.GC_FGD
    if room_px is not None:
        corners = np.rint(in_crop(box, _NETWORK_SIDE, room_px)).astype(np.int32)
        cv2.fillPoly(labels, [corners], (cv2.GC_BGD,))
    if (labels == cv2.GC_FGD).sum() > _NETWORK_SIDE < (labels == cv2.GC_BGD).sum():
        cv2.setRNGSeed(0)
        colour_models = np.zeros((1, 65)), np.zeros((1, 65))
        cv2.grabCut(crop, labels, (0, 0, 0, 0), *colour_models, 2, cv2.GC_INIT_WITH_MASK)
    cover = np.isin(labels, (cv2.GC_FGD, cv2.GC_PR_FGD)).astype(np.float32)
    return Cutout(box, blurred(_resized(cover, _CROP_SIDE), 2))


def cut_out(picture: Rgb, box: Box, room_px: Floats | None = None) -> Cutout:
    """`rough_cutout`, with its edge placed exactly."""
    rough = rough_cutout(picture, box, room_px).cover
    prior = _ROUGH_SAY * (2 * rough - 1)
    colours = box.crop(picture, _CROP_SIDE).astype(np.float32)
    is_shown = box.crop(np.full(picture.shape[:2], 255, np.uint8), _CROP_SIDE) == 255
    mask = (rough > 0.5) & is_shown
    for doubtful_px in _DOUBTFUL_PX:
        depths = _signed_distances(mask)
        band = (np.abs(depths) <= doubtful_px) & is_shown
        person, person_spread = _colours_nearby(colours, depths > doubtful_px, band, doubtful_px)
        room, room_spread = _colours_nearby(
            colours, (depths < -doubtful_px) & is_shown, band, doubtful_px
        )
        odds = np.where(mask, 4, -4).astype(np.float32)
        evidence = _surprise(colours[band] - room, room_spread) - _surprise(
            colours[band] - person, person_spread
        )
        odds[band] = np.clip(evidence + prior[band], -4, 4)
        mask = blurred(odds, 1.5) > 0

    cover = mask.astype(np.float32)
    contrast = person - room
    share = np.sum((colours[band] - room) * contrast, axis=1) / (np.sum(contrast**2, axis=1) + 1)
    is_clear = np.sum(contrast**2, axis=1) > 4 * (room_spread + person_spread).sum(axis=1)
    cover[band] = np.where(is_clear, np.clip(1.6 * share - 0.3, 0, 1), cover[band])
    return Cutout(box, cover)


def resampled(line: Floats, step: float) -> Floats:
    return along_line(line, np.arange(0, arc_lengths(line)[-1] + 1e-9, step))


def outward_normals(outline_px: Floats) -> Floats:
    """Of a closed outline that runs anticlockwise as seen."""
    along = np.roll(outline_px, -1, axis=0) - np.roll(outline_px, 1, axis=0)
    normals: Floats = along[:, ::-1] * [-1, 1] / (np.linalg.norm(along, axis=1)[:, None] + 1e-9)
    return normals


@cache
def _segmenter() -> Network:
    return Network(models.load(models.SEGMENTER))


def _belief(picture: Rgb, box: Box) -> Plane:
    """The segmenter's mean reading of the box, and of a wider view of it in a mirror."""
    readings = []
    for margin, way in (0, 1), (_NETWORK_SIDE // 4, -1):
        side = _NETWORK_SIDE + 2 * margin
        crop = box.scaled(side / _NETWORK_SIDE).crop(picture, _NETWORK_SIDE)[:, ::way]
        levels = np.minimum(crop / max(float(np.percentile(crop, 99)), 40), 1, dtype=np.float32)
        reading = _resized(_segmenter().run(levels)[0][0, :, ::way, 0], side)
        readings.append(reading[margin : side - margin, margin : side - margin])
    return np.asarray(np.mean(readings, axis=0), np.float32)


def in_photo(box: Box, side: int, places: Floats) -> Floats:
    """From the pixels of a box's crop to the photo's."""
    to_photo = box.to_picture(side)
    points_px: Floats = places @ to_photo[:, :2].T + to_photo[:, 2]
    return points_px


def in_crop(box: Box, side: int, points_px: Floats) -> Floats:
    to_photo = box.to_picture(side)
    return np.asarray((points_px - to_photo[:, 2]) @ np.linalg.inv(to_photo[:, :2]).T, np.float64)


def _colours_nearby(
    colours: Plane, known: NDArray[np.bool_], wanted: NDArray[np.bool_], reach_px: float
) -> tuple[Floats, Floats]:
    """The mean and the variance of the known colours near each wanted pixel."""
    side = len(colours) // _COARSENESS
    coarse = _resized(colours, side)
    weights = (_resized(known.astype(np.float32), side) > 0.9).astype(np.float32)[..., None]
    sums = np.concatenate([coarse, coarse**2, np.ones_like(weights)], axis=2) * weights
    width = (reach_px + 2) / _COARSENESS
    local = blurred(sums, width) + 1e-3 * blurred(sums, 3 * width)
    rows, columns = np.nonzero(wanted)
    found = sample(local, (np.column_stack([columns, rows]) + 0.5) / _COARSENESS)
    moments = found[:, :6] / (found[:, 6:] + 1e-12)
    return moments[:, :3], np.maximum(moments[:, 3:] - moments[:, :3] ** 2, 0) + _COLOUR_NOISE**2


def _surprise(differences: Floats, variances: Floats) -> Floats:
    """The negative log likelihood of colours. Shading changes brightness more than hue."""
    grey = differences.mean(axis=1)
    spread = variances.mean(axis=1)
    hue = np.sum((differences - grey[:, None]) ** 2, axis=1)
    surprise: Floats = 3 * np.log1p((grey**2 / (spread + 100) + 2 * hue / spread) / 3) + np.log(
        spread
    )
    return surprise


def _signed_distances(mask: NDArray[np.bool_]) -> Plane:
    signed: Plane = _distances(mask) - _distances(~mask)
    return signed


def _distances(mask: NDArray[np.bool_]) -> Plane:
    """From each pixel of the mask to the nearest that is not in it."""
    distances = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.minimum(distances, len(mask), dtype=np.float32)


def _resized(plane: Plane, side: int) -> Plane:
    how = cv2.INTER_AREA if side < len(plane) else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(plane, (side, side), interpolation=how), np.float32)


def blurred(plane: Plane, width_px: float) -> Plane:
    return np.asarray(cv2.GaussianBlur(plane, (0, 0), width_px), np.float32)
