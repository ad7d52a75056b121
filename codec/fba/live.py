"""Coding a frame at a time, in flat memory, for streams that are played while they are made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..clip import Clip, exact_rate
from ..errors import InputError, TargetError, warn
from ..rate import RateOptions
from ..subset import implied_values
from .bitstream.objects import MAX_CODE
from .bitstream.reader import PlaneReader
from .bitstream.writer import PlaneWriter
from .encoding.quantiser import (
    Levels,
    Quantiser,
    ReachError,
    default_quants,
    intra_period,
    stated_fps,
)

_RANGE_HEADROOM = 2.0
"""A P range admits this many times the largest recent change. A larger one costs an I plane."""
_PEAK_HALF_LIFE_S = 20.0


@dataclass(frozen=True)
class Frame:
    """number: counted from the first frame decoded. It jumps where the stream skips still frames.

    values: every channel that has been sent so far, in MPEG-4 units.
    """

    number: int
    fps: Fraction
    values: Mapping[str, float]
    intra: bool


class Encoder:
    """Frames to bytes. A frame's last bits go out with the next frame, or with `finish`.

    Every I plane after the first has a start code, at which a `Decoder` can join.

    start_codes: give every plane one, for about four bytes a frame. Each frame then leaves whole
        at once, and a `Decoder` can tell a damaged frame from a sound one.
    """

    def __init__(
        self,
        fps: Fraction | float,
        channels: Iterable[str],
        *,
        quant: int | None = None,
        intra_every: float | None = None,
        start_codes: bool = False,
    ) -> None:
        RateOptions(quant=quant, intra_every=intra_every)
        self.channels = Clip.from_channels(fps, dict.fromkeys(channels, ())).channels
        self.fps = stated_fps(exact_rate(fps), self.channels)
        if self.fps != exact_rate(fps):
            warn(
                f"A stream cannot safely state {float(fps):.6g} frames a second, so it says "
                f"{float(self.fps):.6g}. Send frames at that rate."
            )
        quants = default_quants(self.channels) if quant is None else (int(quant), int(quant))
        self._quantiser = Quantiser(self.channels, quants)
        self._writer = PlaneWriter(self.fps)
        self._period = intra_period(intra_every, self.fps)
        self._peak_decay = 0.5 ** (1 / (_PEAK_HALF_LIFE_S * float(self.fps)))
        self._values = dict.fromkeys(self._quantiser.channels, 0.0) | implied_values(self.channels)
        self._start_codes = start_codes
        self._frame = 0
        self._is_finished = False
        self._offset = np.zeros(len(self._values))
        self._peak = np.zeros(len(self._values))
        self._levels: Levels = np.zeros(len(self._values), np.int64)
        self._p_reach: Levels = self._levels

    def push(self, values: Mapping[str, float], *, intra: bool = False) -> bytes:
        """Code the next frame. A channel that is left out keeps its value.

        `intra` asks for an I plane now, as for a player that has just connected.
        A frame that raises an error is not coded, and the stream can go on.
        """
        merged = self._merge(values)
        exact = self._quantiser.in_levels(np.array(list(merged.values()), np.float64))
        levels = np.rint(exact + self._offset).astype(np.int64)
        change = np.abs(levels - self._levels) * (self._frame > 0)
        peak = np.maximum(self._peak * self._peak_decay, change)
        is_due = self._frame % self._period == 0 if self._period else self._frame == 0
        if intra or is_due or (change > self._p_reach).any():
            self._write_intra(exact, np.ceil(_RANGE_HEADROOM * peak).astype(np.int64))
        else:
            if self._start_codes:
                self._writer.start_code()
            self._writer.write(levels.tolist(), code_may_follow=True)
            self._levels = levels
        if self._start_codes:
            self._writer.begin_code()
        self._values, self._peak = merged, peak
        self._frame += 1
        return self._writer.take()

    def finish(self) -> bytes:
        """The rest of the stream, with its end code."""
        if self._is_finished:
            return b""
        first = b"" if self._frame else self.push({})  # the peer misreads a stream of no planes
        self._is_finished = True
        self._writer.end_code()
        return first + self._writer.take()

    def _merge(self, values: Mapping[str, float]) -> dict[str, float]:
        if self._is_finished:
            raise InputError("This stream is finished. Make a new Encoder for more frames.")
        for name, value in values.items():
            if name not in self._values:
                raise InputError(f"{name} is not in this stream. Name it when making the Encoder.")
            if not np.isfinite(value):
                raise InputError(f"{name} is {value}. Give a finite value, or leave it out.")
        return {**self._values, **values}

    def _write_intra(self, exact: NDArray[np.float64], p_range: Levels) -> None:
        quantiser = self._quantiser
        try:
            self._offset = quantiser.wrap_for_intra(exact, self._frame)
        except ReachError as error:
            raise TargetError(f"{error} Keep the value nearer to 0.") from None
        self._levels = levels = np.rint(exact + self._offset).astype(np.int64)
        p_codes = np.clip(quantiser.range_codes(np.maximum(p_range, 1)), 1, MAX_CODE)
        self._p_reach = np.where(
            quantiser.is_low_level, quantiser.admitted(p_codes), quantiser.reach
        )
        codes = np.stack([*quantiser.range_codes(np.stack([levels, -levels])), p_codes, p_codes])
        if self._frame:
            self._writer.start_code()
        setups = quantiser.setups(quantiser.kinds, quantiser.channels, codes)
        self._writer.write(levels.tolist(), setups, code_may_follow=True)


class Decoder:
    """Bytes, in pieces of any size, to frames.

    It starts at the first I plane behind a start code, so it can join a stream late. After damage
    it warns, and resumes at the next such plane.
    """

    def __init__(self) -> None:
        self._reader = PlaneReader(resync=True)
        self._values: dict[str, float] = {}

    @property
    def ended(self) -> bool:
        """Whether the end code has arrived. Anything after it is ignored."""
        return self._reader.ended

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that these bytes complete."""
        frames = []
        for plane in self._reader.planes(data):
            for part in plane.parts:
                self._values.update(zip(part.channels, part.values, strict=True))
            frames.append(Frame(plane.frame, plane.fps, dict(self._values), plane.header.intra))
        return frames

    def finish(self) -> None:
        """Say that no more bytes will come. Warns of a cut, and raises if no frame was found."""
        self._reader.close()
