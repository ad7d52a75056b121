"""Make a Clip of a raw take: bridge gaps, smooth, meet pins, mirror and scale. Numpy alone."""

from typing import SupportsFloat

import numpy as np
from numpy.typing import NDArray

from ..codec.clip import Clip
from ..codec.errors import InputError
from ..codec.tables import PARAMETERS, Bap, Fap
from ..head.surface import smoothstep
from .options import FinishOptions
from .parts import PART_OF, mirrored
from .refine.pins import pinned
from .refine.steady import steadied
from .smoothing import Curves, jitter, smooth
from .take import RawTake, runs

LONGEST_BRIDGE_S = 0.5
"""A shorter gap is bridged. In a longer one the face comes to rest."""

_SETTLE_S = 0.25
_PARTS_THAT_REST = ("mouth", "lids", "gaze", "brows", "cheeks")
_CALMING_STEPS = 2.0
_LEAST_TRUST = 0.2
"""Smoothing grows as trust falls, down to here."""


def finish(take: RawTake, options: FinishOptions | None = None) -> Clip:
    options = options or FinishOptions()
    seen = cleaned(take, options.smoothing)
    values = pinned(take, seen)
    if options.steady_camera:
        # Smoothing must see the head's own motion, and not the shake.
        values = values - seen + cleaned(steadied(take), options.smoothing)
    curves = {
        name: _within_range(name, gain * values[:, column])
        for column, name, gain in routes(take.channels, options)
    }
    return Clip.from_channels(take.fps, curves, take.confidence)


def routes(channels: tuple[str, ...], options: FinishOptions) -> list[tuple[int, str, float]]:
    """For each channel of the chosen parts: its column, its name after the mirror, and its gain."""
    twins = [mirrored(name) if options.mirror else (name, 1.0) for name in channels]
    kept = [
        (column, name, sign * options.gains.get(PART_OF[name], 1) * options.gains.get(name, 1))
        for column, (name, sign) in enumerate(twins)
        if PART_OF[name] in options.parts
    ]
    if not kept:
        tracked = ", ".join(dict.fromkeys(PART_OF[name] for name in channels))
        raise InputError(f"The take has none of the chosen parts. Choose from {tracked}.")
    return kept


def long_gaps(missing: NDArray[np.bool_], fps: SupportsFloat) -> list[tuple[int, int]]:
    """The first and last frame of each missing stretch that is too long to bridge."""
    most = LONGEST_BRIDGE_S * float(fps)
    return [(first, last) for first, last in runs(missing) if last + 1 - first > most]


def cleaned(take: RawTake, smoothing: float) -> Curves:
    """(T, C): the take's values, bridged and smoothed."""
    values = np.empty_like(take.values)
    for part in {PART_OF[name] for name in take.channels}:
        columns = take.columns(name for name in take.channels if PART_OF[name] == part)
        values[:, columns] = _cleaned(take, columns, smoothing, rests=part in _PARTS_THAT_REST)
    return values


def _cleaned(take: RawTake, columns: list[int], smoothing: float, rests: bool) -> Curves:
    fps, trust = float(take.fps), take.trust[:, columns]
    seen = trust > 0
    values = np.column_stack(
        [
            _bridged(take.values[:, column], where, fps, rests)
            for column, where in zip(columns, seen.T, strict=True)
        ]
    )
    if smoothing == 0:
        return values
    floors = [_calming(take.channels[column]) * (smoothing - 1) for column in columns]
    noise = np.maximum(smoothing * jitter(values, seen), floors)
    return smooth(values, noise / np.maximum(trust, _LEAST_TRUST), fps)


def _calming(channel: str) -> float:
    """The body's solve leaves no jitter to measure, so each further step of strength takes this."""
    parameter = PARAMETERS[channel]
    return _CALMING_STEPS * parameter.step if isinstance(parameter, Bap) else 0.0


def _bridged(curve: Curves, seen: NDArray[np.bool_], fps: float, rests: bool) -> Curves:
    """The curve with its unseen frames filled in."""
    if not seen.any():
        return np.zeros_like(curve)
    frames = np.arange(len(curve))
    filled = np.interp(frames, frames[seen], curve[seen])
    for first, last in long_gaps(~seen, fps) if rests else []:
        fade = smoothstep(_SETTLE_S * fps, 0, np.arange(1.0, last + 2 - first))
        before = curve[first - 1] if first > 0 else 0.0
        after = curve[last + 1] if last + 1 < len(curve) else 0.0
        filled[first : last + 1] = before * fade + after * fade[::-1]
    return np.asarray(filled, np.float64)


def _within_range(channel: str, curve: Curves) -> Curves:
    parameter = PARAMETERS[channel]
    return np.maximum(curve, 0) if isinstance(parameter, Fap) and parameter.one_way else curve
