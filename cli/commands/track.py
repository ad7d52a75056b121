"""Turn a video of a face or a body into an animation, or many videos into a folder of them.

The extension of OUT picks its format. Frames count from 0, and left and right are the subject's.
"""

import argparse
import re
from pathlib import Path

from ...capture.finish import finish
from ...capture.options import QUALITIES, ROTATIONS_DEG, FinishOptions, TrackOptions
from ...capture.tracker import track_person
from ...codec import WRITABLE_EXTENSIONS, OutputError
from ...codec.files import require_distinct
from ...codec.formats import check_output, write_file
from ...codec.progress import Progress
from ...head.talking.files import require_fbz
from ..batch.command import add_batch_options, is_batch, run_batch
from ..rate_options import add_rate_options, rate_options
from ..take_options import add_finish_options, finish_options, names
from ..take_report import write_report
from ..terminal import UsageError, bad_values_as_usage, progress_bar

_OUTPUT_OPTIONS = ("output", "report", "points", "overlay", "analysis")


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
    add("--methods", type=names, metavar="M,...", default=TrackOptions.methods, help=_METHODS)
    add("--textures", action="store_true", help=_TEXTURES)
    add("--body", action="store_true", help="track the body and the hands too")
    add("--upper-body", action="store_true", help="the same, but the legs rest, in one place")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")

    add = parser.add_argument_group("the video").add_argument
    add("--frames", type=_frame_range, metavar="FIRST-LAST", help="such as 30-120, or 30-")
    add("--neutral-frame", type=int, metavar="N", help="a frame with the face at rest")
    add("--person", type=int, metavar="N", help="the Nth from the left (default: the largest)")
    add("--rotation", type=int, choices=ROTATIONS_DEG, help="clockwise, in place of the file's own")
    add("--head", type=Path, metavar="HEAD.glb", help="the performer's head, from `facewire fit`")
    add("--focal-length", type=float, metavar="MM", help="the lens, as a 35 mm equivalent")

    add_finish_options(parser)

    add = parser.add_argument_group("other outputs").add_argument
    add("--analysis", type=Path, metavar="A.take", help="all that `refine` needs, in one file")
    add("--report", type=Path, metavar="R.json", help="frames, gaps, confidence and the camera")
    add("--points", type=Path, metavar="P.csv", help="the feature points, in pixels")
    add("--overlay", type=Path, metavar="O.mp4", help="the video with the face and skeleton on it")
    add_rate_options(parser)
    add_batch_options(parser)


_TEXTURES = "put the head and its changing skin into a .fbz, within 40k or --bitrate in all"
_METHODS = f"those that the fine quality uses (default: {','.join(TrackOptions.methods)})"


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

    clip, options = finish(tracked.take, after), rate_options(arguments)
    if arguments.textures and (face := face_of(tracked)):
        from ...capture.textures.encoding import write_talking_head

        written = write_talking_head(face, clip, arguments.output, options, progress)
    else:
        written = write_file(clip, arguments.output, options)
    if arguments.report:
        write_report(arguments.report, tracked.take, clip, frames_read=tracked.frames_read)
    if arguments.analysis:
        tracked.take.save(arguments.analysis)
    if arguments.points:
        write_points(arguments.points, tracked, after.smoothing)
    if arguments.overlay:
        write_overlay(arguments.overlay, tracked, after.smoothing, progress)
    found = int((clip.confidence > 0).sum())
    return f"{written}. The face shows in {found} frames."


def _options(arguments: argparse.Namespace) -> tuple[TrackOptions, FinishOptions]:
    if arguments.textures and (arguments.mirror or arguments.steady_camera):
        raise UsageError(
            "--textures shows the video as it is, so it cannot go with --mirror or --steady-camera"
        )
    if arguments.textures and (arguments.body or arguments.upper_body):
        raise UsageError("--textures films a head alone. Leave it out, or the body.")
    first_frame, last_frame = arguments.frames or (0, None)
    with bad_values_as_usage():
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
            head=str(arguments.head.absolute()) if arguments.head else None,
            methods=arguments.methods,
        ), finish_options(arguments)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse now, and not after the tracking."""
    check_output(arguments.output, rate_options(arguments))
    if arguments.textures:
        require_fbz(arguments.output, "textures")
    if arguments.overlay and arguments.overlay.suffix.lower() != ".mp4":
        raise OutputError(f"{arguments.overlay} would be an MP4 video. End its name with .mp4.")
    outputs = [getattr(arguments, name) for name in _OUTPUT_OPTIONS]
    require_distinct(outputs, [arguments.video, arguments.head])


def _frame_range(text: str) -> tuple[int, int | None]:
    if not (match := re.fullmatch(r"(\d*)[-:](\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 30-120")
    return int(match[1] or 0), int(match[2]) if match[2] else None
