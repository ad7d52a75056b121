"""What a writer is asked for, and what it achieved: size, bit rate and coding error."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .clip import Clip
from .errors import TargetError
from .fbz.curves.methods import METHODS
from .fbz.interpolation.table import Table
from .resample import FULL_TURN, is_angle
from .tables import PARAMETERS

QUANTISERS = range(32)


@dataclass(frozen=True)
class RateOptions:
    """At most one of the first three. With none, nothing visible is lost.

    table: interpolation rules that the clip follows, which a format may send in place of channels.
    """

    quant: int | None = None
    max_error: float | None = None
    bitrate: float | None = None
    intra_every: float | None = None
    method: str | None = None
    table: Table = ()

    def __post_init__(self) -> None:
        if [self.quant, self.max_error, self.bitrate].count(None) < 2:
            raise TargetError("Give only one of a quantiser, a largest error and a bit rate.")
        if self.quant is not None and self.quant not in QUANTISERS:
            raise TargetError(f"There is no quantiser {self.quant}. Give a whole number, 0 to 31.")
        if self.method not in (None, *METHODS):
            raise TargetError(f"There is no method {self.method!r}. Use {', '.join(METHODS)}.")
        if self.max_error is not None and not 0 <= self.max_error < math.inf:
            raise TargetError(f"An error of {self.max_error} is impossible. Give 0 or more.")
        for what, value in ("A bit rate", self.bitrate), ("An I plane period", self.intra_every):
            if value is not None and not 0 < value < math.inf:
                raise TargetError(f"{what} of {value} is impossible. Give a number above 0.")

    @property
    def has_target(self) -> bool:
        return (self.quant, self.max_error, self.bitrate) != (None, None, None)


@dataclass(frozen=True)
class Report:
    """What a clip became. `error_steps` is the coding error, as `coding_error` defines it."""

    size_bytes: int
    bits_per_s: float
    error_steps: float
    frames: int
    fps: Fraction

    def __str__(self) -> str:
        return (
            f"{self.frames:,} frames at {float(self.fps):.6g} fps, {self.size_bytes:,} bytes, "
            f"{self.bits_per_s / 1000:.2f} kbit/s, error {self.error_steps:.3f} steps"
        )


@dataclass(frozen=True, eq=False)
class Coded:
    """A writer's result: the file's bytes, the clip after any resampling, and the coding error."""

    data: bytes
    clip: Clip
    error_steps: float

    @property
    def report(self) -> Report:
        size, clip = len(self.data), self.clip
        return Report(
            size, 8 * size / clip.duration_s, self.error_steps, clip.frame_count, clip.fps
        )


def coding_error(source: Clip, decoded: NDArray[np.float64]) -> float:
    """The RMS error over all frames and low-level channels, each counted in its own step.

    `decoded` is shaped like `source.values`. Angles that are a full turn apart are equal.
    """
    weights = np.array(
        [PARAMETERS[name].step ** -2.0 if name in PARAMETERS else 0.0 for name in source.channels]
    )
    if not weights.any():
        return 0.0
    error = decoded - source.values
    angles = is_angle(source.channels)
    error[:, angles] -= FULL_TURN * np.rint(error[:, angles] / FULL_TURN)
    squares = np.einsum("tc,tc->c", error, error)
    return math.sqrt(squares @ weights / (source.frame_count * np.count_nonzero(weights)))


def error_out_of_reach(max_error: float, least_error: float) -> TargetError:
    return TargetError(
        f"An error of {max_error:g} steps is out of reach for this clip. "
        f"The nearest that can be met is {math.ceil(least_error * 1.001e4) / 1e4:.4f}."
    )


def bitrate_out_of_reach(bitrate: float, least_bitrate: float) -> TargetError:
    return TargetError(
        f"A bit rate of {bitrate:g} is out of reach for this clip. "
        f"The nearest that can be met is {math.ceil(least_bitrate)} bits a second."
    )
