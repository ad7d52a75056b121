"""Building a Clip from frames that each send only some channels."""

from array import array
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from .clip import Clip
from .limits import require_within_limits
from .tables import CHANNELS


class SparseFrames:
    """Collects values compactly, within the limits. Every channel starts at 0."""

    def __init__(self) -> None:
        self.frame_count = 0
        self._channels: set[str] = set()
        self._blocks: dict[tuple[str, ...], tuple[array[int], array[float]]] = {}

    def add(self, frame: int, channels: tuple[str, ...], values: Iterable[float]) -> None:
        block = self._blocks.get(channels)
        if block is None:
            block = self._blocks[channels] = array("q"), array("d")
            self._channels.update(channels)
        self.frame_count = max(self.frame_count, frame + 1)
        require_within_limits(self.frame_count, len(self._channels))
        block[0].append(frame)
        block[1].extend(values)

    def to_clip(self, fps: Fraction, *, hold: bool = True) -> Clip:
        """A frame that was never added repeats the one before it.

        A channel that an added frame leaves out keeps its value if `hold`, and else reads as 0.
        """
        channels = tuple(name for name in CHANNELS if name in self._channels)
        column_of = {name: column for column, name in enumerate(channels)}
        values = np.zeros((self.frame_count, len(channels)))
        sent = np.zeros(values.shape, np.bool_)
        added = np.zeros(self.frame_count, np.bool_)
        for names, (frames, numbers) in self._blocks.items():
            cells = np.ix_(np.asarray(frames), np.array([column_of[n] for n in names], np.intp))
            values[cells] = np.asarray(numbers).reshape(len(frames), len(names))
            sent[cells] = True
            added[np.asarray(frames)] = True
        every_frame = np.arange(self.frame_count)
        for column in np.flatnonzero(~sent.all(axis=0)):
            fresh = sent[:, column] if hold else added
            values[:, column] = values[np.maximum.accumulate(every_frame * fresh), column]
        return Clip(fps, channels, values, sent, np.ones(self.frame_count))
