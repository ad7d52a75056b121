"""From a video to a raw take."""

from ..codec.errors import SetupError
from ..codec.files import PathLike
from ..codec.progress import Progress, no_progress
from .options import TrackOptions
from .take import RawTake


def track_take(
    video: PathLike, options: TrackOptions | None = None, progress: Progress = no_progress
) -> RawTake:
    """Track a video. It runs in threads of this process, so killing that leaves nothing behind."""
    raise SetupError("This build has no face solver. Update facewire.")
