"""From a frame to the neutral texture, and back."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from ...codec.fbz.container import damaged
from ...codec.fbz.pictures.eigen import VALUE_BITS, EigenPictures
from ...codec.fbz.pictures.wavelet import Singles
from ...codec.fbz.playback import CELL_TEXELS, Playback, Sheet, Shot
from ...codec.progress import Progress, no_progress
from ...head.model import Floats
from ...head.raster import rasterize
from ...head.talking.sheet import camera_of, grid_texels, grid_triangles, opacity, posed_sheet_mm
from ..video import Picture

_MOST_OVERDRAW = 24
"""How many times over the triangles' boxes may cover the picture. It bounds a frame's work."""


def motion_texels(motion: EigenPictures, frame: int) -> Floats:
    texels: Floats = np.moveaxis(motion.picture(frame), 0, -1) / 2**VALUE_BITS
    return texels


def shrunk(picture: Picture, sheet: Sheet) -> Picture:
    """At about a pixel a texel, so that sampling it does not alias."""
    if sheet.texel_px <= 1:
        return picture
    size = [max(round(side / sheet.texel_px), 1) for side in picture.shape[1::-1]]
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA), np.uint8)


def to_texture(picture: Picture, sheet: Sheet, pose: Floats, motion: Floats) -> Picture:
    """What the posed sheet covers in a frame, which may have been `shrunk`."""
    scale = np.array(picture.shape[1::-1]) / (sheet.width_px, sheet.height_px)
    corners_px = camera_of(sheet).project(posed_sheet_mm(sheet, pose, motion)) * scale
    return resampled(picture, by_texel(corners_px), cv2.INTER_LANCZOS4)


def by_texel(corner_values: Floats) -> Singles:
    """(rows + 1, columns + 1, D) values at the cells' corners to (H, W, D) at the texels."""
    values = corner_values.astype(np.float32)
    shares = ((np.arange(CELL_TEXELS) + 0.5) / CELL_TEXELS).astype(np.float32)[:, None, None]
    for _ in range(2):
        between = values[:-1, None] + np.diff(values, axis=0)[:, None] * shares
        values = between.reshape(-1, *values.shape[1:]).swapaxes(0, 1)
    return np.ascontiguousarray(values)


def resampled(picture: Picture, places_px: Singles, interpolation: int) -> Picture:
    places = np.clip(places_px - np.float32(0.5), -1, 32_000)
    x, y = np.moveaxis(places, -1, 0).copy()
    found = cv2.remap(picture, x, y, interpolation, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(found, np.uint8)


def play(playback: Playback, progress: Progress = no_progress) -> Iterator[Picture]:
    """Every frame, through the take's own camera."""
    done = 0
    for shot in playback.shots():
        for frame in range(len(shot.poses)):
            progress("Drawing", done, playback.frame_count)
            yield draw(playback.sheet, shot, frame)
            done += 1


def draw(sheet: Sheet, shot: Shot, frame: int) -> Picture:
    size = sheet.width_px, sheet.height_px
    backdrop = cv2.resize(shot.backdrop.rgb(frame), size, interpolation=cv2.INTER_CUBIC)
    if not shot.shown[frame]:
        return np.asarray(backdrop, np.uint8)
    texels, shares = coverage(sheet, shot.poses[frame], motion_texels(shot.motion, frame), size)
    skin = resampled(shot.skin.rgb(frame), texels, cv2.INTER_LANCZOS4)
    return np.asarray(cv2.blendLinear(skin, backdrop, shares, 1 - shares), np.uint8)


def coverage(
    sheet: Sheet, pose: Floats, motion: Floats, size: tuple[int, int]
) -> tuple[Singles, Singles]:
    """For a picture of this width and height: each pixel's texel, and the sheet's opacity there."""
    # The warp is smooth, so it need be worked out no finer than the texture is.
    coarseness = max(sheet.texel_px * size[0] / sheet.width_px, 1)
    width, height = (math.ceil(side / coarseness) for side in size)
    points_mm = posed_sheet_mm(sheet, pose, motion).reshape(-1, 3)
    scale = width / sheet.width_px, height / sheet.height_px
    triangles, texels = grid_triangles(sheet), grid_texels(sheet).reshape(-1, 2)
    corners_px = (camera_of(sheet).project(points_mm) * scale)[triangles]
    areas_px = np.ptp(np.clip(corners_px, 0, (width, height)), axis=1).prod(axis=1)
    if not np.isfinite(corners_px).all() or areas_px.sum() > _MOST_OVERDRAW * width * height:
        raise damaged("its sheet is crumpled")
    fragments = rasterize(corners_px, -points_mm[triangles, 2], width, height)
    values = np.column_stack([texels, opacity(sheet, texels)])[triangles]
    found = fragments.picture(fragments.interpolate(values)).astype(np.float32)
    if (width, height) != size:
        found = np.asarray(cv2.resize(found, size, interpolation=cv2.INTER_LINEAR), np.float32)
    return np.ascontiguousarray(found[..., :2]), np.ascontiguousarray(found[..., 2])
