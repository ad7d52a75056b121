"""A tracked take as a whole talking head: animation, head and textures within one bit rate."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...codec.clip import Clip
from ...codec.errors import TargetError, naming
from ...codec.fbz.container import MAX_FILE_BYTES, SECTION_BYTES, Kind, pack, unpack
from ...codec.fbz.playback import MAX_SIDE_PX
from ...codec.fbz.rate_control import encode_clip
from ...codec.files import write_bytes
from ...codec.progress import Progress
from ...codec.rate import Coded, RateOptions, Report
from ...codec.tables import RADIANS_PER_UNIT
from ...head.prior import played_faps
from ...head.talking.section import pack_head
from ..face.tracking import TrackedFace
from ..finish import finish, long_gaps
from ..options import TEXTURED_BITRATE
from ..take import HEAD_ANGLES, HEAD_POSITION, RawTake
from ..video import Picture
from .layout import lay_out
from .shots import Stretch, code_shot

_ANIMATION_SHARE = 0.07
_TEXELS, _MOST_TEXELS = 110_000, 200_000
"""In the texture at the default bit rate, and at any."""
_SHOT_TEXELS = 38_000_000
"""Over all of a shot's frames, which the encoder holds in memory."""
_LONGEST_SHOT = 450


def write_talking_head(
    tracked: TrackedFace, clip: Clip, path: Path, options: RateOptions, progress: Progress
) -> Report:
    with naming(path):
        coded = encode_talking_head(tracked, clip, options, progress)
    write_bytes(path, coded.data)
    return coded.report


def encode_talking_head(
    tracked: TrackedFace, clip: Clip, options: RateOptions, progress: Progress, updates: bool = True
) -> Coded:
    """A `.fbz` file. A quantiser or an error applies to the clip, and a bit rate to the whole.

    updates: False leaves each shot's reference texture as it is, for comparison.
    """
    take, bitrate = tracked.take, options.bitrate or TEXTURED_BITRATE
    if max(tracked.video.size_px) > MAX_SIDE_PX:
        raise TargetError(
            f"Textures take up to {MAX_SIDE_PX:,} pixels a side. Scale the video down."
        )
    animation = _animation(clip, options, bitrate)
    seen = finish(take)
    faps, shows_face = played_faps(seen), take.confidence > 0
    angles, places_mm = seen.table(HEAD_ANGLES), seen.table(HEAD_POSITION)
    poses = np.hstack([angles * RADIANS_PER_UNIT, places_mm + take.camera.origin_mm])
    texels = min(_TEXELS * math.sqrt(bitrate / TEXTURED_BITRATE), _MOST_TEXELS)
    layout = lay_out(
        tracked.head,
        take.camera,
        tracked.video.colour_matrix,
        poses[shows_face],
        faps[shows_face],
        texels,
    )
    sections = [
        *unpack(animation.data),
        pack_head(tracked.head, roughly=True),
        (Kind.SHEET, layout.payload),
    ]
    left_bytes = int(min(bitrate * clip.duration_s / 8, MAX_FILE_BYTES)) - len(pack(sections))
    shown = _shown(take)
    spans = _spans(take.frame_count, math.prod(layout.sheet.texture_shape))
    for number, (first, end) in enumerate(spans):
        pictures = partial(_pictures, tracked, first, end - first)
        stretch = Stretch(pictures, poses[first:end], faps[first:end], shown[first:end])
        budget_bytes = left_bytes // (len(spans) - number) - SECTION_BYTES
        report = partial(_report, progress, number, len(spans))
        sections.append((Kind.SHOT, code_shot(layout, stretch, budget_bytes, updates, report)))
        left_bytes -= len(sections[-1][1]) + SECTION_BYTES
    coded = replace(animation, data=pack(sections))
    if coded.report.bits_per_s > bitrate:
        raise TargetError(
            f"With textures, this take does not fit in {bitrate:g} bits a second. Allow "
            f"{1000 * math.ceil(coded.report.bits_per_s / 500)} or more, or track a longer range."
        )
    return coded


def _animation(clip: Clip, options: RateOptions, bitrate: float) -> Coded:
    """With no visible loss, unless that would starve the textures."""
    coded = encode_clip(clip, replace(options, bitrate=None))
    share = max(_ANIMATION_SHARE * bitrate, 8 * 200 / clip.duration_s)
    if options.quant is None and options.max_error is None and coded.report.bits_per_s > share:
        return encode_clip(clip, replace(options, bitrate=share))
    return coded


def _shown(take: RawTake) -> NDArray[np.bool_]:
    """The sheet stays through a gap that the take bridges, so that it does not flicker."""
    shown = np.ones(take.frame_count, np.bool_)
    for first, last in long_gaps(take.confidence == 0, take.fps):
        shown[first : last + 1] = False
    return shown


def _spans(frame_count: int, texels: int) -> list[tuple[int, int]]:
    count = math.ceil(frame_count / min(_SHOT_TEXELS // texels, _LONGEST_SHOT))
    return list(pairwise(number * frame_count // count for number in range(count + 1)))


def _pictures(tracked: TrackedFace, first: int, count: int) -> Iterator[Picture]:
    start = round(tracked.take.start_s * tracked.take.fps) + first
    frames = tracked.video.steady_frames(start, count)
    picture = np.zeros((*tracked.video.size_px[::-1], 3), np.uint8)
    for _ in range(count):
        # A damaged video may end sooner after a seek than it did while it was tracked.
        picture = frame.rgb() if (frame := next(frames, None)) else picture
        yield picture


def _report(progress: Progress, shot: int, shot_count: int, share: float) -> None:
    progress("Coding the textures", round(100 * (shot + share)), 100 * shot_count)
