"""The CDF 9/7 wavelet over the last two axes, nearly orthonormal. Its inverse uses integers alone.

Coefficients lie in place: each level leaves its low band in the top left corner.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..laws import Ints

Singles = NDArray[np.float32]
Box = tuple[slice, slice]

_BITS = 16
_LIFTS = (-103949, -3472, 57862, 29066)
_LOW_GAIN, _HIGH_GAIN = 57500, 73862
"""What the inverse first multiplies the low and the high band by."""
_SMALLEST_SIDE = 6

_Samples = TypeVar("_Samples", Ints, Singles)


def level_shapes(height: int, width: int) -> list[tuple[int, int]]:
    """The size of the picture, and of its low band after each level."""
    shapes = [(height, width)]
    while min(shapes[-1]) >= _SMALLEST_SIDE:
        shapes.append((-(-shapes[-1][0] // 2), -(-shapes[-1][1] // 2)))
    return shapes


def bands(height: int, width: int) -> Iterator[list[Box]]:
    """The lowest band, then each level's three, from coarse to fine."""
    shapes = level_shapes(height, width)[::-1]
    yield [(slice(0, shapes[0][0]), slice(0, shapes[0][1]))]
    for (low_rows, low_columns), (rows, columns) in pairwise(shapes):
        top, bottom = slice(0, low_rows), slice(low_rows, rows)
        left, right = slice(0, low_columns), slice(low_columns, columns)
        yield [(top, right), (bottom, left), (bottom, right)]


def analyse(pictures: Singles) -> Singles:
    result = pictures.astype(np.float32)
    for rows, columns in level_shapes(*result.shape[-2:])[:-1]:
        corner = result[..., :rows, :columns]
        _split(corner)
        _split(corner.swapaxes(-1, -2))
    return result


def synthesise(coefficients: Ints) -> Ints:
    result = coefficients.copy()
    for rows, columns in level_shapes(*result.shape[-2:])[-2::-1]:
        corner = result[..., :rows, :columns]
        _merge(corner.swapaxes(-1, -2))
        _merge(corner)
    return result


def _split(rows: Singles) -> None:
    halves = rows[..., ::2, :].copy(), rows[..., 1::2, :].copy()
    for step, lift in enumerate(_LIFTS):
        changed = halves[1 - step % 2]
        changed += _neighbours(halves, 1 - step % 2) * np.float32(lift / 2**_BITS)
    low_count = halves[0].shape[-2]
    rows[..., :low_count, :] = halves[0] * np.float32(2**_BITS / _LOW_GAIN)
    rows[..., low_count:, :] = halves[1] * np.float32(2**_BITS / _HIGH_GAIN)


def _merge(rows: Ints) -> None:
    low_count = -(-rows.shape[-2] // 2)
    halves = (
        _times(rows[..., :low_count, :], _LOW_GAIN),
        _times(rows[..., low_count:, :], _HIGH_GAIN),
    )
    for step, lift in reversed(list(enumerate(_LIFTS))):
        changed = halves[1 - step % 2]
        changed -= _times(_neighbours(halves, 1 - step % 2), lift)
    rows[..., ::2, :], rows[..., 1::2, :] = halves


def _times(values: Ints, factor: int) -> Ints:
    return values * factor + (1 << _BITS - 1) >> _BITS


def _neighbours(halves: tuple[_Samples, _Samples], parity: int) -> _Samples:
    """For each even (0) or odd (1) row, the sum of the rows beside it. The edges are mirrors."""
    others = halves[1 - parity]
    padded = np.concatenate([others[..., :1, :], others, others[..., -1:, :]], axis=-2)
    end = parity + halves[parity].shape[-2]
    total: _Samples = padded[..., parity:end, :] + padded[..., parity + 1 : end + 1, :]
    return total
