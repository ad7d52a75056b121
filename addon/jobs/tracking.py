"""Tracking a video, and fetching the weights for it."""

import base64
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...capture import models
from ...capture.options import TrackOptions
from ...capture.take import RawTake
from ...codec.progress import Progress
from .packing import pack, unpack


@dataclass(frozen=True)
class Footage:
    """What Blender needs to know, to play a video in step with its take.

    tagged_deg, turned_deg: how far clockwise Blender turns it by its tag, and the tracker did.
    sound_start_s: when its sound starts, counted from its first picture. None if it has none.
    is_flipped: whether the tracker then swapped left and right, as the tag asks.
    """

    path: str
    tagged_deg: int
    turned_deg: int
    sound_start_s: float | None
    is_flipped: bool = False


def describe_footage(path: Path, rotation_deg: int | None) -> Footage:
    from ...capture.video.reader import Video, open_media

    video = Video(path)
    with open_media(path, "a video") as container:
        starts_s = [
            float((sound.start_time or 0) * (sound.time_base or 0)) - video.start_s
            for sound in container.streams.audio
        ]
    # Blender never flips a video, and takes a tag's flip for half a turn.
    tagged_deg = (180 - video.rotation_deg) % 360 if video.is_flipped else video.rotation_deg
    tracked = video if rotation_deg is None else Video(path, rotation_deg)
    return Footage(
        str(path), tagged_deg, tracked.rotation_deg, next(iter(starts_s), None), tracked.is_flipped
    )


def track_video(progress: Progress, video: str, options: dict[str, Any], head: str = "") -> bytes:
    """`head` is the performer's `.glb`, in base64. Returns what `unpack_tracked` reads."""
    from ...capture.tracker import track_take

    chosen = TrackOptions(**options)
    with tempfile.TemporaryDirectory(prefix="facewire-") as folder:
        if head:
            path = Path(folder, "head.glb")
            path.write_bytes(base64.b64decode(head))
            chosen = replace(chosen, head=str(path))
        take = track_take(video, chosen, progress)
    return pack_tracked(take, describe_footage(Path(video), chosen.rotation_deg))


def pack_tracked(take: RawTake, footage: Footage) -> bytes:
    return pack(asdict(footage), take.to_bytes())


def unpack_tracked(data: bytes) -> tuple[RawTake, Footage]:
    footage, take = unpack(data)
    return RawTake.from_bytes(take), Footage(**footage)


def download_weights(progress: Progress) -> bytes:
    """Returns a message."""
    added = models.download(progress)
    message = f"Put {len(added)} weights files in {models.cache_folder()}"
    return (message if added else "All the weights are already here").encode()
