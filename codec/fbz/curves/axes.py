"""Principal axes, coded as a chain of reflections.

Each axis is a few small whole numbers in the space that the axes before it leave. However coarse
they are, the transform stays orthogonal, and what they miss goes on to the remaining channels.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..container import damaged
from ..entropy import Reader, Writer
from ..laws import Floats, Ints
from .dct import PRICE

MATRIX_BITS = 20
MAX_AXES = 63

_LARGEST_ENTRY = 1023
_COARSENESS = 2.0 ** np.arange(6)
_ROUNDING = 0.4
_PATIENCE = 4
"""How many axes in a row may fail to pay before the search ends."""
_SAMPLES = 1024


def write_axes(writer: Writer, axes: Sequence[Ints]) -> None:
    writer.bits(len(axes), 6)
    writer.series(np.concatenate([np.zeros(0, np.int64), *axes]))


def read_axes(reader: Reader, curve_count: int) -> list[Ints]:
    count = reader.bits(6)
    if count > curve_count:
        raise damaged("it has more axes than channels")
    sizes = curve_count - np.arange(count)
    axes = np.split(reader.series(int(sizes.sum())), np.cumsum(sizes))[:-1]
    if not all(0 < np.abs(axis).max() <= _LARGEST_ENTRY for axis in axes):
        raise damaged("an axis is empty or too long")
    return axes


def axes_matrix(axes: Sequence[Ints], curve_count: int) -> Ints:
    """(components, channels), orthonormal in 2**-MATRIX_BITS. The axes' components come first."""
    matrix = np.eye(curve_count, dtype=np.int64) << MATRIX_BITS
    for done, axis in enumerate(axes):
        pivot, normal = _mirror(axis)
        rest, square = matrix[done:], int(normal @ normal)
        rest -= (2 * np.outer(normal, normal @ rest) + square // 2) // square
        rest[: pivot + 1] = rest[[pivot, *range(pivot)]]
    return matrix


def find_axes(changes: Floats) -> list[Ints]:
    """The axes that pay for themselves. changes: (C, N), what will be coded, in steps."""
    stride = changes.shape[1] // _SAMPLES + 1 | 1
    rest, axes = changes[:, ::stride], list[Ints]()
    spent, totals = 0.0, [stride * _cost_bits(rest)]
    while len(rest) > 1 and len(axes) < min(MAX_AXES, int(np.argmin(totals)) + _PATIENCE):
        trials = [(axis, _reflected(rest, axis)) for axis in _candidates(rest, stride)]
        if not trials:
            break
        costs = [_axis_bits(axis) + stride * _cost_bits(turned) for axis, turned in trials]
        axis, turned = trials[int(np.argmin(costs))]
        totals.append(spent + min(costs))
        spent += _axis_bits(axis) + stride * _cost_bits(turned[:1])
        axes.append(axis)
        rest = turned[1:]
    return axes[: int(np.argmin(totals))]


def _mirror(axis: Ints) -> tuple[int, Ints]:
    """The axis's largest channel, and the normal of the mirror that takes the axis onto it."""
    pivot, normal = int(np.abs(axis).argmax()), axis << 4
    normal[pivot] += math.isqrt(int(normal @ normal)) * np.sign(axis[pivot])
    return pivot, normal


def _reflected(rest: Floats, axis: Ints) -> Floats:
    pivot, normal = _mirror(axis)
    turned: Floats = rest - np.outer(normal * (2 / (normal @ normal)), normal @ rest)
    turned[: pivot + 1] = turned[[pivot, *range(pivot)]]
    return turned


def _candidates(rest: Floats, stride: int) -> list[Ints]:
    """The leading axis, rounded in several ways."""
    # Bits grow with the logarithm of size, so large samples must not drown the many small ones.
    evened = rest / (1 + (rest**2).sum(axis=0)) ** 0.25
    direction = np.linalg.eigh(evened @ evened.T)[1][:, -1]
    spread = math.sqrt(stride) * float(np.linalg.norm(direction @ rest))
    scales = min(spread, _LARGEST_ENTRY) / _COARSENESS
    axes = np.trunc(np.outer(scales, direction) + _ROUNDING * np.sign(direction))
    return [axis for axis in axes.astype(np.int64) if axis.any()]


def _cost_bits(changes: Floats) -> float:
    squares = changes * changes
    return float((0.5 * np.log2(1 + squares) + np.minimum(squares * (0.9 / PRICE), 3.0)).sum())


def _axis_bits(axis: Ints) -> float:
    return float((0.7 + 2.3 * (axis != 0) + np.log2(1 + np.abs(axis))).sum())
