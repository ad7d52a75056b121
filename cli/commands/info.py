"""Say what an animation file holds."""

import argparse
import json
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, Clip, read
from ...codec.errors import naming
from ...codec.fba.bitstream.objects import KINDS
from ...codec.fba.survey import Survey, survey
from ...codec.fbz.survey import Parts, survey_parts
from ...codec.files import read_bytes
from ...codec.formats import FORMATS
from ...codec.text.live_link import timecode
from ...head.shapes import live_link


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=", ".join(READABLE_EXTENSIONS))
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--plot", type=Path, metavar="P.png", help="draw the curves, and the bits over time"
    )


def run(arguments: argparse.Namespace) -> str:
    path: Path = arguments.file
    take = live_link.read_take(path)
    clip, stream, parts = (live_link.clip_of(take), None, None) if take else _read(path)
    if arguments.plot:
        from ..plot import draw_plot

        draw_plot(clip, stream, path.name, arguments.plot)
    if arguments.json:
        start = {"time_code_s": take.start_s} if take else {}
        return json.dumps(_facts(path, clip, stream) | dict(parts or {}) | start, indent=2)
    title = FORMATS[path.suffix.lower()].title
    if take:
        title = f"{live_link.TITLE}, from timecode {timecode(take.start_s)}"
    return f"{path}: {title}\n{_description(path, clip, stream, parts)}"


def _read(path: Path) -> tuple[Clip, Survey | None, Parts | None]:
    extension = path.suffix.lower()
    if extension not in (".fba", ".fbz"):
        return read(path), None, None
    data = read_bytes(path, FORMATS[extension].max_bytes)
    with naming(path):
        if extension == ".fbz":
            clip, parts = survey_parts(data)
            return clip, None, parts
        stream = survey(data)
    return stream.clip, stream, None


def _facts(path: Path, clip: Clip, stream: Survey | None) -> dict[str, object]:
    facts: dict[str, object] = {
        "format": path.suffix.lower(),
        "frames": clip.frame_count,
        "fps": float(clip.fps),
        "seconds": clip.duration_s,
        "bytes": path.stat().st_size,
        "bits_per_s": _bits_per_s(path, clip),
        "channels": clip.channels,
    }
    if stream:
        facts |= {
            "planes": len(stream.frames),
            "intra_planes": int(stream.intra.sum()),
            "quantisers": stream.quants,
            "time_code_s": stream.time_code_s,
        }
    return facts


def _description(path: Path, clip: Clip, stream: Survey | None, parts: Parts | None) -> str:
    lines = [
        f"{clip.frame_count:,} frames at {float(clip.fps):.6g} fps, {clip.duration_s:.2f} s, "
        f"{path.stat().st_size:,} bytes, {_bits_per_s(path, clip) / 1000:.2f} kbit/s",
    ]
    if stream:
        words = [f"{len(stream.frames):,} planes ({stream.intra.sum():,} I)"]
        words += (f"{k} quantiser {'/'.join(map(str, q))}" for k, q in stream.quants.items())
        if (seconds := stream.time_code_s) is not None:
            words.append(f"time code {seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}")
        lines.append(", ".join(words))
    if parts:
        sizes = (f"{name} {size:,} bytes" for name, size in parts["section_bytes"].items())
        lines.append(f"method {parts['method']}, {', '.join(sizes)}")
        lines += (f"rule: {child} from {', '.join(by)}" for child, by in parts["rules"].items())
    for kind in KINDS:
        if names := [name for name in clip.channels if name in kind.numbers]:
            moving = [name for name in names if clip[name].any()]
            lines.append(f"{kind.name}: {len(names)} channels, {len(names) - len(moving)} at rest")
            lines += (f"  {n:28}{clip[n].min():>9.0f} to{clip[n].max():>8.0f}" for n in moving)
    return "\n".join(lines)


def _bits_per_s(path: Path, clip: Clip) -> float:
    return 8 * path.stat().st_size / clip.duration_s if clip.frame_count else 0.0
