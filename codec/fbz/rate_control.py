"""Choosing the method, the rules and the quantiser that meet what the user asked for."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..clip import Clip
from ..errors import TargetError
from ..fba.bitstream.objects import BODY, FACE
from ..fba.encoding.quantiser import default_quants
from ..rate import Coded, RateOptions, bitrate_out_of_reach, coding_error, error_out_of_reach
from ..resample import resample_for_format, unwrap_angles
from ..tables import PARAMETERS
from .animation import SCALE_UNIT, Scales, coded_channels, level_sizes, write_animation
from .container import Kind, Section, pack, unpack
from .curves.methods import METHODS, axes_for
from .entropy import OutOfRangeError, Writer
from .interpolation.finder import find_rules
from .interpolation.table import Table

_COARSEST = 2**24
_TRIALS = 14
_CLOSE_ENOUGH = 0.002
_ROUGHLY = 0.1
_CONTAINER_BYTES = 10
_LARGEST_VALUE = 2.0**40


def encode_clip(clip: Clip, options: RateOptions, others: Sequence[Section] = ()) -> Coded:
    """A `.fbz` file of the animation and any other sections, which count toward a bit rate."""
    other_bytes = len(pack(others)) - len(pack([]))
    coded = _animation_alone(clip, options, 8 * other_bytes / clip.duration_s)
    return replace(coded, data=pack([*unpack(coded.data), *others]))


def _animation_alone(clip: Clip, options: RateOptions, spent_bits_per_s: float) -> Coded:
    clip = unwrap_angles(resample_for_format(clip, _stated_fps(clip.fps), ".fbz"))
    if np.abs(clip.values).max(initial=0) > _LARGEST_VALUE:
        raise _beyond_reach()
    methods = METHODS if options.method is None else (options.method,)
    if options.max_error is not None:
        return _smallest_within(clip, methods, options.table, options.max_error)
    if options.bitrate is not None:
        return _most_exact_within(clip, methods, options.table, options.bitrate, spent_bits_per_s)
    face, body = default_quants(clip.channels) if options.quant is None else [options.quant] * 2
    scales = FACE.scales[int(face)] * SCALE_UNIT, BODY.scales[int(body)] * SCALE_UNIT
    if options.quant == 0 and options.method is None:
        plans = [_Plan(clip, "pc", (), scales)]  # the one that keeps whole numbers exactly
    else:
        tables = _tables(clip, scales, options.table)
        plans = [_Plan(clip, method, table, scales) for method in methods for table in tables]
    trials = [trial for plan in plans if (trial := plan.trial(scales))]
    if not trials:
        raise _beyond_reach()
    return min(trials, key=lambda trial: trial.rough_bytes).coded


@dataclass(frozen=True, eq=False)
class _Trial:
    """The clip at one quantiser. The file is written only if someone asks for it."""

    source: Clip
    scale: int
    writer: Writer
    error_steps: float

    @property
    def rough_bytes(self) -> float:
        """Within a byte or two of the file's size."""
        return self.writer.size_bits / 8 + _CONTAINER_BYTES

    @cached_property
    def coded(self) -> Coded:
        data = pack([(Kind.ANIMATION, self.writer.finish())])
        return Coded(data, self.source, self.error_steps)


class _Plan:
    """A method with its rules, and the axes that suit quantisers near `scales`."""

    def __init__(self, clip: Clip, method: str, table: Table, scales: Scales) -> None:
        self._clip, self._method, self._table = clip, method, table
        names = [name for name in coded_channels(clip, table) if name in PARAMETERS]
        self._axes = axes_for(clip.table(names).T / level_sizes(names, scales), method)

    def trial(self, scales: Scales) -> _Trial | None:
        """None if a value is out of reach."""
        with suppress(OutOfRangeError):
            writer, decoded = write_animation(
                self._clip, self._method, scales, self._table, self._axes
            )
            return _Trial(self._clip, scales[0], writer, coding_error(self._clip, decoded.values))
        return None


def _tables(clip: Clip, scales: Scales, offered: Table) -> list[Table]:
    """No rules, and those that seem to pay. Only a trial tells, as axes do the same job."""
    names = [name for name in coded_channels(clip, ()) if name in PARAMETERS]
    sizes = dict(zip(names, level_sizes(names, scales)[:, 0].tolist(), strict=True))
    rules = find_rules({name: clip[name] for name in names}, sizes, offered)
    return [(), rules] if rules else [()]


def _smallest_within(
    clip: Clip, methods: tuple[str, ...], offered: Table, max_error: float
) -> Coded:
    def excess(trial: _Trial) -> float:
        return math.log((trial.error_steps + 1e-12) / (max_error + 1e-12))

    start = round(min(5 * max_error * SCALE_UNIT, _COARSEST))
    trials = _search_methods(clip, methods, offered, excess, start, 1)
    if fitting := [trial for trial in trials if trial.error_steps <= max_error]:
        least = min(trial.rough_bytes for trial in fitting)
        closest = [trial.coded for trial in fitting if trial.rough_bytes < least + 2]
        return min(closest, key=lambda coded: (len(coded.data), coded.error_steps))
    raise error_out_of_reach(max_error, min(trial.error_steps for trial in trials))


def _most_exact_within(
    clip: Clip, methods: tuple[str, ...], offered: Table, bitrate: float, spent: float
) -> Coded:
    budget_bytes = (bitrate - spent) * clip.duration_s / 8

    def excess(trial: _Trial) -> float:
        is_near = abs(trial.rough_bytes - budget_bytes) < 4
        size = len(trial.coded.data) if is_near else trial.rough_bytes
        return math.log(size) - math.log(max(budget_bytes, 1))

    trials = _search_methods(clip, methods, offered, excess, 8 * SCALE_UNIT, -1)
    coarsest = _COARSEST, _COARSEST
    smallest = _Plan(clip, methods[0], (), coarsest).trial(coarsest) or trials[0]
    for trial in sorted(
        [*trials, smallest], key=lambda trial: (trial.error_steps, trial.rough_bytes)
    ):
        if excess(trial) < 1e-9 and trial.coded.report.bits_per_s + spent <= bitrate:
            return trial.coded
    raise bitrate_out_of_reach(bitrate, smallest.coded.report.bits_per_s + spent)


def _search_methods(
    clip: Clip,
    methods: tuple[str, ...],
    offered: Table,
    excess: Callable[[_Trial], float],
    start: int,
    sense: int,
) -> list[_Trial]:
    """Each plan's best trial. A rough search first finds where to fit the rules and axes."""
    trials = []
    for method in methods:
        plan = _Plan(clip, method, (), (start, start))
        if rough := _search(plan, excess, start, sense, _ROUGHLY):
            scales = rough.scale, rough.scale
            plans = [_Plan(clip, method, table, scales) for table in _tables(clip, scales, offered)]
            found = (_search(plan, excess, rough.scale, sense, _CLOSE_ENOUGH) for plan in plans)
            trials += [rough, *filter(None, found)]
    if not trials:
        raise _beyond_reach()
    return trials


def _search(
    plan: _Plan, excess: Callable[[_Trial], float], scale: int, sense: int, tolerance: float
) -> _Trial | None:
    """The trial whose excess is nearest below 0, or else the one with the least.

    sense: 1 if the excess grows with the scale, -1 if it falls.
    """
    best: tuple[tuple[bool, float, int], _Trial] | None = None
    ends: dict[bool, tuple[float, float]] = {}
    tried = set()
    for attempt in range(_TRIALS):
        tried.add(scale)
        trial = plan.trial((scale, scale))
        over = float(np.clip(excess(trial), -3, 3)) if trial else -3.0 * sense
        rank = over > 0, abs(over), -sense * scale
        if trial and (best is None or rank < best[0]):
            best = rank, trial
        if -tolerance <= over < 0:
            break
        position, height = math.log(scale + 1), sense * (over + tolerance / 2)
        ends[(over > 0) == (sense > 0)] = position, height
        if len(ends) == 2:
            (low, below), (high, above) = ends[False], ends[True]
            share = -below / (above - below) if above != below else 0.5
            position = low + (high - low) * min(max(share, 0.15), 0.85)
        else:
            position -= math.copysign(max(abs(height) * 1.3, 0.004 * 3**attempt), height)
        scale = round(math.exp(min(max(position, 0), math.log(_COARSEST)))) - 1
        if scale in tried:
            break
    return best[1] if best else None


def _stated_fps(fps: Fraction) -> Fraction:
    if max(fps.numerator, fps.denominator) < 2**31:
        return fps
    return min(max(fps, Fraction(1, 10_000)), Fraction(100_000)).limit_denominator(10_000)


def _beyond_reach() -> TargetError:
    return TargetError(
        "A value is too large for a .fbz with this quantiser. Choose a coarser one, "
        "or write a .csv, .fap or .bap, which hold any value."
    )
