"""Gauss-Newton over a whole take, within the joints' limits.

Neighbouring frames are coupled, so the normal equations are banded; the constants of the take are
eliminated by their Schur complement. Time and memory grow in step with the take.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solveh_banded

from ....codec.body.rotations import Floats, from_vectors
from .linkage import Linkage, Motion, Placed

VALUE, SPEED, ACCELERATION = (1.0,), (-1.0, 1.0), (1.0, -2.0, 1.0)
"""Stencils over successive frames."""

_WINDOW_FRAMES, _LOOK_AHEAD_FRAMES, _JOINING_FRAMES = 240, 24, 2
_DAMPING_MM, _DAMPING_RAD = 1000.0, 0.5
_LONGEST_STEP_RAD = 0.5
_PINNED, _SETTLED = 1e12, 1e16


@dataclass(frozen=True, eq=False)
class Rows:
    """K quantities in each of T frames, whose differences by `stencil` should be zero.

    gradients: (T, K, Q + S). None means that the quantities are the values, but for a constant.
    weights: (T + 1 - len(stencil), K), the inverse variances.
    """

    quantities: Floats
    gradients: Floats | None
    weights: Floats
    stencil: Sequence[float] = VALUE


Term = Callable[[Placed, slice], Iterable[Rows]]
"""Given a window of the take, and which frames it holds."""


def differences(quantities: Floats, stencil: Sequence[float]) -> Floats:
    count = max(len(quantities) + 1 - len(stencil), 0)
    parts = [factor * quantities[first:][:count] for first, factor in enumerate(stencil)]
    return sum(parts[1:], parts[0])


def refine(
    linkage: Linkage,
    motion: Motion,
    terms: Sequence[Term],
    steps: int,
    constant_weights: Floats | None = None,
    pinned: Sequence[int] = (),
    on_window: Callable[[int], None] = lambda frames: None,
) -> Motion:
    """The motion after some steps toward the terms' least squares.

    constant_weights: (S,), how firmly each frame holds each constant to 0. Without them, the
        constants stay as they are.
    pinned: the columns of values that stay as they are.
    """
    low, high = linkage.radians("low", -np.inf), linkage.radians("high", np.inf)
    for _ in range(steps):
        free = 0 if constant_weights is None else len(motion.constants)
        reduced = np.zeros((free, free + 1))
        responses = np.empty((*motion.values.shape, free + 1))
        for window, first, end in _windows(len(motion.values)):
            placed = linkage.placed(motion[window])
            system = _System(len(placed.points_mm), linkage.value_count, free)
            for rows in (rows for term in terms for rows in term(placed, window)):
                system.add(rows)
            system.hold(placed.motion.values, low, high, pinned)
            responses[window], complement = system.eliminate(responses[window.start : first])
            reduced += complement
            on_window(end - first)
        constants, shift = motion.constants, np.zeros(0)
        if constant_weights is not None:
            firmness = constant_weights * len(motion.values)
            shift = -np.linalg.solve(
                reduced[:, :-1] + np.diag(firmness), reduced[:, -1] + firmness * constants
            )
            constants = constants + shift
        step = -responses @ np.append(shift, 1)
        step[:, 3:] = step[:, 3:].clip(-_LONGEST_STEP_RAD, _LONGEST_STEP_RAD)
        values = (motion.values + step).clip(low, high)
        values[:, 3:6] = 0
        motion = Motion(from_vectors(step[:, 3:6]) @ motion.turns, values, constants)
    return motion


def _windows(count: int) -> Iterator[tuple[slice, int, int]]:
    """Overlapping windows of the take, each with the first frame that it settles, and the end."""
    edges = np.linspace(0, count, -(-count // _WINDOW_FRAMES) + 1).astype(int).tolist()
    for first, end in pairwise(edges):
        start = max(first - _JOINING_FRAMES, 0)
        yield slice(start, min(end + _LOOK_AHEAD_FRAMES, count)), first, end


class _System:
    """The normal equations of T frames of Q values, and S constants."""

    def __init__(self, frames: int, values: int, constants: int) -> None:
        self._values, self._constants = values, constants
        # For each value, its products with those of its own frame and the next two, and padding.
        self._blocks = np.zeros((frames, values, 4 * values))
        # The last column of both holds the gradient of the cost.
        self._sides = np.zeros((frames, values, constants + 1))
        self._corner = np.zeros((constants, constants + 1))

    def add(self, rows: Rows) -> None:
        count, size = len(rows.weights), self._values
        if count == 0:
            return
        errors = differences(rows.quantities, rows.stencil)
        if rows.gradients is not None and len(rows.stencil) == 1:
            self._add_single(rows.gradients[..., : size + self._constants], rows.weights, errors)
            return
        own = np.arange(size)
        for first, factor in enumerate(rows.stencil):
            frames, weights = slice(first, first + count), factor * rows.weights
            if rows.gradients is None:
                self._sides[frames, :, -1] += weights * errors
                for lag, other in enumerate(rows.stencil[first:]):
                    self._blocks[frames, own, own + lag * size] += other * weights
                continue
            left = (rows.gradients[frames, :, :size] * weights[..., None]).swapaxes(1, 2)
            self._sides[frames, :, -1:] += left @ errors[..., None]
            for lag, other in enumerate(rows.stencil[first:]):
                right = rows.gradients[first + lag : first + lag + count, :, :size]
                self._blocks[frames, :, lag * size : (lag + 1) * size] += other * (left @ right)

    def hold(self, values: Floats, low: Floats, high: Floats, pinned: Sequence[int]) -> None:
        """Damp every value, and stop those that are pinned or press against a limit."""
        slope, own = self._sides[..., -1], np.arange(self._values)
        stopped = ((values <= low) & (slope > 0)) | ((values >= high) & (slope < 0))
        stopped[:, list(pinned)] = True
        damping = np.where(own < 3, _DAMPING_MM, _DAMPING_RAD) ** -2
        self._blocks[:, own, own] += damping + _PINNED * stopped

    def eliminate(self, settled: Floats) -> tuple[Floats, Floats]:
        """How the values answer the constants, (T, Q, S + 1), and the equations left for those.

        The first frames keep their `settled` answers, so that windows join without a jump.
        """
        frames, size = self._blocks.shape[:2]
        joining, own, sides = slice(len(settled)), np.arange(size), self._sides.copy()
        self._blocks[joining, own, own] = _SETTLED
        sides[joining] = _SETTLED * settled
        between_frames, between_rows, item = self._blocks.strides
        band = np.lib.stride_tricks.as_strided(
            self._blocks, (frames, size, 3 * size), (between_frames, between_rows + item, item)
        ).reshape(frames * size, -1)
        flat = sides.reshape(frames * size, -1)
        response = solveh_banded(band.T[: len(flat)], flat, lower=True, check_finite=False)
        absorbed = self._sides.reshape(flat.shape)[:, :-1].T @ response
        return response.reshape(sides.shape), self._corner - absorbed

    def _add_single(self, gradients: Floats, weights: Floats, errors: Floats) -> None:
        size = self._values
        left = (gradients * weights[..., None]).swapaxes(1, 2)
        products = np.concatenate([left @ gradients, left @ errors[..., None]], axis=2)
        self._blocks[..., :size] += products[:, :size, :size]
        self._sides += products[:, :size, size:]
        self._corner += products[:, size:, size:].sum(axis=0)
