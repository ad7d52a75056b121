"""The sections that draw a filmed head: one sheet, and shots that move and paint it.

The sheet is a grid laid over the neutral face, as the take's camera sees it. Texels count from the
texture's top left corner. Axes and millimetres are those of `head.camera`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_FRAMES
from .container import Kind, Section, damaged, past_limit, payloads
from .curves.methods import FRACTION_BITS, read_curves, write_curves
from .entropy import Reader, Writer
from .laws import Floats, Ints
from .pictures.eigen import (
    VALUE_BITS,
    Allowance,
    EigenPictures,
    read_eigen_pictures,
    read_still,
    write_still,
)
from .pictures.film import Film, read_film

CELL_TEXELS = 4
MAX_SIDE_PX = 8192
MAX_SIDE_CELLS = 256
MAX_SHOT_VALUES = 48_000_000
FAP_COUNT = 66

_DEPTH_STEP_MM = 6.0
_FAP_STEP = 8
_POSE_STEPS = np.array([2.0**-8] * 3 + [0.5, 0.5, 2.0])
"""Radians and millimetres."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """colour_matrix: the source video's, by its number in ITU-T H.273.

    corner_px, texel_px: where the texture starts in the picture, and the width of a texel.
    pose: (6,), the reference head's pitch, yaw and roll in radians, then its position.
    faps: (66,), the reference face, whose lips are parted to make room for the mouth's inside.
    relief_mm: (rows + 1, columns + 1), how far each corner of a cell is in front of that position.
    """

    width_px: int
    height_px: int
    colour_matrix: int
    focal_px: float
    corner_px: tuple[float, float]
    texel_px: float
    pose: Floats
    faps: Floats
    relief_mm: Floats

    @property
    def texture_shape(self) -> tuple[int, int]:
        rows, columns = self.relief_mm.shape
        return CELL_TEXELS * (rows - 1), CELL_TEXELS * (columns - 1)


@dataclass(frozen=True, eq=False)
class Shot:
    """A stretch of T frames, which needs no other.

    poses: (T, 6), as the sheet's. shown: (T,), false where the face is away and the sheet with it.
    motion: (2, rows + 1, columns + 1), how many texels each corner slides right and down.
    """

    poses: Floats
    shown: NDArray[np.bool_]
    motion: EigenPictures
    skin: Film
    backdrop: Film


def write_sheet(sheet: Sheet) -> bytes:
    writer = Writer()
    for number in sheet.width_px, sheet.height_px, sheet.colour_matrix, *sheet.relief_mm.shape:
        writer.number(number)
    writer.floats([sheet.focal_px, sheet.texel_px, *sheet.corner_px, *sheet.pose])
    writer.series(np.rint(sheet.faps / _FAP_STEP))
    relief_mm = sheet.relief_mm[None].astype(np.float32)
    write_still(writer, relief_mm, _DEPTH_STEP_MM, np.ones(sheet.relief_mm.shape))
    return writer.finish()


def read_sheet(payload: bytes) -> Sheet:
    reader = Reader(payload)
    width_px, height_px, colour_matrix, rows, columns = (reader.number() for _ in range(5))
    if max(width_px, height_px) > MAX_SIDE_PX:
        raise past_limit("pixels a side", MAX_SIDE_PX)
    if max(rows, columns) > MAX_SIDE_CELLS + 1:
        raise past_limit("cells a side", MAX_SIDE_CELLS)
    focal_px, texel_px, left_px, top_px = reader.floats(4).tolist()
    pose, faps = reader.floats(6), reader.series(FAP_COUNT) * float(_FAP_STEP)
    if min(width_px, height_px, rows - 1, columns - 1, focal_px, texel_px, -pose[5]) <= 0:
        raise damaged("its camera is impossible")
    relief_mm = read_still(reader, (1, rows, columns), Allowance(rows * columns))[0] / 2**VALUE_BITS
    corner_px = left_px, top_px
    return Sheet(
        width_px, height_px, colour_matrix, focal_px, corner_px, texel_px, pose, faps, relief_mm
    )


def write_poses(writer: Writer, poses: Floats, shown: NDArray[np.bool_], sheet: Sheet) -> Floats:
    """A shot begins with this. Its motion, skin and backdrop must follow."""
    writer.number(len(poses))
    writer.flags(shown)
    return _poses(write_curves(writer, ((poses - sheet.pose) / _POSE_STEPS).T, "dct"), sheet)


def read_motion(reader: Reader, sheet: Sheet, count: int, allowance: Allowance) -> EigenPictures:
    rows, columns = sheet.relief_mm.shape
    return read_eigen_pictures(reader, count, (2, rows, columns), allowance)


def read_shot(payload: bytes, sheet: Sheet) -> Shot:
    reader, allowance = Reader(payload), Allowance(MAX_SHOT_VALUES)
    count = _frame_count(reader)
    shown = reader.flags(count)
    poses = _poses(read_curves(reader, len(_POSE_STEPS), count)[0], sheet)
    motion = read_motion(reader, sheet, count, allowance)
    skin = read_film(reader, count, allowance)
    if skin.luma.shape[1:] != sheet.texture_shape:
        raise damaged("a texture does not fit the sheet")
    return Shot(poses, shown, motion, skin, read_film(reader, count, allowance))


@dataclass(frozen=True, eq=False)
class Playback:
    """Shots are decoded one at a time, so a long take needs no more memory than a short one."""

    sheet: Sheet
    frame_count: int
    shot_payloads: Sequence[bytes]

    def shots(self) -> Iterator[Shot]:
        return (read_shot(payload, self.sheet) for payload in self.shot_payloads)


def read_playback(sections: Sequence[Section], frame_count: int) -> Playback | None:
    """None if the file has no textures. frame_count: the animation's."""
    sheets, shots = payloads(sections, Kind.SHEET), payloads(sections, Kind.SHOT)
    if not sheets and not shots:
        return None
    if len(sheets) != 1 or sum(_frame_count(Reader(shot)) for shot in shots) != frame_count:
        raise damaged("its textures do not match its animation")
    return Playback(read_sheet(sheets[0]), frame_count, shots)


def _frame_count(reader: Reader) -> int:
    count = reader.number()
    if not 0 < count <= MAX_FRAMES:
        raise damaged("a shot has an impossible length")
    return count


def _poses(curves: Ints, sheet: Sheet) -> Floats:
    poses: Floats = sheet.pose + curves.T * (_POSE_STEPS / 2**FRACTION_BITS)
    return poses
