"""Animation a frame at a time: played from a clip, and recorded into one."""

import itertools
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..clip import Clip
from ..limits import MAX_FRAMES, MAX_VALUES
from ..resample import resample
from ..sparse import SparseFrames

_NUMBER = np.dtype("<f4")
"""Holds any value of a stream exactly."""


@dataclass(frozen=True)
class LiveFrame:
    """The next frame of a steady sequence. values: by channel, in MPEG-4 units."""

    fps: Fraction
    values: Mapping[str, float]


def wait_until(moment_s: float) -> None:
    time.sleep(max(0.0, moment_s - time.monotonic()))


def play(clip: Clip, loop: bool = False) -> Iterator[LiveFrame]:
    """A clip's frames, each at its own time."""
    started_s = time.monotonic()
    for number in itertools.count() if loop else range(clip.frame_count):
        wait_until(started_s + number / float(clip.fps))
        row = clip.values[number % clip.frame_count].tolist()
        yield LiveFrame(clip.fps, dict(zip(clip.channels, row, strict=True)))


@dataclass
class _Run:
    """Frames in a row with the same rate and channels."""

    fps: Fraction
    channels: tuple[str, ...]
    frame_count: int = 0


class Recording:
    """Collects frames in a temporary file, so that memory stays flat however long it runs."""

    def __init__(self) -> None:
        self.duration_s = Fraction(0)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (`close` closes it)
        self._runs: list[_Run] = []
        self._channels: set[str] = set()

    @property
    def frame_count(self) -> int:
        """At the first frame's rate, which the clip will have."""
        return round(self.duration_s * self._runs[0].fps) if self._runs else 0

    def add(self, frame: LiveFrame) -> bool:
        """False, with nothing added, once a clip could hold no more."""
        channels = tuple(frame.values)
        run = self._runs[-1] if self._runs else None
        count = (self.duration_s + 1 / frame.fps) * (self._runs[0].fps if run else frame.fps) + 1
        if count > MAX_FRAMES or count * len(self._channels.union(channels)) > MAX_VALUES:
            return False
        if run is None or (run.fps, run.channels) != (frame.fps, channels):
            self._runs.append(run := _Run(frame.fps, channels))
            self._channels.update(channels)
        self._file.write(np.array(list(frame.values.values()), _NUMBER).tobytes())
        run.frame_count += 1
        self.duration_s += 1 / frame.fps
        return True

    def to_clip(self) -> Clip:
        """Once, after the last frame. A channel that a later sender lacks holds its value."""
        frames, fps = SparseFrames(), self._runs[0].fps
        self._file.seek(0)
        for run in self._runs:
            data = self._file.read(run.frame_count * len(run.channels) * _NUMBER.itemsize)
            curves = np.frombuffer(data, _NUMBER).reshape(run.frame_count, -1).T
            part = Clip.from_channels(run.fps, dict(zip(run.channels, curves, strict=True)))
            for row in resample(part, fps).values:
                frames.add(frames.frame_count, part.channels, row.tolist())
        return frames.to_clip(fps)

    def close(self) -> None:
        self._file.close()
