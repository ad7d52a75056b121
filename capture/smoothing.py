"""Remove jitter without lag, and without blunting blinks or lip closures.

A curve is split into octaves by symmetric filters, so nothing moves in time. Each octave is kept
where it stands well above the curve's own jitter, and faded out where it does not.
"""

import math

import numpy as np
from numpy.typing import NDArray

Curves = NDArray[np.float64]

_SLOWEST_OCTAVE_HZ = 0.25
_THRESHOLD_PER_JITTER = 2.0
_JITTER_LEFT_PER_OCTAVE = 0.6
_SPILL = 0.3
_DIFFERENCE_ORDER = 6
"""Differences of this order are all but blind to speech, and so measure the jitter alone."""
_QUIET_QUANTILE, _QUANTILE_PER_SIGMA = 0.25, 0.3186
_KURTOSES, _SURPRISES = (3.5, 5.0), (5.0, 7.0)
"""From what noise gives by chance to what only motion does."""


def jitter(values: Curves, seen: NDArray[np.bool_]) -> Curves:
    """(C,): the standard deviation of the frame-to-frame noise in (T, C) curves."""
    sigmas = np.zeros(values.shape[1])
    gain = math.sqrt(math.comb(2 * _DIFFERENCE_ORDER, _DIFFERENCE_ORDER))
    for column in np.flatnonzero(seen.sum(axis=0) > 2 * _DIFFERENCE_ORDER):
        differences = np.diff(values[seen[:, column], column], _DIFFERENCE_ORDER)
        sigmas[column] = _deviation(differences) / gain
    return sigmas


def _deviation(differences: Curves) -> float:
    """A low quantile ignores bursts of motion, but in a short take it can be off by half. So
    where the differences look like noise alone, their RMS serves."""
    quiet = float(np.quantile(np.abs(differences), _QUIET_QUANTILE)) / _QUANTILE_PER_SIGMA
    if quiet < 1e-9:
        return quiet
    rms = math.sqrt(np.mean(differences**2))
    kurtosis = np.mean((differences / rms) ** 4)
    surprise = math.log(rms / quiet) * math.sqrt(len(differences))
    bursts = max(np.interp(kurtosis, _KURTOSES, (0, 1)), np.interp(surprise, _SURPRISES, (0, 1)))
    return rms + float(bursts) * (quiet - rms)


def smooth(values: Curves, noise: Curves, fps: float) -> Curves:
    """Smooth (T, C) curves that move together, given the noise, (T, C), to take out of them."""
    threshold = np.maximum(_THRESHOLD_PER_JITTER * noise, 1e-9)
    kept, finer_power = np.zeros_like(values), np.zeros_like(values)
    slow = values
    for level in range(max(1, round(math.log2(fps / _SLOWEST_OCTAVE_HZ)) - 1)):
        slower = _blur(slow, 2**level)
        octave = slow - slower
        power = _blur((octave / threshold) ** 2, 2**level)
        # What the others do counts too, so that two lips or two lids keep in step.
        power = np.maximum(power, power.mean(axis=1, keepdims=True))
        # A quick motion spills into the slower octaves, and would lose its size without them.
        power = np.maximum(power, _SPILL * finer_power)
        finer_power = power
        kept += octave * power**2 / (power**2 + 1)
        slow, threshold = slower, threshold * _JITTER_LEFT_PER_OCTAVE
    return slow + kept


def _blur(values: Curves, spacing: int) -> Curves:
    """A 1-2-1 filter, mirrored at the ends."""
    width = ((spacing, spacing), (0, 0))
    padded = np.pad(values, width, "reflect")
    blurred: Curves = (padded[: -2 * spacing] + 2 * values + padded[2 * spacing :]) / 4
    return blurred
