"""Face animation tables: shapes at chosen values of a FAP, with straight lines between them.

A table is held as corrections to the FAP's linear shape, one at each knot. It is always zero at 0,
and beyond the outermost knot on either side its last piece goes on.
"""

from collections.abc import Iterable

import numpy as np

from ..codec.tables import FAPS
from .model import Floats

MAX_KNOT = 1_000_000


def are_knots(table_knots: Iterable[Floats]) -> bool:
    """Whether each row is a FAP that has a shape, at a whole value other than 0."""
    shaped = {index for index, fap in enumerate(FAPS) if fap.motion != "rotate"}
    return all(fap in shaped and 0 < abs(at) <= MAX_KNOT and at % 1 == 0 for fap, at in table_knots)


def hat(knot: float, knots: Iterable[float]) -> tuple[Floats, Floats]:
    """The corners of the line that says how much of one knot's correction shows."""
    corners = np.unique([*knots, 0.0])
    # A side with no knot gets a level piece.
    corners = np.union1d(corners, [min(corners[0], -1), max(corners[-1], 1)])
    return corners, 1.0 * (corners == knot)


def correction_weights(table_knots: Floats, faps: Floats) -> Floats:
    """(T, K): how much of each of a Head's K corrections shows under (T, 66) FAPs."""
    weights = np.zeros((len(faps), len(table_knots)))
    for column, (fap, knot) in enumerate(table_knots):
        corners, heights = hat(knot, table_knots[table_knots[:, 0] == fap, 1])
        values = faps[:, int(fap)]
        piece = np.clip(np.searchsorted(corners, values) - 1, 0, len(corners) - 2)
        slopes = np.diff(heights) / np.diff(corners)
        weights[:, column] = heights[piece] + (values - corners[piece]) * slopes[piece]
    return weights
