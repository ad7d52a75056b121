"""The options that `track` and `refine` share."""

import argparse

from ..capture.options import FinishOptions
from ..capture.parts import PARTS
from .terminal import bad_values_as_usage

_SMOOTHING = "0 is none, 1 removes the tracker's jitter (default), and more calms the performance"
_GAIN = "scale a part or one channel, such as brows=1.3; may be repeated"
_STEADY = "take the camera's pan, tilt and zoom out of the head's motion"


def add_finish_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the performance").add_argument
    add("--smoothing", type=float, metavar="S", default=FinishOptions.smoothing, help=_SMOOTHING)
    add("--mirror", action="store_true", help="swap left and right")
    add("--steady-camera", action="store_true", help=_STEADY)
    add("--parts", type=names, metavar="PART,...", help=f"keep only these: {', '.join(PARTS)}")
    add("--gain", type=_gain, metavar="NAME=FACTOR", action="append", help=_GAIN)


def finish_options(arguments: argparse.Namespace) -> FinishOptions:
    with bad_values_as_usage():
        return FinishOptions(
            smoothing=arguments.smoothing,
            gains=dict(arguments.gain or []),
            mirror=arguments.mirror,
            parts=arguments.parts or FinishOptions.parts,
            steady_camera=arguments.steady_camera,
        )


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(","))


def _gain(text: str) -> tuple[str, float]:
    name, _, factor = text.partition("=")
    try:
        return name, float(factor)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a gain such as brows=1.3") from None
