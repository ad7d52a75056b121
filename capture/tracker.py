"""From a video to a raw take. Importing this needs numpy alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ..codec.errors import SetupError
from ..codec.files import PathLike
from ..codec.progress import Progress, no_progress
from .options import TrackOptions
from .take import RawTake

if TYPE_CHECKING:
    from .body.tracking import TrackedBody
    from .face.tracking import TrackedFace


def track_take(
    video: PathLike, options: TrackOptions | None = None, progress: Progress = no_progress
) -> RawTake:
    """Track a video. It runs in threads of this process, so killing that leaves nothing behind."""
    return track_person(video, options or TrackOptions(), progress).take


def track_person(
    video: PathLike, options: TrackOptions, progress: Progress
) -> "TrackedFace | TrackedBody":
    """The take, with what is needed to draw it over the video."""
    # A bad file is refused now, and not after the video is read.
    options = replace(options, head=options.performer_head())
    if not (options.body or options.upper_body):
        return track_face_alone(video, options, progress)
    with _loading_libraries():
        from .body.tracking import track_body
    return track_body(video, options, progress)


def track_face_alone(video: PathLike, options: TrackOptions, progress: Progress) -> "TrackedFace":
    """The same for the face alone, whatever the options say of the body."""
    with _loading_libraries():
        from .face.tracking import track_face
    return track_face(video, options, progress)


@contextmanager
def _loading_libraries() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise SetupError(
            f"Tracking needs a library that cannot be loaded ({error}). Install facewire again."
        ) from None
