"""Clips from and to Live Link Face's CSV, whose shapes mean something only on a face.

`read_clip` is `codec.read` with this one format more, so all that opens a user's file calls it.
"""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...codec.clip import Clip
from ...codec.errors import OutputError, TargetError, naming, warn
from ...codec.files import PathLike, read_bytes, write_bytes
from ...codec.formats import read
from ...codec.rate import Coded, Report, coding_error
from ...codec.resample import resample
from ...codec.tables import BAP_NAMES, FAP_NAMES
from ...codec.text import live_link
from ...codec.text.decoding import MAX_TEXT_BYTES
from ...codec.text.live_link import SHAPES, LiveLinkTake
from ..prior import played_faps
from .arkit import arkit_face, clip_from_shapes

EXTENSION, TITLE = ".csv", "Live Link Face CSV"

_ARKIT_NAMES = {column: column[0].lower() + column[1:] for column in SHAPES}
# The app counts the head's pitch upward, and an eye's downward as the FAPs do.
_HEAD_SIGNS = {"HeadPitch": -1, "HeadYaw": 1, "HeadRoll": 1}


def read_clip(path: PathLike, *, fps: Fraction | float | None = None) -> Clip:
    take = read_take(Path(path))
    if take is None:
        return read(path, fps=fps)
    with naming(Path(path)):
        return clip_of(take) if fps is None else resample(clip_of(take), fps)


def read_take(path: Path) -> LiveLinkTake | None:
    """None for any other kind of file."""
    if path.suffix.lower() != EXTENSION:
        return None
    data = read_bytes(path, MAX_TEXT_BYTES)
    with naming(path):
        return live_link.decode(data) if live_link.is_live_link(data) else None


def write_live_link(clip: Clip, path: Path, start_s: float = 0.0) -> Report:
    if path.suffix.lower() != EXTENSION:
        raise OutputError(f"{path} cannot be a {TITLE}. End its name with {EXTENSION}.")
    with naming(path):
        coded = coded_live_link(clip, start_s)
    write_bytes(path, coded.data)
    return coded.report


def coded_live_link(clip: Clip, start_s: float = 0.0) -> Coded:
    """The error is that of the FAPs that the file gives back."""
    if not clip.frame_count or set(clip.channels) <= set(BAP_NAMES):
        raise TargetError(f"The clip has no face in it, and a {TITLE} holds nothing else.")
    if any(name in clip and clip[name].any() for name in BAP_NAMES):
        note = f"A {TITLE} holds the face and its turn alone, so the BAPs are left out."
        warn(note)
    take = take_of(clip, start_s)
    face = Clip.from_channels(clip.fps, dict(zip(FAP_NAMES, played_faps(clip).T, strict=True)))
    return Coded(live_link.encode(take), clip, coding_error(face, played_faps(clip_of(take))))


def clip_of(take: LiveLinkTake) -> Clip:
    curves = take.curves
    weights = {name: curves[column] for column, name in _ARKIT_NAMES.items() if column in curves}
    still = np.zeros(len(take.confidence))
    head_rad = np.column_stack([s * curves.get(column, still) for column, s in _HEAD_SIGNS.items()])
    clip = clip_from_shapes(take.fps, weights, head_rad if head_rad.any() else None)
    return replace(clip, confidence=take.confidence)


def take_of(clip: Clip, start_s: float = 0.0) -> LiveLinkTake:
    face = arkit_face(clip)
    curves = {column: face.weights[name] for column, name in _ARKIT_NAMES.items()}
    for (column, sign), angles_rad in zip(_HEAD_SIGNS.items(), face.head_rad.T, strict=True):
        curves[column] = sign * angles_rad
    for side, (pitch_rad, yaw_rad) in zip(
        ("Left", "Right"), face.gaze_rad.transpose(1, 2, 0), strict=True
    ):
        curves |= {f"{side}EyePitch": pitch_rad, f"{side}EyeYaw": yaw_rad}
    return LiveLinkTake(clip.fps, start_s, curves, clip.confidence)
