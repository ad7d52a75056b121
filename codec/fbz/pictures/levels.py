"""Writing and reading the quantised wavelet coefficients of N pictures, as (N, H, W) levels.

A level's size is expected from its neighbours that come before it, from the coarser band and the
bands beside it, and from the same place in the picture before.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..container import damaged
from ..entropy import Reader, Writer, magnitudes_of
from ..laws import Floats, Ints, cost_bits
from .wavelet import Box, Singles, bands

PRICE = 0.11
"""The squared error, in steps, that one bit is worth."""

_FLOORS = np.array([0, 1, 3, 7, 14, 28, 64, 256, 2048])
"""What a picture's bands of one level expect at the least. 0 means that they are empty."""
_NEIGHBOURS = ((0, 1, 40), (1, 0, 40), (1, 1, 14), (1, -1, 14), (0, 2, 12), (2, 0, 12))
"""Rows above, columns to the left, and the weight."""
_PARENT, _SIBLING, _EARLIER = 1, 2, 2
"""Weights, of a blur that sums to 16."""
_ROUNDING = 0.36
_KNOCK_ON_BITS = 0.6
_PASSES = 2


@dataclass(frozen=True)
class _Band:
    level: int
    box: Box
    parent: Box | None
    siblings: list[Box]


def chosen_levels(coefficients: Singles, importance: Floats) -> Ints:
    """The levels that cost least in bits and error together. importance: (H, W), by pixel."""
    exact = np.abs(coefficients)
    weights = _by_coefficient(importance)
    magnitudes = magnitudes_of((exact + 1 - (1 - _ROUNDING) / np.sqrt(weights)).astype(np.int64))
    magnitudes[exact * np.sqrt(weights) < 1 - _ROUNDING] = 0
    for band in _bands(exact.shape) * _PASSES:
        wanted = exact[:, *band.box]
        live = np.nonzero(wanted * np.sqrt(weights[band.box]) > 0.5)
        if not len(live[0]):
            continue
        expected = _expected(magnitudes, band)[live] + _FLOORS[2]
        options = wanted[live].astype(np.int64) + np.arange(2)[:, None]
        errors = weights[band.box][live[1:]] * (options - wanted[live]) ** 2
        costs = errors / PRICE + cost_bits(options, expected) + _KNOCK_ON_BITS * (options > 0)
        magnitudes[:, *band.box][live] = options[0] + (costs[1] < costs[0])
    return np.where(coefficients < 0, -magnitudes, magnitudes)


def write_levels(writer: Writer, levels: Ints) -> None:
    magnitudes, layout = magnitudes_of(levels), _bands(levels.shape)
    expected = [_expected(magnitudes, band) for band in layout]
    costs = np.zeros((layout[-1].level + 1, len(levels), len(_FLOORS)))
    for band, guess in zip(layout, expected, strict=True):
        costs[band.level] += _floor_costs(magnitudes[:, *band.box], guess)
    choices = costs.argmin(axis=2)
    writer.series(np.diff(choices, prepend=0))
    for band, guess in zip(layout, expected, strict=True):
        floors = _FLOORS[choices[band.level]]
        used = floors > 0
        writer.levels(levels[used, *band.box], guess[used] + floors[used, None, None])


def read_levels(reader: Reader, shape: tuple[int, int, int]) -> Ints:
    levels, magnitudes, layout = np.zeros(shape, np.int64), np.zeros(shape, np.int64), _bands(shape)
    level_count = layout[-1].level + 1
    choices = reader.series(level_count * shape[0]).reshape(level_count, -1).cumsum(axis=1)
    if not ((choices >= 0) & (choices < len(_FLOORS))).all():
        raise damaged("a picture's bands are of no known kind")
    for band in layout:
        for picture in np.flatnonzero(choices[band.level]).tolist():
            floor = _FLOORS[choices[band.level, picture]]
            prior = _prior(magnitudes[max(picture - 1, 0) : picture + 1], band)[-1] + floor
            levels[picture, *band.box] = found = _read_band(reader, prior)
            magnitudes[picture, *band.box] = np.abs(found)
    return levels


def _read_band(reader: Reader, prior: Ints) -> Ints:
    """Most levels are 0, so each other one adds itself to what its later neighbours expect."""
    height, width = prior.shape
    stride = width + 2
    expected = np.pad(prior, ((0, 2), (0, 2))).ravel().tolist()
    reach = [(rows * stride + columns, weight) for rows, columns, weight in _NEIGHBOURS]
    level, levels = reader.level, np.zeros((height, stride), np.int64)
    flat = levels.ravel()
    for row_start in range(0, height * stride, stride):
        for place in range(row_start, row_start + width):
            if value := level(expected[place]):
                flat[place] = value
                for offset, weight in reach:
                    expected[place + offset] += weight * abs(value)
    return levels[:, :width]


def _bands(shape: tuple[int, ...]) -> list[_Band]:
    levels = list(bands(*shape[-2:]))
    return [
        _Band(level, box, levels[level - 1][index] if level > 1 else None, boxes[:index])
        for level, boxes in enumerate(levels)
        for index, box in enumerate(boxes)
    ]


def _expected(magnitudes: Ints, band: _Band) -> Ints:
    own, expected = magnitudes[:, *band.box], _prior(magnitudes, band)
    _, height, width = own.shape
    padded = np.pad(own, ((0, 0), (2, 0), (2, 1)))
    for rows, columns, weight in _NEIGHBOURS:
        expected += weight * padded[:, 2 - rows :, 2 - columns :][:, :height, :width]
    return expected


def _prior(magnitudes: Ints, band: _Band) -> Ints:
    """What other bands, and the picture before, lead one to expect."""
    own = magnitudes[:, *band.box]
    count, height, width = own.shape
    total = np.zeros((count, height + 2, width + 2), np.int64)
    inner = total[:, 1:-1, 1:-1]
    inner[1:] = _EARLIER * own[:-1]
    for weight, other in _relatives(magnitudes, band):
        other = other[:, :height, :width]
        inner[:, : other.shape[1], : other.shape[2]] += weight * other
    total = total[:, :-2] + 2 * total[:, 1:-1] + total[:, 2:]
    prior: Ints = total[:, :, :-2] + 2 * total[:, :, 1:-1] + total[:, :, 2:]
    return prior


def _relatives(magnitudes: Ints, band: _Band) -> Iterator[tuple[int, Ints]]:
    if band.parent:
        yield _PARENT, magnitudes[:, *band.parent].repeat(2, axis=1).repeat(2, axis=2)
    for box in band.siblings:
        yield _SIBLING, magnitudes[:, *box]


def _floor_costs(magnitudes: Ints, expected: Ints) -> Floats:
    """(N, floors): each picture's bits in one band. Zeros amid zeros are counted, not costed."""
    live = np.nonzero(magnitudes | expected)
    count = len(magnitudes)
    quiet = magnitudes[0].size - np.bincount(live[0], minlength=count)
    costs = np.outer(quiet, cost_bits(0 * _FLOORS, _FLOORS))
    for column, floor in enumerate(_FLOORS):
        costs[:, column] += np.bincount(
            live[0], cost_bits(magnitudes[live], expected[live] + floor), count
        )
    costs[:, 0] = np.where(magnitudes.any(axis=(1, 2)), np.inf, 0)
    return costs


def _by_coefficient(importance: Floats) -> Floats:
    """Each coefficient takes the importance of the pixel at its middle. The coarsest all count."""
    weights = np.ones(importance.shape)
    for band in _bands(importance.shape):
        if band.level > 1:
            rows, columns = (
                ((np.arange(count) + 0.5) * side / count).astype(np.intp)
                for count, side in zip(weights[band.box].shape, importance.shape, strict=True)
            )
            weights[band.box] = np.maximum(importance[np.ix_(rows, columns)], 1e-3)
    return weights
