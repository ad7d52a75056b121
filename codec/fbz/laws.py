"""The frozen probability laws of magnitudes. Integers alone make them, so nothing is trained.

A magnitude is coded under the law for its expected size, which is given in 1/ONE. The law is a
geometric one whose ratio is itself uncertain (beta-geometric), so a bad guess costs little.
"""

from functools import cache
from itertools import accumulate, pairwise
from math import prod

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

ONE = 256
PRECISION_BITS = 16
MAGNITUDE_BITS = 26
MAX_MAGNITUDE = 2**MAGNITUDE_BITS - 1
CLASS_STARTS = (0, 1, *(n << shift for shift in range(MAGNITUDE_BITS - 1) for n in (2, 3)))
"""0, 1, 2, 3, 4, 6, 8, 12 and so on. The law picks a class, and plain bits a member of it."""
_CLASS_EDGES = (*CLASS_STARTS, MAX_MAGNITUDE + 1)
CLASS_BITS = tuple((end - start).bit_length() - 1 for start, end in pairwise(_CLASS_EDGES))

_SHAPE = 8
_LAW_COUNT = 4 * 40
_STARTS, _BITS = np.array(CLASS_STARTS), np.array(CLASS_BITS)


def law_of(expected: int) -> int:
    """There are four laws to an octave."""
    shift = max(expected.bit_length() - 3, 0)
    return 4 * shift + (expected >> shift)


def laws_of(expected: Ints) -> Ints:
    shift = np.maximum(np.frexp(expected)[1].astype(np.int64) - 3, 0)
    laws: Ints = 4 * shift + (expected >> shift)
    return laws


def classes_of(magnitudes: Ints) -> Ints:
    shift = np.maximum(np.frexp(magnitudes)[1].astype(np.int64) - 2, 0)
    classes: Ints = 2 * shift + (magnitudes >> shift)
    return classes


@cache
def cumulative(law: int) -> tuple[int, ...]:
    """Where each class starts among the 2**PRECISION_BITS slots, and where the last one ends."""
    shift = max(law // 4 - 1, 0)
    twice_mean = 2 * (law - 4 * shift) + 1 << shift
    scale = (_SHAPE - 1) * twice_mean
    shared = 2**PRECISION_BITS - len(CLASS_STARTS)

    def rising(start: int) -> int:
        return prod(scale + 2 * ONE * (start + index) for index in range(_SHAPE))

    whole = shared * rising(0)
    beyond = [whole // rising(start) for start in CLASS_STARTS] + [0]
    return (0, *accumulate(1 + here - after for here, after in pairwise(beyond)))


@cache
def slot_table() -> Ints:
    """(laws, classes + 1): `cumulative`, for writers."""
    return np.array([cumulative(law) for law in range(_LAW_COUNT)], np.int64)


def cost_bits(magnitudes: Ints, expected: Ints, signed: bool = True) -> Floats:
    """What each magnitude takes in the file."""
    bits: Floats = _cost_table(signed)[laws_of(expected), classes_of(magnitudes)]
    return bits


def plain_bits(magnitudes: Ints) -> tuple[Ints, Ints]:
    """Each magnitude's place in its class, and how many bits that takes."""
    classes = classes_of(magnitudes)
    return magnitudes - _STARTS[classes], _BITS[classes]


@cache
def _cost_table(signed: bool) -> Floats:
    bits: Floats = PRECISION_BITS - np.log2(np.diff(slot_table())) + _BITS + signed * (_STARTS > 0)
    return bits
