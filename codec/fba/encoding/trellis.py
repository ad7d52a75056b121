"""Choosing levels by their cost in bits as well as by their error.

Each channel minimises its squared error plus `price` times its bits. A Viterbi search moves every
level by up to one under the channel's present statistics; the statistics are then counted again.
A channel keeps a result only if it is better under the adaptive coder's true cost.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...tables import PARAMETERS
from ..bitstream.objects import MAX_CODE
from .clip_encoder import Layout
from .quantiser import Levels

Costs = NDArray[np.float64]

_PASSES = 2
_SHAKEN_VALUES = 30_000
_MOST_SHAKES = 4
_TIE_PRICE = 1e-9
_MOVES = np.array([0, -1, 1])
_MOVE_CHANGES = _MOVES[None, :] - _MOVES[:, None]
"""What a pair of moves, in the frame before and in this one, adds to a P plane's level."""
_UNSEEN_COUNT = 0.7
"""Between the saving of one symbol fewer (0) and the cost of one more (1)."""
_WIDER_RANGE_BITS = 12.0
_DECLARATION_BITS = 20
_SLAB_VALUES = 1 << 15


def choose_levels(layout: Layout, price: float, known: Iterable[Levels] = ()) -> Levels:
    """`price` is the squared error, in steps, that is worth one bit.

    The search goes on from the best of `known`, which were found for other prices.
    """
    if not layout.quantiser.is_low_level.any():
        return layout.rounded()
    search = _Search(layout, price)
    for levels in known:
        search.offer(levels)
    for _ in range(_PASSES):
        search.offer(search.narrowed(1))
        search.offer(search.narrowed(-1))
        search.offer(search.viterbi(search.levels))
    # A short clip's few counts hold the search in place, and it is cheap to shake them.
    random = np.random.default_rng(int(price * 1e6))
    for _ in range(min(_SHAKEN_VALUES // layout.exact.size, _MOST_SHAKES)):
        search.offer(search.viterbi(search.viterbi(search.levels, random)))
    means = np.add.reduceat(layout.exact, layout.starts) / layout.run_lengths[:, None]
    search.offer(np.repeat(np.rint(means).astype(np.int64), layout.run_lengths, axis=0))
    search.offer(np.zeros_like(search.levels))
    return search.levels


def nearest_levels(layout: Layout) -> Levels:
    """The nearest levels. Whole numbers often lie midway between two, and take the cheaper."""
    if (layout.clip.values % 1).any() or not (layout.exact % 1 == 0.5).any():
        return layout.rounded()
    search = _Search(layout, _TIE_PRICE)
    search.offer(search.viterbi(search.levels))
    return search.levels


class _Search:
    def __init__(self, layout: Layout, price: float) -> None:
        self._layout = layout
        quantiser = layout.quantiser
        steps = [PARAMETERS[name].step if name in PARAMETERS else 1 for name in quantiser.channels]
        self._error_bits = (quantiser.sizes / steps) ** 2 / price
        """The worth in bits of an error of one level, for each channel."""
        self.levels = layout.rounded()
        self._costs = self._true_costs(self.levels)

    def offer(self, levels: Levels) -> None:
        """Take the channels in which these levels are better."""
        costs = self._true_costs(levels)
        better = (costs < self._costs) & self._layout.quantiser.is_low_level
        self.levels[:, better] = levels[:, better]
        self._costs[better] = costs[better]

    def narrowed(self, sign: int) -> Levels:
        """The levels with their steepest rises (or falls) eased to fit one range code less."""
        layout, levels = self._layout, sign * self.levels
        steepest = np.maximum.reduceat(layout.changes(levels), layout.starts)
        codes = np.maximum(layout.quantiser.range_codes(steepest) - 1, 0)
        allowed = np.repeat(layout.quantiser.admitted(codes), layout.run_lengths, axis=0)
        allowed[layout.starts] = np.ptp(levels, axis=0)
        ramp = allowed.cumsum(axis=0)
        late = np.minimum.accumulate(levels - ramp)
        early = np.maximum.accumulate((levels - ramp)[::-1])[::-1]
        eased: Levels = sign * (ramp + (late + early) // 2)
        return eased

    def viterbi(self, levels: Levels, random: np.random.Generator | None = None) -> Levels:
        """The cheapest levels within one of these. `random` blurs each cost by about a bit."""
        layout = self._layout
        frame_count, channel_count = levels.shape
        changes = layout.changes(levels)
        bits, zero_index = self._change_bits(changes)
        if random:
            bits += random.standard_normal(bits.shape)
        is_predicted = np.ones(frame_count)
        is_predicted[layout.starts] = 0
        best = np.zeros((len(_MOVES), channel_count))
        came_from = np.empty((frame_count, *best.shape), np.int8)
        slab = max(_SLAB_VALUES // channel_count, 1)
        for frames in (slice(start, start + slab) for start in range(0, frame_count, slab)):
            # Axes: frame, move in the frame before, move in this frame, channel.
            costs = bits[(changes[frames] + zero_index)[:, None, None] + _MOVE_CHANGES[..., None]]
            costs *= is_predicted[frames, None, None, None]
            error = (levels[frames] - layout.exact[frames])[:, None] + _MOVES[:, None]
            costs += (error**2 * self._error_bits)[:, None]
            for frame_costs in costs:
                frame_costs += best[:, None]
                best = np.minimum.reduce(frame_costs)
            stay, down, up = costs.swapaxes(0, 1)
            came_from[frames] = np.where(up < np.minimum(stay, down), 2, down < stay)
        moves = np.empty((frame_count, channel_count), np.int8)
        move, channels = best.argmin(axis=0), np.arange(channel_count)
        for frame in reversed(range(frame_count)):
            moves[frame] = move
            move = came_from[frame][move, channels]
        moved: Levels = levels + _MOVES[moves]
        return moved

    def _change_bits(self, changes: Levels) -> tuple[Costs, Levels]:
        """Each channel's bits for each change, in one array, and where its change of 0 lies."""
        quantiser = self._layout.quantiser
        reach = int(np.abs(changes).max()) + 2
        span = np.arange(-reach, reach + 1)
        zero_index = np.arange(changes.shape[1]) * len(span) + reach
        counts = np.bincount((changes + zero_index).ravel(), minlength=zero_index.size * len(span))
        bits = -np.log2(counts / len(self._layout.starts) + _UNSEEN_COUNT).reshape(-1, len(span))
        rise, fall = (
            quantiser.admitted(quantiser.range_codes(extreme))[:, None]
            for extreme in (changes.max(axis=0), -changes.min(axis=0))
        )
        bits += _WIDER_RANGE_BITS * ((span > rise) | (span < -fall))
        return bits.ravel(), zero_index

    def _true_costs(self, levels: Levels) -> Costs:
        """Each channel's error and size, in bits. Infinite if the stream cannot hold its levels."""
        layout = self._layout
        changes = layout.changes(levels)
        codes = layout.range_codes(levels, changes)
        i_max, i_min, p_max, p_min = layout.quantiser.admitted(np.minimum(codes, MAX_CODE))
        # From flat counts, N symbols of n kinds cost log (N + n - 1)! / (n - 1)!, less the log of
        # the factorial of each kind's count.
        lengths = layout.run_lengths
        others, planes = p_max + p_min, lengths[:, None] - 1
        log_factorial = np.log2(np.arange(others.max() + planes.max() + 1).clip(1)).cumsum()
        bits = log_factorial[others + planes] - log_factorial[others] + np.log2(i_max + i_min + 1)
        bits += _DECLARATION_BITS * codes.any(axis=0)
        run_of = np.repeat(np.arange(len(lengths)), lengths)[:, None]
        channel_count = levels.shape[1]
        keys = (changes * len(lengths) + run_of) * channel_count + np.arange(channel_count)
        keys, counts = np.unique(np.delete(keys, layout.starts, axis=0), return_counts=True)
        saved = np.bincount(keys % channel_count, log_factorial[counts], channel_count)
        error = levels - layout.exact
        costs = np.einsum("tc,tc->c", error, error) * self._error_bits + bits.sum(axis=0) - saved
        return np.where(codes.max(axis=(0, 1)) > MAX_CODE, np.inf, costs)
