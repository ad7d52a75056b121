"""Code a shot's neutral textures: the reference, the head as a whole, and the active regions."""

from collections.abc import Mapping

import cv2
import numpy as np
from numpy.typing import NDArray

from ...codec.fbz.entropy import Writer
from ...codec.fbz.pictures.eigen import VALUE_BITS
from ...codec.fbz.pictures.film import Planes, Region, write_end, write_reference, write_update
from ...codec.fbz.pictures.wavelet import Singles
from ...head.model import Floats

_SCALES = (2, 1)
_UNNOTICED = 0.02
"""A change of this many steps, as RMS, leaves a region inactive."""
_SHADING_SHARE = 0.02
"""Of the texture's height: a change that is broader than this is light, not a wrinkle."""
_FINER = {"mouth": 0.6, "left eye": 0.85, "right eye": 0.85}
"""Viewers watch these, so they get a finer step than the least error asks for."""
_REFERENCE_STEP = 1.15


def write_film(
    writer: Writer,
    planes: Planes,
    step: float,
    importance: Floats,
    regions: Mapping[str, Region] | None,
) -> None:
    """planes: of every frame. With `regions` None, the reference is never updated."""
    means = planes[0].mean(axis=0), planes[1].mean(axis=0)
    film = write_reference(
        writer, means, _REFERENCE_STEP * step / len(planes[0]) ** 0.5, importance
    )
    if regions is not None:
        luma, chroma = (
            (still / 2**VALUE_BITS).astype(np.float32) for still in (film.luma, film.chroma)
        )
        left = planes[0] - luma, planes[1] - chroma
        whole = Region(0, 0, chroma.shape[1], chroma.shape[2], border=0)
        _update(writer, left, whole, _beside(left, list(regions.values())), step, importance)
        for name, region in regions.items():
            box, own_step = region.box(2), step * _FINER.get(name, 1.0)
            active = is_active(planes[0][:, 0, *box], luma[0, *box], own_step)[:, None, None, None]
            if active.any():
                changes = left[0][..., *box] * active, left[1][..., *region.box(1)] * active
                shares = region.window(2) / 2**16
                _update(writer, left, region, changes, own_step, importance[box] * shares)
    write_end(writer)


def is_active(textures: Singles, reference: Singles, step: float) -> NDArray[np.bool_]:
    """Which of a region's (T, h, w) textures correlate too little with its reference.

    The threshold is the correlation that the quantiser's own noise would leave.
    """
    own = textures - textures.mean(axis=(1, 2), keepdims=True)
    other = reference - reference.mean()
    variances = (own * own).mean(axis=(1, 2)) + 1e-6
    correlations = (own * other).mean(axis=(1, 2)) / np.sqrt(variances * (other.var() + 1e-6))
    active: NDArray[np.bool_] = correlations < np.sqrt(
        np.maximum(1 - (_UNNOTICED * step) ** 2 / variances, 0)
    )
    return active


def _update(
    writer: Writer, left: Planes, region: Region, changes: Planes, step: float, importance: Floats
) -> None:
    """Write the changes, and take what a reader makes of them out of what is `left` to code."""
    update = write_update(writer, region, changes, step, importance)
    for part, coded, scale in zip(left, (update.luma, update.chroma), _SCALES, strict=True):
        if len(coded.bases):
            pictures = coded.rough_pictures()
            pictures *= (region.window(scale) / 2**16).astype(np.float32)
            part[..., *region.box(scale)] -= pictures


def _beside(changes: Planes, regions: list[Region]) -> Planes:
    """The changes that the regions will not code: all outside them, and the shading within."""
    if not regions:
        return changes
    result = changes[0].copy(), changes[1].copy()
    for planes, scale in zip(result, _SCALES, strict=True):
        free = np.ones(planes.shape[2:], np.float32)
        for region in regions:
            free[region.box(scale)] *= 1 - region.window(scale) / 2**16
        size = (2 * round(_SHADING_SHARE * len(free)) + 1,) * 2
        for plane in planes.reshape(-1, *free.shape):
            shading = cv2.blur(cv2.blur(plane, size), size)
            plane[:] = shading + free * (plane - shading)
    return result
