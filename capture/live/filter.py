"""Remove jitter with no knowledge of the future, and without holding back a real movement."""

from collections.abc import Sequence

import numpy as np

from ...head.model import Floats
from ..parts import PART_OF

_STILL_LAG_S = 0.12
"""The time constant for a change that is no larger than the jitter."""
_THRESHOLD_PER_JITTER = 3.0


class CausalFilter:
    """A low-pass filter that opens as a channel strays from it by more than its own jitter.

    A blink or a closing of the lips therefore passes in the frame in which it happens.
    """

    def __init__(self, channels: Sequence[str], strength: float) -> None:
        parts = np.array([PART_OF[name] for name in channels])
        same_part = parts[:, None] == parts
        self._mean_of_part = same_part / same_part.sum(axis=1, keepdims=True)
        self._strength = strength
        self._values: Floats | None = None

    def step(self, values: Floats, jitter: Floats, elapsed_s: float) -> Floats:
        if self._values is None or self._strength == 0:
            self._values = values
            return values
        change = values - self._values
        power = (change / np.maximum(_THRESHOLD_PER_JITTER * self._strength * jitter, 1e-9)) ** 2
        # What the others do counts too, so that two lips or two lids keep in step.
        power = np.maximum(power, self._mean_of_part @ power)
        held = np.exp(-elapsed_s / _STILL_LAG_S) / (1 + power**2)
        steadied: Floats = values - held * change
        self._values = steadied
        return steadied
