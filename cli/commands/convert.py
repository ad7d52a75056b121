"""Convert an animation file to another format, frame rate or size.

The extension of each name picks its format. A .csv is read as a Clip CSV or a Live Link Face CSV,
whichever it is.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, WRITABLE_EXTENSIONS, InputError
from ...codec.errors import warn
from ...codec.fbz.interpolation.table import interpolate
from ...codec.formats import check_output, read_table, write_file
from ...codec.text.live_link import timecode_seconds
from ...head.files import read_head
from ...head.shapes.live_link import read_clip, read_take, write_live_link
from ...head.talking.files import has_head, write_with_head
from ..rate_options import add_rate_options, positive_number, rate_options
from ..terminal import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help=", ".join(READABLE_EXTENSIONS))
    parser.add_argument("output", type=Path, metavar="OUT", help=", ".join(WRITABLE_EXTENSIONS))
    parser.add_argument(
        "--fps", type=positive_number, metavar="F", help="resample to this rate, keeping the timing"
    )
    parser.add_argument(
        "--table",
        type=Path,
        metavar="RULES.txt",
        help="a FAP interpolation table, which fills in what IN does not send",
    )
    parser.add_argument(
        "--head", type=Path, metavar="HEAD.glb", help="a fitted head, to go into a .fbz"
    )
    parser.add_argument("--arkit", action="store_true", help="write a Live Link Face CSV")
    parser.add_argument(
        "--timecode",
        type=_timecode,
        metavar="HH:MM:SS:FF",
        help="where the timecodes of --arkit start; by default where IN's do, or else at 0",
    )
    add_rate_options(parser)


def run(arguments: argparse.Namespace) -> str:
    if arguments.arkit and arguments.head:
        raise UsageError("--arkit does not go with --head")
    if arguments.timecode is not None and not arguments.arkit:
        raise UsageError("--timecode goes with --arkit")
    options = replace(rate_options(arguments), table=read_table(arguments.table))
    check_output(arguments.output, options)
    clip = read_clip(arguments.input, fps=arguments.fps)
    had_head = has_head(arguments.input)
    if arguments.arkit:
        clip = interpolate(clip, options.table)
        report = write_live_link(clip, arguments.output, _start_s(arguments))
    elif arguments.head:
        report = write_with_head(clip, read_head(arguments.head), arguments.output, options)
    else:
        report = write_file(clip, arguments.output, options)
    if had_head:
        note = f"Only the animation of {arguments.input} was converted, not its head or textures."
        warn(note)
    return f"Wrote {arguments.output}: {report}."


def _start_s(arguments: argparse.Namespace) -> float:
    if arguments.timecode is not None:
        return float(arguments.timecode)
    take = read_take(arguments.input)
    return take.start_s if take else 0.0


def _timecode(text: str) -> float:
    try:
        return timecode_seconds(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
