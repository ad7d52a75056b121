"""Predictive coding: each level, less what the frames before foretell. Curves are (C, T)."""

import numpy as np

from ..container import damaged
from ..entropy import Reader, Writer, magnitudes_of
from ..laws import MAX_MAGNITUDE, Floats, Ints


def write_predicted(writer: Writer, curves: Floats) -> Ints:
    """Returns what `read_predicted` will: the curves, rounded."""
    levels = np.rint(np.clip(curves, -(2.0**40), 2.0**40)).astype(np.int64)
    magnitudes_of(levels)
    changes = np.diff(levels)
    moves = changes.any(axis=1)
    changes = changes[moves]
    bends = np.diff(changes, prepend=0)
    is_smooth = np.log1p(np.abs(bends)).sum(axis=1) < np.log1p(np.abs(changes)).sum(axis=1)
    writer.series(levels[:, 0])
    writer.flags(moves)
    writer.flags(is_smooth)
    writer.series(np.where(is_smooth[:, None], bends, changes))
    return levels


def read_predicted(reader: Reader, curve_count: int, frame_count: int) -> Ints:
    levels = np.zeros((curve_count, frame_count), np.int64)
    levels[:, 0] = reader.series(curve_count)
    moves = reader.flags(curve_count)
    is_smooth = reader.flags(int(moves.sum()))
    shape = len(is_smooth), frame_count - 1
    changes = reader.series(shape[0] * shape[1]).reshape(shape)
    changes[is_smooth] = changes[is_smooth].cumsum(axis=1)
    levels[moves, 1:] = changes
    levels = levels.cumsum(axis=1)
    if np.abs(levels).max(initial=0) > MAX_MAGNITUDE:
        raise damaged("a curve leaves the format's range")
    return levels
