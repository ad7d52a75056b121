"""Two clips as one, such as a face from a `.fap` and a body from a `.bap`."""

import numpy as np

from ...codec.clip import Clip
from ...codec.resample import resample
from ...head.model import Floats


def layered(over: Clip, under: Clip) -> Clip:
    """`over`, with the channels of `under` that it lacks. The shorter clip holds its last frame."""
    under = resample(under, over.fps)
    frames = np.arange(max(over.frame_count, under.frame_count))
    curves: dict[str, Floats] = {}
    for clip in (under, over):
        rows = np.minimum(frames, clip.frame_count - 1)
        curves |= {name: clip[name][rows] for name in clip.channels}
    return Clip.from_channels(over.fps, curves, over.confidence[rows])
