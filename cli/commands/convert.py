"""Convert an animation file to another format, frame rate or size.

The extension of each name picks its format.
"""

import argparse
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, WRITABLE_EXTENSIONS, read, write
from ...codec.formats import check_output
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
    add_rate_options(parser)


def run(arguments: argparse.Namespace) -> str:
    options = rate_keywords(arguments)
    check_output(arguments.output, table=arguments.table, **options)
    clip = read(arguments.input, fps=arguments.fps)
    report = write(clip, arguments.output, table=arguments.table, **options)
    return f"Wrote {arguments.output}: {report}."
