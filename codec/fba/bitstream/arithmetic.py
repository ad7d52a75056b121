"""The adaptive arithmetic coder, a segment at a time.

The standard's coder widens its 16-bit interval one bit at a time. This one gives the same bits
with one shift a symbol, and holds a segment's whole code in one integer, so carries are free.
"""

import math
import re
from collections.abc import Sequence

from .bits import BitReader, OutOfBitsError

Bounds = tuple[int, int]
"""The lowest and the highest level. The range always includes 0."""

STUFFING_RUN = 22
_ZERO_RUN = "0" * STUFFING_RUN
_NEEDS_STUFFING = re.compile(f"({_ZERO_RUN})(?=.)")
_HALVING_TOTAL = 16383
_SHIFTS = bytes([0, 16]) + b"".join(bytes([15 - power]) * 2**power for power in range(16))
"""By an interval's width, the doublings that bring it above 2**15. One fewer may be allowed."""


class Model:
    """One parameter's counts. Positive levels own the bottom of the interval, the highest first.

    Level 0's count is what the others leave of the total, so coding a 0 changes nothing here.
    """

    __slots__ = ("base", "index", "negative", "negative_sum", "positive", "positive_sum")

    def __init__(self, index: int, bounds: Bounds) -> None:
        self.index = index
        self.negative_sum, self.positive_sum = -bounds[0], bounds[1]
        self.negative = [1] * self.negative_sum
        self.positive = [1] * self.positive_sum
        self.base = self.negative_sum + 1 + self.positive_sum
        """The total count, less the number of planes coded."""

    def halve(self, planes: int) -> None:
        zero_count = self.base + planes - self.negative_sum - self.positive_sum
        self.negative = [(count + 1) // 2 for count in self.negative]
        self.positive = [(count + 1) // 2 for count in self.positive]
        self.negative_sum, self.positive_sum = sum(self.negative), sum(self.positive)
        self.base = self.negative_sum + (zero_count + 1) // 2 + self.positive_sum - planes


Symbols = list[tuple[Model, int]]
"""The levels of a segment that are not 0, each with its model."""


class Models:
    """The models of one segment. They start flat."""

    def __init__(self, bounds: Sequence[Bounds]) -> None:
        # A range of one level costs no bits and leaves the interval as it is.
        self.each = [Model(index, pair) for index, pair in enumerate(bounds) if pair != (0, 0)]
        self.planes = 0
        self._fewest_bits: float | None = None
        self._next_halving = self._find_next_halving()

    def adapt(self, symbols: Symbols) -> None:
        """Count one plane's symbols. Coding leaves the models alone, so it can be tried again."""
        if self.planes == self._next_halving:
            for model in self.each:
                if model.base + self.planes == _HALVING_TOTAL:
                    model.halve(self.planes)
            self._next_halving = self._find_next_halving()
        self.planes += 1
        self._fewest_bits = None
        for model, level in symbols:
            if level > 0:
                model.positive[level - 1] += 1
                model.positive_sum += 1
            else:
                model.negative[~level] += 1
                model.negative_sum += 1

    def fewest_bits(self) -> float:
        """No segment is shorter than this, since no count is above the planes coded, plus 1."""
        if self._fewest_bits is None:
            odds = (max((model.base + self.planes) / (self.planes + 2), 1) for model in self.each)
            self._fewest_bits = sum(map(math.log2, odds))
        return self._fewest_bits

    def _find_next_halving(self) -> int:
        return _HALVING_TOTAL - max((model.base for model in self.each), default=0)


def encode_segment(models: Models, levels: Sequence[int]) -> str:
    """The bits of a segment, stuffed."""
    planes, shifts = models.planes, _SHIFTS
    code, length, low, width = 0, 2, 0, 65536
    for model in models.each:
        level = levels[model.index]
        total = model.base + planes
        if level == 0:
            start, stop = model.positive_sum, total - model.negative_sum
        elif level > 0:
            stop = model.positive_sum - sum(model.positive[: level - 1])
            start = stop - model.positive[level - 1]
        else:
            start = total - model.negative_sum + sum(model.negative[:~level])
            stop = start + model.negative[~level]
        bottom = width * start // total
        width = width * stop // total - bottom
        low += bottom
        shift = shifts[width]
        if (low << shift & 32767) + (width << shift) > 65536:
            shift -= 1
        low = low << shift & 32767
        width <<= shift
        code = code + bottom << shift
        length += shift
    code = (code - low >> 14) + (1 if low < 16384 else 2)
    bits = f"{code:0{length}b}"
    return _NEEDS_STUFFING.sub(r"\g<1>1", bits) if _ZERO_RUN in bits else bits


def decode_segment(models: Models, reader: BitReader) -> Symbols:
    """Read one segment, and leave the reader on the bit after it."""
    window = 16 * len(models.each) + 16
    bits, stuffed_at = _unstuff(reader, window)
    missing = window - len(bits)
    if missing and len(bits) < models.fewest_bits():
        raise OutOfBitsError
    code = int(bits or "0", 2) << missing  # counted from the bottom of the interval
    planes, shifts = models.planes, _SHIFTS
    unread, low, width = window - 16, 0, 65536
    symbols = []
    for model in models.each:
        total = model.base + planes
        offset = code >> unread
        bottom = width * model.positive_sum // total
        if offset < bottom:
            if unread < missing - 14:  # zeros past the end read as the slowest level to find
                raise OutOfBitsError
            target = ((offset + 1) * total - 1) // width
            start, level = model.positive_sum, 0
            for count in model.positive:
                level += 1
                start -= count
                if start <= target:
                    break
            symbols.append((model, level))
            bottom = width * start // total
            top = width * (start + count) // total
        else:
            stop = total - model.negative_sum
            top = width * stop // total
            if offset >= top:
                target = ((offset + 1) * total - 1) // width
                level = 0
                for count in model.negative:
                    level -= 1
                    stop += count
                    if stop > target:
                        break
                symbols.append((model, level))
                bottom = width * (stop - count) // total
                top = width * stop // total
        code -= bottom << unread
        width = top - bottom
        shift = shifts[width]
        width <<= shift
        shifted = low + bottom << shift
        low = shifted & 32767
        if low + width > 65536:
            low = shifted >> 1 & 32767
            width >>= 1
            shift -= 1
        unread -= shift
    length = window - 14 - unread
    # The symbols are certain only if they stay the same whatever bits are still to come.
    if missing and (length > len(bits) or code + (1 << missing) > width << unread):
        raise OutOfBitsError
    reader.position += length + sum(place < length for place in stuffed_at)
    return symbols


def _unstuff(reader: BitReader, count: int) -> tuple[str, list[int]]:
    """Up to `count` code bits, and the places among them at which a stuffed bit was dropped."""
    bits = reader.bits[reader.position : reader.position + count + count // STUFFING_RUN]
    stuffed_at = []
    place = 0
    while (run := bits.find(_ZERO_RUN, place)) >= 0:
        place = run + STUFFING_RUN
        bits = bits[:place] + bits[place + 1 :]
        stuffed_at.append(place)
    return bits[:count], stuffed_at
