"""The range coder in which every section is written, and the kinds of number that it holds."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .container import damaged
from .laws import (
    CLASS_BITS,
    CLASS_STARTS,
    MAX_MAGNITUDE,
    ONE,
    PRECISION_BITS,
    Ints,
    classes_of,
    cost_bits,
    cumulative,
    law_of,
    laws_of,
    plain_bits,
    slot_table,
)

TAPS = (72, 56, 40, 32, 24, 16)
"""What each of the last six magnitudes adds to the size expected of the next, in 1/ONE."""

_FLOORS = (1, 3, 8, 20, 48, 112, 256, 1024)
_SLOTS = 1 << PRECISION_BITS
_FLAG_SLOTS = (1024, 4096, 10240, 20480, 32768, 45056, 55296, 62464)
"""The slots of a set flag, from which a group of flags chooses."""
_WINDOW_BYTES, _REFILL_BYTES = 12, 4
_WINDOW = 1 << 8 * _WINDOW_BYTES
_REFILL_BITS = 8 * _REFILL_BYTES
_LEAST_RANGE = _WINDOW >> _REFILL_BITS

_Symbols = tuple[Ints, Ints, Ints, Ints]
"""First slots and slot counts, then the plain bits that follow: their values and lengths."""


class OutOfRangeError(Exception):
    """A number is too large for the format. A coarser quantiser may bring it within reach."""


class Writer:
    """Collects numbers and knows their cost. The slow coding is left to `finish`."""

    def __init__(self) -> None:
        self.size_bits = 0.0
        self._items: list[_Symbols | tuple[Ints, Ints, bool]] = []

    def extend(self, other: "Writer") -> None:
        self.size_bits += other.size_bits
        self._items += other._items

    def bits(self, values: ArrayLike, length: int) -> None:
        """Plain numbers of up to 32 bits."""
        plain = np.array(values, np.int64).ravel()
        self.size_bits += length * len(plain)
        none = np.zeros_like(plain)
        self._items.append((none, none + _SLOTS, plain, none + length))

    def number(self, value: int) -> None:
        """From 0 to 2**31 - 1: its length in 5 bits, then its bits below the highest."""
        length = value.bit_length()
        if length > 31:
            raise OutOfRangeError
        self.bits(length, 5)
        if length > 1:
            self.bits(value - (1 << length - 1), length - 1)

    def floats(self, values: ArrayLike) -> None:
        self.bits(np.array(values, np.float32).view(np.uint32), 32)

    def flags(self, flags: NDArray[np.bool_]) -> None:
        if not flags.size:
            return
        shares = np.array(_FLAG_SLOTS) / _SLOTS
        costs = -flags.sum() * np.log2(shares) - (~flags).sum() * np.log2(1 - shares)
        choice = int(costs.argmin())
        self.bits(choice, 3)
        self.size_bits += costs[choice]
        clear, flat = _SLOTS - _FLAG_SLOTS[choice], flags.ravel().astype(np.int64)
        self._items.append(
            (flat * clear, np.where(flat, _SLOTS - clear, clear), 0 * flat, 0 * flat)
        )

    def levels(self, levels: Ints, expected: Ints, signed: bool = True) -> None:
        """Numbers whose expected sizes the reader will work out alike."""
        self.size_bits += float(cost_bits(magnitudes_of(levels), expected, signed).sum())
        self._items.append((levels.ravel(), expected.ravel(), signed))

    def series(self, levels: ArrayLike, signed: bool = True) -> None:
        """Numbers that are each expected to be about as large as those before."""
        flat = np.array(levels, np.int64).ravel()
        if not flat.size:
            return
        magnitudes = magnitudes_of(flat)
        start = min(int(magnitudes[:3].mean()).bit_length(), 15)
        history = np.concatenate([np.full(len(TAPS), 1 << start >> 1), magnitudes[:-1]])
        recent = np.convolve(history, TAPS, "valid")
        some = slice(None, None, len(flat) // 2048 + 1)
        costs = cost_bits(magnitudes[some], recent[some] + np.array(_FLOORS)[:, None]).sum(axis=1)
        choice = int(costs.argmin())
        self.bits(start << 3 | choice, 7)
        self.levels(flat, recent + _FLOORS[choice], signed)

    def finish(self) -> bytes:
        data, low, width = bytearray(), 0, _WINDOW
        for first, count, plain, length in self._symbols():
            share = width >> PRECISION_BITS
            width = share * count >> length
            low += share * first + width * plain
            while width < _LEAST_RANGE:
                _emit(data, low >> 8 * _WINDOW_BYTES - _REFILL_BITS, _REFILL_BYTES)
                low, width = low % _LEAST_RANGE << _REFILL_BITS, width << _REFILL_BITS
        # The reader supplies zeros past the end, so take the roundest number in the range.
        spare_bits = (width.bit_length() - 1) // 8 * 8
        _emit(data, -(-low >> spare_bits), _WINDOW_BYTES - spare_bits // 8)
        return bytes(data)

    def _symbols(self) -> Iterator[tuple[int, int, int, int]]:
        for item in self._items:
            columns = _level_symbols(*item) if len(item) == 3 else item
            yield from zip(*(column.tolist() for column in columns), strict=True)


class Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data + bytes(_WINDOW_BYTES)
        self._position = _WINDOW_BYTES
        self._code = int.from_bytes(self._data[:_WINDOW_BYTES])
        self._width = _WINDOW

    def bits(self, length: int) -> int:
        self._width = (self._width >> PRECISION_BITS) * _SLOTS >> length
        value, self._code = divmod(self._code, self._width)
        if value >> length:
            raise _nonsense()
        self._refill()
        return value

    def number(self) -> int:
        length = self.bits(5)
        return length if length < 2 else 1 << length - 1 | self.bits(length - 1)

    def floats(self, count: int) -> NDArray[np.float64]:
        values = np.array([self.bits(32) for _ in range(count)], np.uint32).view(np.float32)
        if not np.isfinite(values).all():
            raise _nonsense()
        return values.astype(np.float64)

    def flags(self, count: int) -> NDArray[np.bool_]:
        flags = np.zeros(count, np.bool_)
        clear = _SLOTS - _FLAG_SLOTS[self.bits(3)] if count else 0
        for index in range(count):
            share = self._width >> PRECISION_BITS
            self._width = share * clear
            if self._code >= self._width:
                flags[index] = True
                self._code -= self._width
                self._width = share * (_SLOTS - clear)
            self._refill()
        return flags

    def level(self, expected: int, signed: bool = True) -> int:
        slots = _SMALL_LAWS.get(expected) or _law(expected)
        share = self._width >> PRECISION_BITS
        slot = self._code // share
        if slot < slots[1]:
            level, width = 0, share * slots[1]
        elif slot < _SLOTS:
            index = bisect_right(slots, slot) - 1
            first = slots[index]
            width = share * (slots[index + 1] - first) >> CLASS_BITS[index] + signed
            plain, self._code = divmod(self._code - share * first, width)
            level = CLASS_STARTS[index] + (plain >> signed)
            if plain & signed:
                level = -level
        else:
            raise _nonsense()
        self._width = width
        if width < _LEAST_RANGE:
            self._refill()
        return level

    def series(self, count: int, signed: bool = True) -> Ints:
        if not count:
            return np.zeros(0, np.int64)
        start, choice = divmod(self.bits(7), 8)
        floor, level, levels = _FLOORS[choice], self.level, []
        a = b = c = d = e = f = 1 << start >> 1
        ta, tb, tc, td, te, tf = TAPS
        for _ in range(count):
            value = level(floor + ta * a + tb * b + tc * c + td * d + te * e + tf * f, signed)
            levels.append(value)
            a, b, c, d, e, f = abs(value), a, b, c, d, e
        return np.array(levels, np.int64)

    def _refill(self) -> None:
        while self._width < _LEAST_RANGE:
            fresh = self._data[self._position : self._position + _REFILL_BYTES]
            if len(fresh) < _REFILL_BYTES:
                raise damaged("a section ends before its contents do")
            self._position += _REFILL_BYTES
            self._code = self._code << _REFILL_BITS | int.from_bytes(fresh)
            self._width <<= _REFILL_BITS


def magnitudes_of(levels: Ints) -> Ints:
    magnitudes = np.abs(levels)
    if magnitudes.max(initial=0) > MAX_MAGNITUDE:
        raise OutOfRangeError
    return magnitudes


_SMALL_LAWS: dict[int, tuple[int, ...]] = {}


def _law(expected: int) -> tuple[int, ...]:
    slots = cumulative(law_of(expected))
    if expected < 64 * ONE:
        _SMALL_LAWS[expected] = slots
    return slots


def _level_symbols(levels: Ints, expected: Ints, signed: bool) -> _Symbols:
    magnitudes = np.abs(levels)
    laws, classes, table = laws_of(expected), classes_of(magnitudes), slot_table()
    plain, lengths = plain_bits(magnitudes)
    if signed:
        plain, lengths = 2 * plain + (levels < 0), lengths + (levels != 0)
    return table[laws, classes], table[laws, classes + 1] - table[laws, classes], plain, lengths


def _emit(data: bytearray, value: int, size_bytes: int) -> None:
    """Append a number. What overflows its bytes carries into those before."""
    carry, rest = divmod(value, 1 << 8 * size_bytes)
    position = len(data)
    while carry:
        position -= 1
        carry, data[position] = divmod(data[position] + carry, 256)
    data += rest.to_bytes(size_bytes)


def _nonsense() -> Exception:
    return damaged("a section holds a number that no writer makes")
