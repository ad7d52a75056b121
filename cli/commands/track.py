"""Turn a video of a face or a body into an animation, or many videos into a folder of them.

The extension of OUT picks its format. Frames count from 0, and left and right are the subject's.
"""

import argparse
import json
import os
import re
from pathlib import Path

from ...capture.finish import finish
from ...capture.options import QUALITIES, ROTATIONS_DEG, FinishOptions, TrackOptions
from ...capture.parts import PARTS
from ...capture.take import RawTake
from ...capture.tracker import track_person
from ...codec import WRITABLE_EXTENSIONS, Clip, InputError, OutputError, write
from ...codec.files import require_writable, write_bytes
from ...codec.formats import check_output
from ...codec.progress import Progress
from ...codec.rate import RateOptions
from ...head.talking.files import require_fbz
from ..batch.command import add_batch_options, is_batch, run_batch
from ..rate_options import add_rate_options, rate_keywords
from ..terminal import UsageError, progress_bar

REPORT_VERSION = 1
_OUTPUT_OPTIONS = ("output", "report", "points", "overlay")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("videos", type=Path, nargs="+", metavar="VIDEO", help="or a folder")
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        required=True,
        help=" ".join(WRITABLE_EXTENSIONS),
    )
    add("--quality", choices=QUALITIES, default=TrackOptions.quality)
    add("--textures", action="store_true", help=_TEXTURES)
    add("--body", action="store_true", help="track the body and the hands too")
    add("--upper-body", action="store_true", help="the same, but the legs rest, in one place")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")

    add = parser.add_argument_group("the video").add_argument
    add("--frames", type=_frame_range, metavar="FIRST-LAST", help="such as 30-120, or 30-")
    add("--neutral-frame", type=int, metavar="N", help="a frame with the face at rest")
    add("--person", type=int, metavar="N", help="the Nth from the left (default: the largest)")
    add("--rotation", type=int, choices=ROTATIONS_DEG, help="clockwise, in place of the file's own")
    add("--focal-length", type=float, metavar="MM", help="the lens, as a 35 mm equivalent")

    add = parser.add_argument_group("the performance").add_argument
    add("--smoothing", type=float, metavar="S", default=FinishOptions.smoothing, help=_SMOOTHING)
    add("--mirror", action="store_true", help="swap left and right")
    add("--parts", type=_names, metavar="PART,...", help=f"keep only these: {', '.join(PARTS)}")
    add("--gain", type=_gain, metavar="NAME=FACTOR", action="append", help=_GAIN)

    add = parser.add_argument_group("other outputs").add_argument
    add("--report", type=Path, metavar="R.json", help="frames, gaps, confidence and the camera")
    add("--points", type=Path, metavar="P.csv", help="the feature points, in pixels")
    add("--overlay", type=Path, metavar="O.mp4", help="the video with the face and skeleton on it")
    add_rate_options(parser)
    add_batch_options(parser)


_TEXTURES = "put the head and its changing skin into a .fbz, within 40k or --bitrate in all"
_SMOOTHING = "0 is none, 1 removes the tracker's jitter (default), and more calms the performance"
_GAIN = "scale a part or one channel, such as brows=1.3; may be repeated"


def run(arguments: argparse.Namespace) -> str:
    _options(arguments)  # A wrong one ends a batch before it starts.
    if is_batch(arguments):
        kind = arguments.format or ("fbz" if arguments.textures else "fba")
        return run_batch(arguments, _track_one, _check_outputs, _OUTPUT_OPTIONS, kind)
    [arguments.video] = arguments.videos
    with progress_bar() as progress:
        return f"Wrote {arguments.output}: {_track_one(arguments, progress)}"


def _track_one(arguments: argparse.Namespace, progress: Progress) -> str:
    """Track `arguments.video`. A batch calls this for each of its videos, in another process."""
    before, after = _options(arguments)
    _check_outputs(arguments)
    tracked = track_person(arguments.video, before, progress)
    from ...capture.overlays import face_of, write_overlay, write_points

    clip = finish(tracked.take, after)
    if arguments.textures and (face := face_of(tracked)):
        from ...capture.textures.encoding import write_talking_head

        options = RateOptions(**rate_keywords(arguments))
        written = write_talking_head(face, clip, arguments.output, options, progress)
    else:
        written = write(clip, arguments.output, **rate_keywords(arguments))
    if arguments.report:
        _write_report(arguments.report, tracked.take, clip, tracked.frames_read)
    if arguments.points:
        write_points(arguments.points, tracked, after.smoothing)
    if arguments.overlay:
        write_overlay(arguments.overlay, tracked, after.smoothing, progress)
    found = int((clip.confidence > 0).sum())
    return f"{written}. The face shows in {found} frames."


def _options(arguments: argparse.Namespace) -> tuple[TrackOptions, FinishOptions]:
    if arguments.textures and arguments.mirror:
        raise UsageError("--textures shows the video as it is, so it cannot go with --mirror")
    if arguments.textures and (arguments.body or arguments.upper_body):
        raise UsageError("--textures films a head alone. Leave it out, or the body.")
    first_frame, last_frame = arguments.frames or (0, None)
    try:
        return TrackOptions(
            quality=arguments.quality,
            body=arguments.body,
            upper_body=arguments.upper_body,
            first_frame=first_frame,
            last_frame=last_frame,
            neutral_frame=arguments.neutral_frame,
            person=arguments.person,
            rotation_deg=arguments.rotation,
            focal_length_mm=arguments.focal_length,
            jobs=arguments.jobs,
        ), FinishOptions(
            smoothing=arguments.smoothing,
            gains=dict(arguments.gain or []),
            mirror=arguments.mirror,
            parts=arguments.parts or FinishOptions.parts,
        )
    except InputError as error:
        raise UsageError(str(error)) from None


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse now, and not after the tracking."""
    check_output(arguments.output, **rate_keywords(arguments))
    if arguments.textures:
        require_fbz(arguments.output, "textures")
    if arguments.overlay and arguments.overlay.suffix.lower() != ".mp4":
        raise OutputError(f"{arguments.overlay} would be an MP4 video. End its name with .mp4.")
    taken = {os.path.realpath(arguments.video)}
    for path in filter(None, (getattr(arguments, option) for option in _OUTPUT_OPTIONS)):
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise OutputError(f"{path} is named twice, and would be overwritten. Use another name.")
        taken.add(os.path.realpath(path))


def _write_report(path: Path, take: RawTake, clip: Clip, frames_read: int) -> None:
    report = {
        "version": REPORT_VERSION,
        "frames": take.frame_count,
        "fps": float(take.fps),
        "gaps": take.gaps,
        "frames_read": frames_read,
        "first_frame": round(take.start_s * take.fps),
        "neutral_frame": take.neutral_frame,
        "width": take.camera.width_px,
        "height": take.camera.height_px,
        "focal_length_mm": round(take.camera.focal_length_mm, 2),
        "channels": clip.channels,
        "confidence": take.confidence.round(3).tolist(),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in report.items())
    write_bytes(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _frame_range(text: str) -> tuple[int, int | None]:
    if not (match := re.fullmatch(r"(\d*)[-:](\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 30-120")
    return int(match[1] or 0), int(match[2]) if match[2] else None


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(","))


def _gain(text: str) -> tuple[str, float]:
    name, _, factor = text.partition("=")
    try:
        return name, float(factor)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a gain such as brows=1.3") from None
