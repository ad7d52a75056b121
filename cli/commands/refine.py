"""Make an animation from a saved analysis, with pins that correct it. Nothing is tracked again.

`facewire track --analysis` saves one. Frames are the clip's, and pixels those of `--points`.
"""

import argparse
import re
from pathlib import Path

from ...capture.finish import cleaned, finish
from ...capture.refine.pins import feature_points_px, pinned, with_pins
from ...capture.refine.tables import read_pins, write_points
from ...capture.take import Pin, RawTake
from ...codec import WRITABLE_EXTENSIONS
from ...codec.errors import naming
from ...codec.files import require_distinct
from ...codec.formats import check_output, write_file
from ..rate_options import add_rate_options, rate_options
from ..take_options import add_finish_options, finish_options
from ..take_report import write_report

_NUMBER = r"(-?\d+(?:\.\d*)?)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="ANALYSIS")
    kinds = " ".join(WRITABLE_EXTENSIONS)
    add("-o", "--output", type=Path, metavar="OUT", required=True, help=kinds)

    add = parser.add_argument_group("pins, which add to those that the analysis has").add_argument
    add("--pin", type=_pin, metavar="FRAME:POINT=X,Y", action="append", help="as 40:8.3=312,240")
    add("--pins", type=Path, metavar="P.csv", help="rows of frame,point,x,y")
    add("--unpin", type=int, metavar="FRAME", action="append", help="drop a frame's saved pins")
    add_finish_options(parser)

    add = parser.add_argument_group("other outputs").add_argument
    add("--analysis", type=Path, metavar="A.take", help="save it with the pins; may be ANALYSIS")
    add("--report", type=Path, metavar="R.json", help="frames, doubtful stretches and pins")
    add("--points", type=Path, metavar="P.csv", help="the feature points, in pixels")
    add_rate_options(parser)


def run(arguments: argparse.Namespace) -> str:
    options = finish_options(arguments)
    _check_outputs(arguments)
    take = RawTake.load(arguments.source)
    pins = [pin for pin in take.pins if pin.frame not in (arguments.unpin or ())]
    pins += (read_pins(arguments.pins) if arguments.pins else []) + (arguments.pin or [])
    with naming(arguments.source):
        take = with_pins(take, pins)
        clip = finish(take, options)
        if arguments.points:
            values = pinned(take, cleaned(take, options.smoothing))
            frames_px = (feature_points_px(take, row[None])[0] for row in values)
            write_points(arguments.points, frames_px, take.confidence > 0)
    written = write_file(clip, arguments.output, rate_options(arguments))
    if arguments.report:
        write_report(arguments.report, take, clip)
    if arguments.analysis:
        take.save(arguments.analysis)
    return f"Wrote {arguments.output}: {written}. Pins held: {len(take.pins)}."


def _check_outputs(arguments: argparse.Namespace) -> None:
    check_output(arguments.output, rate_options(arguments))
    others = [arguments.output, arguments.report, arguments.points]
    require_distinct(others, [arguments.source, arguments.pins])
    require_distinct([arguments.analysis], [*others, arguments.pins])


def _pin(text: str) -> Pin:
    if not (match := re.fullmatch(rf"(\d+):([\d.]+)={_NUMBER},{_NUMBER}", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a pin such as 40:8.3=312,240")
    return Pin(int(match[1]), match[2], float(match[3]), float(match[4]))
