"""A colour film: a reference picture, and regions that change on top of it.

Planes are luma, and the two chroma planes at half its size, as BT.601 in full range less 128.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..container import damaged
from ..curves.methods import shifted
from ..entropy import Reader, Writer
from ..laws import Floats, Ints
from .eigen import (
    VALUE_BITS,
    Allowance,
    EigenPictures,
    read_eigen_pictures,
    read_still,
    write_eigen_pictures,
    write_still,
)
from .wavelet import Box, Singles

Rgb = NDArray[np.uint8]
Planes = tuple[Singles, Singles]
"""(..., 1, H, W) luma and (..., 2, H / 2, W / 2) chroma."""

MAX_REGIONS = 15

_CHROMA_STEP = 0.75
_TO_PLANES = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)
_FROM_CHROMA = ((0, 91881), (-22553, -46802), (116130, 0))
"""In 2**-16."""


@dataclass(frozen=True)
class Region:
    """A box, counted in chroma pixels, that fades in over `border` of them."""

    top: int
    left: int
    height: int
    width: int
    border: int

    def box(self, scale: int) -> Box:
        """scale: 2 for luma, 1 for chroma."""
        top, left = scale * self.top, scale * self.left
        return slice(top, top + scale * self.height), slice(left, left + scale * self.width)

    def window(self, scale: int) -> Ints:
        """The region's share of each of its pixels, in 2**-16."""
        ramps = []
        for side in scale * self.height, scale * self.width:
            depth = np.minimum(np.arange(side), np.arange(side)[::-1]) + 1
            ramps.append(np.minimum(depth * 256 // (scale * self.border + 1), 256))
        shares: Ints = np.outer(*ramps)
        return shares


@dataclass(frozen=True, eq=False)
class Update:
    region: Region
    luma: EigenPictures
    chroma: EigenPictures


@dataclass(frozen=True, eq=False)
class Film:
    """luma (1, H, W) and chroma (2, H / 2, W / 2) are the reference, in 2**-VALUE_BITS."""

    luma: Ints
    chroma: Ints
    updates: tuple[Update, ...] = ()

    def rgb(self, frame: int) -> Rgb:
        """(H, W, 3)."""
        luma, chroma = self.luma.copy(), self.chroma.copy()
        for update in self.updates:
            for planes, changes, scale in (luma, update.luma, 2), (chroma, update.chroma, 1):
                if len(changes.bases):
                    region = update.region
                    planes[:, *region.box(scale)] += (
                        changes.picture(frame) * region.window(scale) >> 16
                    )
        blue, red = _doubled(_doubled(chroma).swapaxes(1, 2)).swapaxes(1, 2)
        colours = [luma[0] + (a * blue + b * red >> 20) for a, b in _FROM_CHROMA]
        levels = shifted(np.stack(colours, axis=-1), VALUE_BITS) + 128
        return np.clip(levels, 0, 255).astype(np.uint8)


def planes_of(pictures: Rgb) -> Planes:
    """From (..., H, W, 3) pictures with even sides."""
    planes = np.moveaxis((pictures - np.float32(128)) @ _TO_PLANES.T, -1, -3)
    rows = planes[..., 1:, ::2, :] + planes[..., 1:, 1::2, :]
    return planes[..., :1, :, :].copy(), (rows[..., ::2] + rows[..., 1::2]) / np.float32(4)


def write_reference(writer: Writer, planes: Planes, step: float, importance: Floats) -> Film:
    """A film begins with this. `write_update` for each region, then `write_end`, must follow."""
    for side in planes[1].shape[1:]:
        writer.number(side)
    return Film(
        write_still(writer, planes[0], step, importance),
        write_still(writer, planes[1], step * _CHROMA_STEP, importance[::2, ::2]),
    )


def write_update(
    writer: Writer, region: Region, changes: Planes, step: float, importance: Floats
) -> Update:
    """changes: every frame's, within the region. importance: of the region's luma pixels."""
    writer.bits(1, 1)
    for number in region.top, region.left, region.height, region.width, region.border:
        writer.number(number)
    return Update(
        region,
        write_eigen_pictures(writer, changes[0], step, importance),
        write_eigen_pictures(writer, changes[1], step * _CHROMA_STEP, importance[::2, ::2]),
    )


def write_end(writer: Writer) -> None:
    writer.bits(0, 1)


def read_film(reader: Reader, frame_count: int, allowance: Allowance) -> Film:
    height, width = reader.number(), reader.number()
    if not height or not width:
        raise damaged("a picture is empty")
    luma = read_still(reader, (1, 2 * height, 2 * width), allowance)
    chroma = read_still(reader, (2, height, width), allowance)
    updates: list[Update] = []
    while reader.bits(1):
        region = Region(*(reader.number() for _ in range(5)))
        rows, columns = region.height, region.width
        fits = 0 < rows <= height - region.top and 0 < columns <= width - region.left
        if not fits or len(updates) == MAX_REGIONS:
            raise damaged("a region lies outside its picture, or is one too many")
        shapes = (1, 2 * rows, 2 * columns), (2, rows, columns)
        changes = [read_eigen_pictures(reader, frame_count, shape, allowance) for shape in shapes]
        updates.append(Update(region, *changes))
    return Film(luma, chroma, tuple(updates))


def _doubled(planes: Ints) -> Ints:
    """Twice the rows, interpolated linearly, and four times the values."""
    padded = np.pad(planes, ((0, 0), (1, 1), (0, 0)), mode="edge")
    pairs = np.stack([3 * planes + padded[:, :-2], 3 * planes + padded[:, 2:]], axis=2)
    return pairs.reshape(len(planes), -1, planes.shape[2])
