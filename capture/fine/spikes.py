"""Take out the leaps of a match that has caught on the wrong edge for a frame or two.

The network's error changes slowly, unless the face itself moves fast. So a correction that leaps
while the network sees no such motion is an error of the pixels.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...head.model import Floats
from ..face.solving.performer import MEASURED
from ..parts import PART_OF

_AROUND_FRAMES = 5
_LEAP_UNITS = {"mouth": 30.0, "lids": 40.0, "brows": 6.0, "gaze": np.inf}
"""Well above the network's jitter, which the correction must stay free to cancel."""
_LEAP_PER_MOTION = 0.15


def without_spikes(values: Floats, seen: Floats) -> Floats:
    """(F, MEASURED) values from the pixels. `seen` are the network's."""
    corrections = values - seen
    usual = np.median(around(corrections), axis=2)
    least = np.array([_LEAP_UNITS[PART_OF[name]] for name in MEASURED])
    most = least + _LEAP_PER_MOTION * np.ptp(around(seen), axis=2)
    return np.asarray(seen + np.clip(corrections, usual - most, usual + most))


def around(curves: Floats) -> Floats:
    """(F, C, frames): each value of (F, C) curves, with its neighbours in time."""
    padded = np.pad(curves, ((_AROUND_FRAMES // 2,) * 2, (0, 0)), "edge")
    return sliding_window_view(padded, _AROUND_FRAMES, axis=0)
