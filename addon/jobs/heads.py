"""Files that hold a head as well as a clip. Their meshes need Draco, and their textures time."""

import base64
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...capture.finish import finish
from ...capture.options import FinishOptions, TrackOptions
from ...capture.tracker import track_face_alone
from ...codec.clip import Clip
from ...codec.errors import naming
from ...codec.fbz.interpolation.table import interpolate
from ...codec.files import require_writable
from ...codec.formats import read_table
from ...codec.progress import Progress
from ...codec.rate import RateOptions
from ...head.files.pictures import decode_picture
from ...head.generic import generic_head
from ...head.model import Head
from ...head.shapes.live_link import read_clip
from ...head.talking.files import Contents, read_contents, require_fbz, write_with_head
from ...head.talking.skin import Wrinkles
from .packing import pack_arrays, pack_clip, unpack_arrays, unpack_clip


def read_performance(
    progress: Progress, path: str, table: str | None = None, with_head: bool = True
) -> bytes:
    """Returns what `unpack_performance` reads."""
    progress("Reading", 0, 0)
    contents = read_contents(Path(path)) if with_head else Contents(read_clip(path))
    rules = read_table(table)
    with naming(Path(path)):
        return _packed(replace(contents, clip=interpolate(contents.clip, rules)))


def unpack_performance(data: bytes) -> tuple[Clip, Head | None, Wrinkles | None]:
    groups: dict[str, dict[str, Any]] = {}
    for key, array in unpack_arrays(data).items():
        group, _, name = key.partition(".")
        groups.setdefault(group, {})[name] = array
    head = Head(**groups["head"]) if "head" in groups else None
    wrinkles = Wrinkles(**groups["wrinkles"]) if "wrinkles" in groups else None
    return unpack_clip(groups["clip"]["data"].tobytes()), head, wrinkles


def track_talking_head(
    progress: Progress,
    video: str,
    before: dict[str, Any],
    after: dict[str, Any],
    path: str,
    bitrate: float,
) -> bytes:
    """Write a `.fbz` with textures, and return it as `read_performance` does."""
    from ...capture.textures.encoding import write_talking_head

    require_fbz(Path(path), "textures")
    require_writable(Path(path))
    tracked = track_face_alone(video, TrackOptions(**before), progress)
    clip = finish(tracked.take, FinishOptions(**after))
    write_talking_head(tracked, clip, Path(path), RateOptions(bitrate=bitrate), progress)
    return read_performance(progress, path)


def write_performance(
    progress: Progress,
    clip: str,
    vertices_mm: str,
    png: str | None,
    path: str,
    options: dict[str, Any],
) -> bytes:
    """The first three are in base64. Returns the report, as text."""
    progress("Encoding", 0, 0)
    head = generic_head()
    texture = decode_picture(base64.b64decode(png), "The head's texture") if png else head.texture
    points_mm = np.frombuffer(base64.b64decode(vertices_mm), np.float64).reshape(-1, 3)
    head = replace(head, vertices_mm=points_mm, texture=texture)
    animation = unpack_clip(base64.b64decode(clip))
    return str(write_with_head(animation, head, Path(path), RateOptions(**options))).encode()


def _packed(contents: Contents) -> bytes:
    arrays: dict[str, Any] = {"clip.data": np.frombuffer(pack_clip(contents.clip), np.uint8)}
    for group, value in zip(("head", "wrinkles"), contents.dressed_head(), strict=True):
        if value:
            arrays |= {f"{group}.{name}": array for name, array in asdict(value).items()}
    return pack_arrays(**arrays)
