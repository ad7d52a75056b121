"""Clip: the one value in which animation crosses every boundary."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .tables import CHANNELS

_CHANNEL_ORDER = {name: index for index, name in enumerate(CHANNELS)}


def exact_rate(fps: Fraction | float) -> Fraction:
    """The rate that a rounded figure stands for: 29.97 is 30000/1001."""
    if not 0 < fps < float("inf"):
        raise InputError(f"A frame rate of {fps} is impossible. Give a number above 0.")
    if isinstance(fps, Fraction):
        return fps
    figure = float(fps)
    if figure > 10 and abs(ntsc_rate(figure) - figure) < 0.005:
        return ntsc_rate(figure)
    return Fraction(figure).limit_denominator(10_000) or Fraction(figure)


def ntsc_rate(fps: float) -> Fraction:
    """The nearest rate that is 1000/1001 of a whole one."""
    return Fraction(1000 * round(fps * 1.001), 1001)


@dataclass(frozen=True, eq=False)
class Clip:
    """T frames of C face and body channels, in MPEG-4 units. `from_channels` builds one.

    channels: names from `tables.CHANNELS`, in that order.
    values: (T, C). Where a frame does not send a channel, this is the value that a decoder holds.
    sent: (T, C), whether the frame carries the channel.
    confidence: (T,), from 0 (a guess) to 1.
    """

    fps: Fraction
    channels: tuple[str, ...]
    values: NDArray[np.float64]
    sent: NDArray[np.bool_]
    confidence: NDArray[np.float64]

    def __post_init__(self) -> None:
        # A script may well give a float, as in `replace(clip, fps=29.97)`.
        object.__setattr__(self, "fps", exact_rate(self.fps))
        if self.channels != _in_order(self.channels):
            raise InputError("A clip's channels must be distinct and in the standard's order.")
        if not self.values.shape == self.sent.shape == (len(self.confidence), len(self.channels)):
            raise InputError("A clip's arrays need a row a frame and a column a channel.")
        if not np.isfinite(self.values).all():
            raise InputError("A clip's values must be finite. Fill in the missing ones.")

    @classmethod
    def from_channels(
        cls,
        fps: Fraction | float,
        curves: Mapping[str, ArrayLike],
        confidence: ArrayLike | None = None,
    ) -> "Clip":
        """A clip that sends each named curve on every frame."""
        channels = _in_order(curves)
        columns = [np.asarray(curves[name], dtype=np.float64) for name in channels]
        if not columns or any(c.ndim != 1 or c.shape != columns[0].shape for c in columns):
            raise InputError("A clip needs at least one curve, and all of the same length.")
        values = np.column_stack(columns)
        trust = np.ones(len(values)) if confidence is None else np.asarray(confidence, np.float64)
        return cls(exact_rate(fps), channels, values, np.ones(values.shape, np.bool_), trust)

    @property
    def frame_count(self) -> int:
        return len(self.values)

    @property
    def duration_s(self) -> float:
        return float(self.frame_count / self.fps)

    @property
    def times_s(self) -> NDArray[np.float64]:
        return np.arange(self.frame_count, dtype=np.float64) / float(self.fps)

    def __contains__(self, channel: str) -> bool:
        return channel in self.channels

    def __getitem__(self, channel: str) -> NDArray[np.float64]:
        """One channel's curve, (T,)."""
        if channel not in self.channels:
            raise KeyError(channel)
        return self.values[:, self.channels.index(channel)]

    def table(self, channels: Iterable[str]) -> NDArray[np.float64]:
        """The named channels as columns, with 0 for those that the clip does not have."""
        names = list(channels)
        table = np.zeros((self.frame_count, len(names)))
        for column, name in enumerate(names):
            if name in self:
                table[:, column] = self[name]
        return table

    def select(self, channels: Iterable[str]) -> "Clip":
        """The clip with only those of the named channels that it has."""
        wanted = set(channels)
        columns = [index for index, name in enumerate(self.channels) if name in wanted]
        names = tuple(self.channels[column] for column in columns)
        values, sent = self.values[:, columns], self.sent[:, columns]
        return Clip(self.fps, names, values, sent, self.confidence)


def _in_order(channels: Iterable[str]) -> tuple[str, ...]:
    try:
        return tuple(sorted(set(channels), key=_CHANNEL_ORDER.__getitem__))
    except KeyError as error:
        raise InputError(
            f"{error} is not a FAP or a BAP. Use the standard's names, such as open_jaw."
        ) from None
