"""Reading, writing and measuring animation files. An hour's stream would freeze the window."""

import base64
from pathlib import Path
from typing import Any

from ... import codec
from ...codec.progress import Progress
from ...codec.text.live_link import timecode_seconds
from ...head.shapes.live_link import coded_live_link, write_live_link
from .packing import pack_clip, unpack_clip


def clip_argument(clip: codec.Clip) -> str:
    """A clip as text that JSON can carry."""
    return base64.b64encode(pack_clip(clip)).decode()


def write_clip(progress: Progress, clip: str, path: str, options: dict[str, Any]) -> bytes:
    """options: `codec.write`'s, or a Live Link Face CSV's `timecode`. Returns the report."""
    progress("Encoding", 0, 0)
    animation = unpack_clip(base64.b64decode(clip))
    if "timecode" in options:
        start_s = timecode_seconds(options["timecode"])
        return str(write_live_link(animation, Path(path), start_s)).encode()
    return str(codec.write(animation, path, **options)).encode()


def measure_clip(progress: Progress, clip: str, extension: str, options: dict[str, Any]) -> bytes:
    """Returns lines of text about what `write_clip` would write."""
    progress("Measuring", 0, 0)
    animation = unpack_clip(base64.b64decode(clip))
    if "timecode" in options:
        report = coded_live_link(animation, timecode_seconds(options["timecode"])).report
    else:
        report = codec.measure(animation, extension, **options)
    return (
        f"Frames: {report.frames:,} at {float(report.fps):.5g} fps\n"
        f"Size: {report.size_bytes:,} bytes\n"
        f"Bit rate: {report.bits_per_s / 1000:,.2f} kbit/s\n"
        f"Error: {report.error_steps:.2f} steps RMS"
    ).encode()
