"""Code one stretch of the video within a number of bytes."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...codec.fbz.entropy import Reader, Writer
from ...codec.fbz.pictures.eigen import Allowance, write_eigen_pictures
from ...codec.fbz.pictures.film import Planes, planes_of
from ...codec.fbz.playback import CELL_TEXELS, MAX_SHOT_VALUES, Sheet, read_motion, write_poses
from ...head.model import Floats
from ..video import Picture
from .active import write_film
from .alignment import align, unfolded
from .layout import Layout
from .warping import coverage, motion_texels, shrunk, to_texture

_MOTION_SHARE = 0.14
_MOTION_STEP = 0.24
"""In texels, for each level of the textures' step."""
_BACKDROP_STEP = 2.5
_BACKDROP_TEXELS = 2.0
_BACKDROP_SIDE_PX = 256
_BYTES_AT_UNIT_STEP = 80.0
"""For each texel of a ten-second shot. It only seeds the search."""
_STEP_RANGE = (4.0, 20_000.0)
_TRIALS = 8
_CLOSE_ENOUGH, _ROUGHLY = 0.015, 0.15


@dataclass(frozen=True, eq=False)
class Stretch:
    """T frames. `pictures` reads them from the video anew each time that it is called.

    shown: false where the face is away.
    """

    pictures: Callable[[], Iterator[Picture]]
    poses: Floats
    faps: Floats
    shown: NDArray[np.bool_]


def code_shot(
    layout: Layout,
    stretch: Stretch,
    budget_bytes: int,
    updates: bool,
    report: Callable[[float], None],
) -> bytes:
    """The best shot within the budget, or else the smallest. `report` hears the share done."""
    report(0.0)
    sheet, opening = layout.sheet, Writer()
    poses = write_poses(opening, stretch.poses, stretch.shown, sheet)
    motion = np.moveaxis(_measured_motion(layout, stretch, poses), -1, 1).astype(np.float32)
    report(0.3)
    corners = np.pad(layout.importance[::CELL_TEXELS, ::CELL_TEXELS], (0, 1), mode="edge") ** 2

    def attempt_motion(step: float) -> Writer:
        writer = Writer()
        write_eigen_pictures(writer, motion, _MOTION_STEP * step, corners)
        return writer

    size = layout.importance.sum() * math.sqrt(len(poses) / 300)
    step = float(np.clip(_BYTES_AT_UNIT_STEP * size / max(budget_bytes, 1), *_STEP_RANGE))
    moves = _filling(attempt_motion, step, int(_MOTION_SHARE * budget_bytes), _ROUGHLY)
    opening.extend(moves)
    coded = read_motion(Reader(moves.finish()), sheet, len(poses), Allowance(MAX_SHOT_VALUES))
    motions = (motion_texels(coded, frame) for frame in range(len(poses)))
    skin, backdrop = _films(
        sheet, zip(stretch.pictures(), poses, motions, strict=True), stretch.shown
    )
    flat = np.ones(backdrop[0].shape[2:])

    shares = (1 - 0.5 * 0.6**trial for trial in itertools.count())

    def attempt(step: float) -> Writer:
        report(next(shares))
        writer = Writer()
        writer.extend(opening)
        write_film(writer, skin, step, layout.importance, layout.regions if updates else None)
        write_film(writer, backdrop, _BACKDROP_STEP * step, flat, {} if updates else None)
        return writer

    return _filling(attempt, step, budget_bytes, _CLOSE_ENOUGH).finish()


def _measured_motion(layout: Layout, stretch: Stretch, poses: Floats) -> Floats:
    sheet, motion = layout.sheet, unfolded(layout.expression_motion(stretch.faps))
    greys = np.empty((len(poses), *sheet.texture_shape), np.uint8)
    for frame, picture in enumerate(stretch.pictures()):
        grey = np.asarray(cv2.cvtColor(shrunk(picture, sheet), cv2.COLOR_RGB2GRAY), np.uint8)
        greys[frame] = to_texture(grey, sheet, poses[frame], motion[frame])
    return unfolded(motion + align(greys, stretch.shown))


def _films(
    sheet: Sheet, frames: Iterator[tuple[Picture, Floats, Floats]], shown: NDArray[np.bool_]
) -> tuple[Planes, Planes]:
    """The neutral textures, and the small pictures that lie behind the sheet."""
    count, longest_px = len(shown), max(sheet.width_px, sheet.height_px)
    shrink = max(_BACKDROP_TEXELS * sheet.texel_px, longest_px / _BACKDROP_SIDE_PX)
    width, height = (2 * math.ceil(side / shrink / 2) for side in (sheet.width_px, sheet.height_px))
    skin, backdrop = _empty(count, *sheet.texture_shape), _empty(count, height, width)
    bare = np.empty((count, 1, height, width), np.float32)
    for frame, (picture, pose, motion) in enumerate(frames):
        picture = shrunk(picture, sheet)
        skin[0][frame], skin[1][frame] = planes_of(to_texture(picture, sheet, pose, motion))
        small = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA)
        backdrop[0][frame], backdrop[1][frame] = planes_of(np.asarray(small, np.uint8))
        covered = shown[frame] * coverage(sheet, pose, motion, (width, height))[1]
        bare[frame] = np.clip(4 * (1 - covered), 0, 1)
    _hide_head(backdrop[0], bare)
    _hide_head(backdrop[1], bare[..., ::2, ::2])
    for planes in skin if not shown.all() else ():
        planes[~shown] = planes[shown].mean(axis=0) if shown.any() else 0
    return skin, backdrop


def _empty(count: int, height: int, width: int) -> Planes:
    luma, chroma = (count, 1, height, width), (count, 2, height // 2, width // 2)
    return np.empty(luma, np.float32), np.empty(chroma, np.float32)


def _hide_head(planes: NDArray[np.float32], bare: NDArray[np.float32]) -> None:
    """Where the sheet covers the backdrop, put what is cheapest: a blur of what is around."""
    size = (planes.shape[2] // 8 * 2 + 3,) * 2
    for pictures, weights in zip(planes, bare[:, 0] + 1e-3, strict=True):
        total = cv2.stackBlur(weights, size)
        for picture in pictures:
            filled = cv2.stackBlur(picture * weights, size) / total
            picture[:] = filled + weights * (picture - filled)


def _filling(
    attempt: Callable[[float], Writer], step: float, budget_bytes: int, slack: float
) -> Writer:
    """Search the step. Size falls about as a power of it."""
    aim = math.log(max(budget_bytes, 16) * (1 - slack / 2))
    best, power, last = None, 1.0, None
    for trial in range(3 * _TRIALS):
        writer = attempt(step)
        size = writer.size_bits / 8 + 2
        if size <= budget_bytes and (best is None or writer.size_bits > best.size_bits):
            best = writer
        if best and (best.size_bits / 8 > budget_bytes * (1 - slack) or trial >= _TRIALS):
            break
        if last:
            power = float(np.clip(math.log(last[1] / size) / math.log(step / last[0]), 0.3, 2))
        last = step, size
        step = float(np.clip(step * math.exp((math.log(size) - aim) / power), *_STEP_RANGE))
        if step == last[0]:
            break
    return best or writer
