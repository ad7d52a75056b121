"""The switch with which a tracking benchmark measures either quality."""

import argparse

from ...capture.options import QUALITIES, TrackOptions


def quality_argument(description: str | None) -> str:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quality", choices=QUALITIES, default=TrackOptions.quality)
    return str(parser.parse_args().quality)
