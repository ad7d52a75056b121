"""Read the frames that show the face once more, for their pixels."""

import warnings
from collections.abc import Iterator

import numpy as np

from ....codec.errors import FacewireWarning, InputError
from ....head.model import Floats
from ...video import Frame, Video

_WORTH_SEEKING_S = 8.0
_SAME_TIME_S = 1e-4


def frames_at(video: Video, times_s: Floats, threads: int) -> Iterator[Frame]:
    """The frames that an earlier reading found at these increasing times."""
    for run_s in np.split(times_s, np.flatnonzero(np.diff(times_s) > _WORTH_SEEKING_S) + 1):
        frames = video.frames(run_s[0] - _SAME_TIME_S, threads=threads)
        for time_s in run_s - _SAME_TIME_S:
            with warnings.catch_warnings():
                # The first reading has already told of any damage.
                warnings.simplefilter("ignore", FacewireWarning)
                frame = next((frame for frame in frames if frame.time_s >= time_s), None)
            if frame is None:
                raise InputError(
                    f"{video.path} gave other frames when it was read again. "
                    "Wait until it is fully copied, or track it with the fast quality."
                )
            yield frame
