"""From a video to a raw take. Importing this needs numpy alone."""

from typing import TYPE_CHECKING

from ..codec.errors import SetupError
from ..codec.files import PathLike
from ..codec.progress import Progress, no_progress
from .options import TrackOptions
from .take import RawTake

if TYPE_CHECKING:
    from .face.tracking import TrackedFace


def track_take(
    video: PathLike, options: TrackOptions | None = None, progress: Progress = no_progress
) -> RawTake:
    """Track a video. It runs in threads of this process, so killing that leaves nothing behind."""
    return track_video(video, options or TrackOptions(), progress).take


def track_video(video: PathLike, options: TrackOptions, progress: Progress) -> "TrackedFace":
    """The take, with what is needed to draw it over the video."""
    try:
        from .face.tracking import track_face
    except ImportError as error:
        raise SetupError(
            f"Tracking needs a library that cannot be loaded ({error}). Install facewire again."
        ) from None
    return track_face(video, options, progress)
