"""Writing and reading curves as DCT coefficients. Curves are (C, T), counted in quantiser steps."""

import numpy as np
from numpy.typing import NDArray

from ..container import damaged
from ..entropy import TAPS, OutOfRangeError, Reader, Writer, magnitudes_of
from ..laws import MAX_MAGNITUDE, Floats, Ints, cost_bits
from .cosines import FLOOR, TABLE_BITS, Segments, boosted, cosine_table, segment_edges

PRICE = 0.13
"""The squared error, in steps, that one bit is worth."""

_SEGMENT_BITS = 9.0
_ROUNDING = 0.42
_KNOCK_ON_BITS = 0.25
"""What a larger level costs those after it, by raising their expected size."""


def rough_cost_bits(coefficients: Floats) -> Floats:
    """The bits that coefficients take, plus their error at its price, whatever their context."""
    squares = coefficients * coefficients
    bits: Floats = 0.5 * np.log2(1 + squares) + np.minimum(squares * (0.9 / PRICE), 3.8)
    return bits


def spectra(curves: Floats, edges: Ints) -> Floats:
    """Every curve's coefficients, for one cutting into segments."""
    coefficients = np.empty_like(curves)
    lengths = np.diff(edges)
    for length in set(lengths.tolist()):
        places = edges[:-1][lengths == length, None] + np.arange(length)
        table = cosine_table(length) / 2**TABLE_BITS
        found = curves[:, places].reshape(-1, length) @ table.T
        found[:, 0] /= length * table[0, 0] ** 2  # large means must survive the table's rounding
        coefficients[:, places] = found.reshape(len(curves), *places.shape)
    return coefficients


def write_dct(writer: Writer, curves: Floats) -> Ints:
    """Returns what `read_dct` will."""
    coefficients, segments = _write_cuts(writer, curves)
    if np.abs(coefficients).max() > MAX_MAGNITUDE:
        raise OutOfRangeError
    starts = segments.starts
    frequencies = np.arange(curves.size) - np.repeat(starts, segments.lengths)
    levels, counts = _chosen_levels(coefficients, frequencies, segments)
    units, rises = segments.joins(levels)
    guesses = (np.roll(levels[starts] * units, 1) + rises + units // 2) // units
    writer.series(counts, signed=False)
    writer.series(levels[starts[segments.opens_curve]])
    writer.series((levels[starts] - guesses)[~segments.opens_curve])

    places = _coding_order(starts, counts)
    expected = _expected(np.abs(levels), places, frequencies, segments)
    sent = levels[places]
    tops = (np.cumsum(counts) - counts)[counts > 0]
    sent[tops] -= sent[tops] > 0  # a segment's highest level is never 0
    writer.levels(sent, expected)
    return segments.synthesise(levels)


def read_dct(reader: Reader, curve_count: int, frame_count: int) -> Ints:
    """(C, T) curves in 2**-TABLE_BITS steps."""
    segments = _read_cuts(reader, curve_count, frame_count)
    starts, opens = segments.starts, segments.opens_curve
    counts = reader.series(len(starts), signed=False)
    if (counts >= segments.lengths).any():
        raise damaged("a segment has more coefficients than frames")
    means = np.empty(len(starts), np.int64)
    means[opens] = reader.series(curve_count)
    means[~opens] = reader.series(len(starts) - curve_count)
    levels = np.zeros(curve_count * frame_count, np.int64)
    levels[_coding_order(starts, counts)] = _read_levels(reader, counts.tolist())

    units, rises = (column.tolist() for column in segments.joins(levels))
    known = means.tolist()
    for index in np.flatnonzero(~opens).tolist():
        before, unit = known[index - 1] * units[index - 1], units[index]
        known[index] += (before + rises[index] + unit // 2) // unit
        if abs(known[index]) > MAX_MAGNITUDE:
            raise damaged("a curve leaves the format's range")
    levels[starts] = known
    return segments.synthesise(levels)


def _read_levels(reader: Reader, counts: list[int]) -> list[int]:
    level, levels = reader.level, []
    ta, tb, tc, td, te, tf = TAPS
    for count in filter(None, counts):
        value = level(FLOOR * (count + 2) // count)
        value += value >= 0
        levels.append(value)
        a, b, c, d, e, f = abs(value), 0, 0, 0, 0, 0
        for frequency in range(count - 1, 0, -1):
            recent = FLOOR + ta * a + tb * b + tc * c + td * d + te * e + tf * f
            value = level(recent * (frequency + 2) // frequency)
            levels.append(value)
            a, b, c, d, e, f = abs(value), a, b, c, d, e
    return levels


def _coding_order(starts: Ints, counts: Ints) -> Ints:
    """The places of each segment's coded levels, from its highest frequency down to 1."""
    order: Ints = np.repeat(starts + np.cumsum(counts), counts) - np.arange(counts.sum())
    return order


def _expected(magnitudes: Ints, places: Ints, frequencies: Ints, segments: Segments) -> Ints:
    """The expected size of the levels at `places`, from the six above each in its segment."""
    room = np.repeat(segments.lengths, segments.lengths)[places] - frequencies[places]
    padded = np.pad(magnitudes, (0, len(TAPS)))
    expected = np.full(len(places), FLOOR, np.int64)
    for distance, tap in enumerate(TAPS, 1):
        expected += tap * padded[places + distance] * (distance < room)
    return boosted(expected, frequencies[places])


def _chosen_levels(
    coefficients: Floats, frequencies: Ints, segments: Segments
) -> tuple[Ints, Ints]:
    """The levels that cost least in bits and error together, and each segment's count of them."""
    starts, exact = segments.starts, np.abs(coefficients)
    magnitudes = (exact + _ROUNDING).astype(np.int64)
    counts = np.maximum.reduceat(frequencies * (magnitudes > 0), starts)
    places = _coding_order(starts, counts)
    expected = _expected(magnitudes, places, frequencies, segments)
    wanted = exact[places]
    options = wanted.astype(np.int64) + np.arange(2)[:, None]
    costs = (options - wanted) ** 2 / PRICE + cost_bits(magnitudes_of(options), expected)
    rounds_up = costs[1] + _KNOCK_ON_BITS * (options[1] == 1) < costs[0]
    magnitudes[places] = options[0] + rounds_up

    # End each segment where the levels so far have saved the most.
    savings = np.zeros(len(exact))
    savings[places] = wanted**2 / PRICE - np.where(rounds_up, costs[1], costs[0])
    savings = np.cumsum(np.minimum(savings, 1e4))
    ends = np.where((magnitudes > 0) | (frequencies == 0), savings, -np.inf)
    is_best = ends == np.repeat(np.maximum.reduceat(ends, starts), segments.lengths)
    counts = np.maximum.reduceat(frequencies * is_best, starts)
    magnitudes[frequencies > np.repeat(counts, segments.lengths)] = 0
    magnitudes[starts] = np.rint(exact[starts])
    return np.where(coefficients < 0, -magnitudes, magnitudes), counts


def _write_cuts(writer: Writer, curves: Floats) -> tuple[Floats, Segments]:
    """Halve each segment of each curve for as long as that pays."""
    depths = segment_edges(curves.shape[1])
    halves: list[NDArray[np.bool_]] = []
    coefficients, least = curves, None
    for edges in reversed(depths):
        whole = spectra(curves, edges)
        bits = rough_cost_bits(whole)
        bits[:, edges[:-1]] = _SEGMENT_BITS
        costs = np.add.reduceat(bits, edges[:-1], axis=1)
        if least is not None:
            halved = least[:, ::2] + least[:, 1::2]
            halves.insert(0, halved < costs)
            np.copyto(whole, coefficients, where=np.repeat(halves[0], np.diff(edges), axis=1))
            costs = np.minimum(costs, halved)
        coefficients, least = whole, costs

    begins, exists = _uncut(len(curves), depths)
    for edges, halve in zip(depths[1:], halves, strict=True):
        writer.flags(halve[exists])
        exists = np.repeat(halve & exists, 2, axis=1)
        begins[:, edges[:-1]] |= exists
    return coefficients.ravel(), Segments(begins)


def _read_cuts(reader: Reader, curve_count: int, frame_count: int) -> Segments:
    depths = segment_edges(frame_count)
    begins, exists = _uncut(curve_count, depths)
    for edges in depths[1:]:
        exists[exists.copy()] = reader.flags(int(exists.sum()))
        exists = np.repeat(exists, 2, axis=1)
        begins[:, edges[:-1]] |= exists
    return Segments(begins)


def _uncut(curve_count: int, depths: list[Ints]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    begins = np.zeros((curve_count, depths[0][-1]), np.bool_)
    begins[:, depths[0][:-1]] = True
    return begins, np.ones((curve_count, len(depths[0]) - 1), np.bool_)
