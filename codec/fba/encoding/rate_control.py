"""Choosing the quantisers and levels that meet what the user asked for."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...clip import Clip
from ...errors import TargetError
from ...rate import QUANTISERS, Coded, RateOptions, bitrate_out_of_reach, error_out_of_reach
from ...resample import is_angle, resample_for_format
from ...subset import with_implied
from ..bitstream.objects import BODY, FACE, KINDS
from .clip_encoder import Layout
from .quantiser import Levels, Quants, ReachError, default_quants, intra_period, stated_fps
from .trellis import choose_levels, nearest_levels

_FINER_SHARES = (0.85, 1.0, 0.93, 0.75, 0.62, 0.48)
"""Levels chosen by cost do best with a finer quantiser than rounding needs. Likeliest first."""
_EFFORT_FRAMES = 2400
"""The shares tried, times the frames. The longer a clip, the less the share matters."""
_FIRST_PRICE, _LOWEST_PRICE, _HIGHEST_PRICE = 0.1, 0.002, 4.0
"""Squared error in levels that one bit is worth. Above the highest, the performance is gone."""
_PRICE_STEP = 3.0
_REFINEMENTS = 3
_CLOSE_ENOUGH = 0.003


def encode_clip(clip: Clip, options: RateOptions) -> Coded:
    clip = resample_for_format(with_implied(clip), stated_fps(clip.fps, clip.channels), ".fba")
    period = intra_period(options.intra_every, clip.fps)
    if options.max_error is not None:
        return _smallest_within(_Ladder(clip, period), options.max_error)
    if options.bitrate is not None:
        return _most_exact_within(_Ladder(clip, period), options.bitrate)
    if options.quant is None:
        layout = _default_layout(clip, period)
    else:
        layout = _fixed_layout(clip, int(options.quant), period)
    return layout.write(nearest_levels(layout), drop_resting=False)


def _default_layout(clip: Clip, period: int | None) -> Layout:
    face, body = default_quants(clip.channels)
    if not is_angle(tuple(name for name in clip.channels if name in BODY.numbers)).any():
        # A head's position alone fits quantiser 0, whose steps are 1 mm and not 2.
        with suppress(ReachError):
            return Layout(clip, (face, 0), period)
    try:
        return Layout(clip, (face, body), period)
    except ReachError as error:
        raise _beyond_reach(error) from None


def _fixed_layout(clip: Clip, quant: int, period: int | None) -> Layout:
    try:
        return Layout(clip, (quant, quant), period)
    except ReachError as error:
        for nearest in sorted(QUANTISERS, key=lambda other: abs(other - quant))[1:]:
            with suppress(ReachError):
                Layout(clip, (nearest, nearest), period)
                raise TargetError(
                    f"{error} The nearest quantiser that holds this clip is {nearest}."
                ) from None
        raise _beyond_reach(error) from None


def _beyond_reach(error: ReachError) -> TargetError:
    return TargetError(
        f"{error} Bring the value nearer to 0, or write a .csv, .fap or .bap, which hold any value."
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    """One choice of levels. The stream is written only if someone asks for it."""

    layout: Layout
    levels: Levels
    price: float = 0.0

    @classmethod
    def at_price(cls, layout: Layout, price: float, known: Iterable["_Trial"] = ()) -> "_Trial":
        scale = layout.quantiser.scales.max(initial=1)
        return cls(
            layout, choose_levels(layout, price * scale**2, (t.levels for t in known)), price
        )

    @cached_property
    def error_steps(self) -> float:
        """Before the rare nudge by which the writer avoids a bit pattern."""
        return self.layout.error_steps(self.levels)

    @cached_property
    def coded(self) -> Coded:
        return self.layout.write(self.levels, drop_resting=True)


class _Ladder:
    """Pairs of quantisers, from fine to coarse. Error is counted in steps, so the best pairs give
    the face and the body about the same scale.
    """

    def __init__(self, clip: Clip, period: int | None) -> None:
        self.clip = clip
        self._period = period
        has_face, has_body = (bool(kind.numbers_for(clip.channels)) for kind in KINDS)
        rungs: dict[Quants, int] = {(0, 0): 0}
        if has_face and has_body:
            rungs |= {(0, 1): 0, (1, 0): 0}  # scale 0 often holds only one of them
        for scale in sorted({*FACE.scales, *BODY.scales}):
            body = bisect_left(BODY.scales, scale + 1) - 1
            rungs.setdefault((min(scale, QUANTISERS[-1]) * has_face, body * has_body), scale)
        self._quants, self.scales = list(rungs), np.array(list(rungs.values()))
        self.rungs = range(len(rungs))

    def layout(self, rung: int) -> Layout | None:
        """None if the rung cannot hold the clip. Scale 1 reaches furthest, so there it raises."""
        try:
            return Layout(self.clip, self._quants[rung], self._period)
        except ReachError as error:
            if self.scales[rung] == 1:
                raise _beyond_reach(error) from None
            return None

    def rungs_to_try(self, rounding_rung: int) -> list[int]:
        shares = _FINER_SHARES[: max(_EFFORT_FRAMES // self.clip.frame_count, 1)]
        scales = np.log(self.scales[rounding_rung::-1] + 0.1)
        below = {int(np.abs(scales - scales[0] - math.log(share)).argmin()) for share in shares}
        return [rounding_rung - steps for steps in sorted(below)]


def _smallest_within(ladder: _Ladder, max_error: float) -> Coded:
    least_error = math.inf
    for rung in reversed(ladder.rungs):
        layout = ladder.layout(rung)
        if layout is None or layout.amount_error() > max_error:
            continue
        rounded = _Trial(layout, layout.rounded())
        error = rounded.error_steps
        if error <= max_error and (error := rounded.coded.error_steps) <= max_error:
            break
        least_error = min(least_error, error)
    else:
        raise error_out_of_reach(max_error, least_error)
    results = [rounded.coded]
    for finer in filter(None, map(ladder.layout, ladder.rungs_to_try(rung))):
        trial = _tune(finer, lambda trial: trial.error_steps, max_error, rises_with_price=True)
        if trial and max(trial.coded.error_steps, finer.amount_error()) <= max_error:
            results.append(trial.coded)
    return min(results, key=lambda coded: (len(coded.data), coded.error_steps))


def _most_exact_within(ladder: _Ladder, bitrate: float) -> Coded:
    results: list[Coded] = []

    def rounding_fits(rung: int) -> bool:
        layout = ladder.layout(rung)
        if layout is None:
            return ladder.scales[rung] > 1 and rounding_fits(rung - 1)
        results.append(_Trial(layout, layout.rounded()).coded)
        return results[-1].report.bits_per_s <= bitrate

    rung = bisect_left(ladder.rungs[:-1], True, key=rounding_fits)
    for finer in filter(None, map(ladder.layout, ladder.rungs_to_try(rung))):
        if trial := _tune(finer, _bits_per_s, bitrate, rises_with_price=False):
            results.append(trial.coded)
    if all(coded.report.bits_per_s > bitrate for coded in results):
        coarsest = next(filter(None, map(ladder.layout, reversed(ladder.rungs))))
        trial = _tune(coarsest, _bits_per_s, bitrate, rises_with_price=False)
        results.append((trial or _Trial.at_price(coarsest, _HIGHEST_PRICE)).coded)
    if fitting := [coded for coded in results if coded.report.bits_per_s <= bitrate]:
        # Where the error is the same, as for visemes alone, the larger stream is the finer.
        return min(fitting, key=lambda coded: (coded.error_steps, -len(coded.data)))
    raise bitrate_out_of_reach(bitrate, results[-1].report.bits_per_s)


def _bits_per_s(trial: _Trial) -> float:
    return trial.coded.report.bits_per_s


def _tune(
    layout: Layout, measure: Callable[[_Trial], float], limit: float, *, rises_with_price: bool
) -> _Trial | None:
    """Search the price of a bit for the trial that comes nearest to `limit` without passing it."""
    price = _FIRST_PRICE
    bracket: dict[bool, _Trial] = {}
    while True:
        trial = _Trial.at_price(layout, price, bracket.values())
        fits = measure(trial) <= limit
        bracket[fits] = trial
        if len(bracket) == 2:
            break
        step = _PRICE_STEP if fits == rises_with_price else 1 / _PRICE_STEP
        price = min(max(price * step, _LOWEST_PRICE), _HIGHEST_PRICE)
        if price == trial.price:
            return bracket.get(True)
    for _ in range(_REFINEMENTS):
        inside, outside = bracket[True], bracket[False]
        if measure(inside) >= limit * (1 - _CLOSE_ENOUGH):
            return inside
        share = (limit - measure(inside)) / (measure(outside) - measure(inside))
        price = inside.price * (outside.price / inside.price) ** min(max(share, 0.1), 0.9)
        trial = _Trial.at_price(layout, price, bracket.values())
        bracket[measure(trial) <= limit] = trial
    return _mix(bracket[True], bracket[False], lambda trial: measure(trial) <= limit)


def _mix(inside: _Trial, outside: _Trial, fits: Callable[[_Trial], bool]) -> _Trial:
    """Use up what the limit leaves, by taking as many channels as fit from the other trial."""
    channels = np.flatnonzero((inside.levels != outside.levels).any(axis=0))
    while len(channels) > 1:
        first, rest = np.array_split(channels, 2)
        levels = inside.levels.copy()
        levels[:, first] = outside.levels[:, first]
        mixed = _Trial(inside.layout, levels)
        inside, channels = (mixed, rest) if fits(mixed) else (inside, first)
    return inside
