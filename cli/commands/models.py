"""Get the network weights that tracking and fitting need.

They are Google's MediaPipe models (21 MB, Apache-2.0). Each is checked by its sha256 and kept in
your cache. Without --from, those that are missing are downloaded from Google.
"""

import argparse
from pathlib import Path

from ...capture import models
from ...codec.errors import warn
from ..terminal import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from", dest="folder", metavar="FOLDER", type=Path, help="copy them from this folder"
    )


def run(arguments: argparse.Namespace) -> str:
    with progress_bar() as progress:
        added = (
            models.copy_from(arguments.folder) if arguments.folder else models.download(progress)
        )
    if lacking := ", ".join(weights.file_name for weights in models.missing()):
        warn(f"Still missing: {lacking}.")
    if not added:
        return "All the weights are already here."
    return f"Put {len(added)} of {len(models.ALL_WEIGHTS)} weights files in {models.cache_folder()}"
