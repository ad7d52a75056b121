"""Convert an animation file to another format, frame rate or size.

The extension of each name picks its format.
"""

import argparse
import warnings
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, WRITABLE_EXTENSIONS, FacewireWarning, read, write
from ...codec.formats import check_output, read_table
from ...codec.rate import RateOptions
from ...head.files import read_head
from ...head.talking.files import has_head, write_with_head
from ..rate_options import add_rate_options, positive_number, rate_keywords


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
    add_rate_options(parser)


def run(arguments: argparse.Namespace) -> str:
    options = rate_keywords(arguments)
    check_output(arguments.output, table=arguments.table, **options)
    clip = read(arguments.input, fps=arguments.fps)
    had_head = has_head(arguments.input)
    if arguments.head:
        with_table = RateOptions(**options, table=read_table(arguments.table))
        report = write_with_head(clip, read_head(arguments.head), arguments.output, with_table)
    else:
        report = write(clip, arguments.output, table=arguments.table, **options)
    if had_head:
        note = f"Only the animation of {arguments.input} was converted, not its head or textures."
        warnings.warn(note, FacewireWarning, stacklevel=1)
    return f"Wrote {arguments.output}: {report}."
