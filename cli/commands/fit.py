"""Make a head that looks like one person, from two photos, an .fdp file or a scan.

Take one photo from the front and one from either side, with the face at rest. OUT is .glb, which
holds the whole head, .obj, which holds its mesh and texture, or .fdp, its feature points.
"""

import argparse
from pathlib import Path

from ...capture.options import ROTATIONS_DEG
from ...codec.files import require_distinct
from ..terminal import UsageError, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("front", metavar="FRONT", type=Path, nargs="?", help="the photo from the front")
    add("side", metavar="SIDE", type=Path, nargs="?", help="the photo from the side")
    add("-o", "--output", metavar="OUT", type=Path, required=True, help="the file to write")
    add("--report", metavar="R.json", type=Path, help="write the feature points and the cameras")
    add("--pins", metavar="P.json", type=Path, help="pixels at which feature points must be")
    add("--rotation", type=int, choices=ROTATIONS_DEG, help="clockwise, in place of the files' own")
    add("--fdp", metavar="FILE", type=Path, help="MPEG-4 feature points, in place of photos")
    add("--texture", metavar="IMAGE", type=Path, help="the picture for --fdp")
    add("--scan", metavar="MESH", type=Path, help="an .obj, .glb or .ply, in place of photos")


def run(arguments: argparse.Namespace) -> str:
    from ...capture.likeness.job import FitInputs, fit_to_files, read_pins

    inputs = FitInputs(
        front=arguments.front,
        side=arguments.side,
        fdp=arguments.fdp,
        texture=arguments.texture,
        scan=arguments.scan,
        pins=read_pins(arguments.pins) if arguments.pins else {},
        rotation_deg=arguments.rotation,
    )
    if conflict := inputs.conflict():
        raise UsageError(conflict)
    require_distinct([arguments.output, arguments.report], [arguments.pins])
    with progress_bar() as progress:
        likeness = fit_to_files(inputs, arguments.output, arguments.report, progress)
    what = "the photos" if inputs.front else "the scan" if inputs.scan else "the feature points"
    return f"Wrote {arguments.output}: {likeness.error_mm:.2f} mm from {what} on average"
