"""The DCT over segments whose length adapts to each curve: what writer and reader share."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..laws import Floats, Ints

LONGEST, SHORTEST = 256, 6
"""Frames in a segment. A clip shorter than SHORTEST is one segment."""
TABLE_BITS = 18
FLOOR = 80
"""The size expected of a coefficient that has only zeros above it."""


@lru_cache(maxsize=32)
def cosine_table(length: int) -> Floats:
    """(frequency, frame): the orthonormal DCT-II times 2**TABLE_BITS, rounded to whole numbers.

    No entry is near a tie, so every maths library rounds alike; a test holds that.
    """
    table: Floats = np.rint(exact_cosines(length))
    return table


def exact_cosines(length: int) -> Floats:
    index = np.arange(length)
    wave = np.cos(np.arange(4 * length) * (np.pi / (2 * length))) * np.sqrt(2 / length)
    table: Floats = wave[np.outer(index, 2 * index + 1) % (4 * length)]
    table[0] = np.sqrt(1 / length)
    scaled: Floats = table * 2**TABLE_BITS
    return scaled


def segment_edges(frame_count: int) -> list[Ints]:
    """The segments' edges at each depth. One depth down, every segment is halved."""
    counts = [-(-frame_count // LONGEST)]
    while frame_count // (2 * counts[-1]) >= SHORTEST:
        counts.append(2 * counts[-1])
    return [np.arange(count + 1) * frame_count // count for count in counts]


def boosted(expected: Ints, frequencies: Ints) -> Ints:
    """Coefficients are coded from the top down, and grow fastest toward the lowest frequencies."""
    return expected * (frequencies + 2) // frequencies


@dataclass(frozen=True, eq=False)
class Segments:
    """How C curves of T frames, laid end to end, are cut. `begins` is (C, T).

    A segment's coefficients lie where its frames do, from the lowest frequency up.
    """

    begins: NDArray[np.bool_]

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(self.begins)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.starts, append=self.begins.size)

    @cached_property
    def opens_curve(self) -> NDArray[np.bool_]:
        opens: NDArray[np.bool_] = self.starts % self.begins.shape[1] == 0
        return opens

    @cached_property
    def by_length(self) -> list[tuple[NDArray[np.bool_], Ints, Floats]]:
        """For each length: which segments have it, their (n, length) places, and its table."""
        groups = []
        for length in set(self.lengths.tolist()):
            chosen = self.lengths == length
            places = self.starts[chosen, None] + np.arange(length)
            groups.append((chosen, places, cosine_table(length)))
        return groups

    def joins(self, levels: Ints) -> tuple[Ints, Ints]:
        """What a level of each segment's mean is worth, and by how much that mean must exceed the
        one before for the curve not to jump between them. Both in 2**-TABLE_BITS.
        """
        units, ends = (
            np.zeros(len(self.starts), np.int64),
            np.zeros((len(self.starts), 2), np.int64),
        )
        for chosen, places, table in self.by_length:
            units[chosen] = table[0, 0]
            ends[chosen] = levels[places[:, 1:]] @ table[1:, [0, -1]]
        return units, np.roll(ends[:, 1], 1) - ends[:, 0]

    def synthesise(self, levels: Ints) -> Ints:
        """(C, T) curves in 2**-TABLE_BITS.

        The sums are whole numbers below 2**53, so floats hold them exactly, added in any order.
        """
        curves = np.empty(self.begins.size, np.int64)
        for _, places, table in self.by_length:
            curves[places] = levels[places] @ table
        return curves.reshape(self.begins.shape)
