"""Pixels and sound in, a Clip or a Head out.

Importing this package needs numpy alone. Its functions load the heavy libraries when called.
"""

from collections.abc import Iterable, Mapping

from ..codec.clip import Clip
from ..codec.files import PathLike
from ..codec.progress import Progress, no_progress
from .finish import finish
from .options import FinishOptions, TrackOptions
from .parts import PARTS
from .tracker import track_take

__all__ = ["track"]


def track(
    video: PathLike,
    *,
    quality: str = TrackOptions.quality,
    first_frame: int = 0,
    last_frame: int | None = None,
    neutral_frame: int | None = None,
    person: int | None = None,
    rotation_deg: int | None = None,
    focal_length_mm: float | None = None,
    jobs: int | None = None,
    smoothing: float = FinishOptions.smoothing,
    gains: Mapping[str, float] | None = None,
    mirror: bool = False,
    parts: Iterable[str] = PARTS,
    progress: Progress = no_progress,
) -> Clip:
    """The performance in a video. `docs/tracking.md` explains each option."""
    before = TrackOptions(
        quality=quality,
        first_frame=first_frame,
        last_frame=last_frame,
        neutral_frame=neutral_frame,
        person=person,
        rotation_deg=rotation_deg,
        focal_length_mm=focal_length_mm,
        jobs=jobs,
    )
    after = FinishOptions(smoothing=smoothing, gains=gains or {}, mirror=mirror, parts=tuple(parts))
    return finish(track_take(video, before, progress), after)
