"""A clip at another frame rate, and angles without their jumps of a full turn."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .clip import Clip, exact_rate
from .errors import warn
from .limits import require_within_limits
from .tables import COMPOUND_FIELDS, PARAMETERS, RADIANS_PER_UNIT

FULL_TURN = 2 * math.pi / RADIANS_PER_UNIT


def is_angle(channels: tuple[str, ...]) -> NDArray[np.bool_]:
    """Which of the channels are rotations, for which a full turn changes nothing."""
    rotates = [name in PARAMETERS and PARAMETERS[name].motion == "rotate" for name in channels]
    return np.array(rotates, np.bool_)


def unwrap_angles(clip: Clip) -> Clip:
    """The same poses, with every angle going the short way from frame to frame."""
    angles = is_angle(clip.channels)
    turns = np.rint(np.diff(clip.values[:, angles], axis=0) / FULL_TURN)
    if not turns.any():
        return clip
    values = clip.values.copy()
    values[1:, angles] -= FULL_TURN * np.cumsum(turns, axis=0)
    return replace(clip, values=values)


def resample(clip: Clip, fps: Fraction | float) -> Clip:
    """The clip at another rate, with the same timing and duration."""
    rate = exact_rate(fps)
    if rate == clip.fps or clip.frame_count == 0:
        return replace(clip, fps=rate)
    frame_count = max(1, round(clip.frame_count * rate / clip.fps))
    require_within_limits(frame_count, len(clip.channels))
    last = clip.frame_count - 1
    position = np.minimum(
        np.arange(frame_count) * float(min(clip.fps / rate, Fraction(last))), last
    )
    before = position.astype(np.intp)
    after = np.minimum(before + 1, last)
    weight = position - before
    nearest = np.where(weight > 0.5, after, before)

    source = unwrap_angles(clip).values
    values = source[before] + weight[:, None] * (source[after] - source[before])
    for fap in (1, 2):
        fields = [f for f in COMPOUND_FIELDS if f.fap == fap and f.name in clip]
        # An amount belongs to its selects, so it is interpolated only while they stay the same.
        choices = clip.table(f.name for f in fields if f.coding != "amount")
        changes = (choices[before] != choices[after]).any(axis=1)
        for field in fields:
            values[changes, clip.channels.index(field.name)] = clip[field.name][nearest[changes]]
    confidence = np.interp(position, np.arange(clip.frame_count), clip.confidence)
    return Clip(rate, clip.channels, values, clip.sent[nearest], confidence)


def resample_for_format(clip: Clip, fps: Fraction, extension: str) -> Clip:
    """`resample` to the rate that a format can state, with a note if that is another one."""
    if fps != clip.fps:
        warn(
            f"A {extension} file cannot safely state {float(clip.fps):.6g} frames a second, "
            f"so the clip is resampled to {float(fps):.6g}. Its timing is unchanged."
        )
    return resample(clip, fps)
