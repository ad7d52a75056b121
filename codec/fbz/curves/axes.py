"""Principal axes, coded as a chain of reflections.

Each axis is a few small whole numbers in the space that the axes before it leave. However coarse
they are, the transform stays orthogonal, and what they miss goes on to the remaining channels.
"""

import math
from collections.abc import Callable, Sequence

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
_PAIR_LENGTH = 24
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
    """The axes that pay for themselves. changes: (C, N), what will be coded, in steps.

    A face moves as a whole, and the leading axes suit it. A body's joints go in pairs.
    """
    stride = changes.shape[1] // _SAMPLES + 1 | 1
    rest, axes = changes[:, ::stride], list[Ints]()
    for propose in _leading_axes, _axis_of_best_pair:
        for axis in _chain(rest, stride, propose, MAX_AXES - len(axes)):
            rest = _reflected(rest, axis)[1:]
            axes.append(axis)
    return axes


def _chain(
    rest: Floats, stride: int, propose: Callable[[Floats, int], Floats], most: int
) -> list[Ints]:
    """Take the best proposal again and again, and keep the chain up to where it cost least."""
    axes: list[Ints] = []
    spent, totals = 0.0, [stride * _cost_bits(rest)]
    while len(rest) > 1 and len(axes) < min(most, int(np.argmin(totals)) + _PATIENCE):
        exact = propose(rest, stride)
        rounded = np.trunc(exact + _ROUNDING * np.sign(exact)).astype(np.int64)
        trials = [(axis, _reflected(rest, axis)) for axis in rounded if axis.any()]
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


def _leading_axes(rest: Floats, stride: int) -> Floats:
    """The leading axis at several lengths, to be rounded more or less finely."""
    # Bits grow with the logarithm of size, so large samples must not drown the many small ones.
    evened = rest / (1 + (rest**2).sum(axis=0)) ** 0.25
    direction = np.linalg.eigh(evened @ evened.T)[1][:, -1]
    spread = math.sqrt(stride) * float(np.linalg.norm(direction @ rest))
    axes: Floats = np.outer(min(spread, _LARGEST_ENTRY) / _COARSENESS, direction)
    return axes


def _axis_of_best_pair(rest: Floats, stride: int) -> Floats:
    softened = rest / (1 + rest**2) ** 0.35
    moments = softened @ softened.T
    energies, counts = np.diag(moments) + 1, np.minimum(rest**2, 1).sum(axis=1)
    gains = -np.log1p(-(moments**2) / np.outer(energies, energies)) * np.minimum.outer(
        counts, counts
    )
    np.fill_diagonal(gains, -1)
    pair = list(divmod(int(gains.argmax()), len(rest)))
    axis = np.zeros((1, len(rest)))
    axis[:, pair] = _leading_axes(rest[pair], stride)[0]
    return axis * min(1, _PAIR_LENGTH / (float(np.linalg.norm(axis)) + 1e-9))


def _cost_bits(changes: Floats) -> float:
    squares = changes * changes
    return float((0.5 * np.log2(1 + squares) + np.minimum(squares * (0.9 / PRICE), 3.0)).sum())


def _axis_bits(axis: Ints) -> float:
    count = np.count_nonzero(axis)
    return float(count * (3 + math.log2(len(axis) / count)) + np.log2(1 + np.abs(axis)).sum())
