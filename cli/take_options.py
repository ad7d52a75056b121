"""The options and the report that `track` and `refine` share."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..capture.options import FinishOptions
from ..capture.parts import PARTS
from ..capture.refine.doubts import doubts, part_confidence
from ..capture.take import RawTake
from ..codec import Clip
from ..codec.files import write_bytes
from .terminal import bad_values_as_usage

REPORT_VERSION = 1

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


def write_report(path: Path, take: RawTake, clip: Clip, **more: object) -> None:
    report = {
        "version": REPORT_VERSION,
        "frames": take.frame_count,
        "fps": float(take.fps),
        "gaps": take.gaps,
        "doubtful": [asdict(doubt) for doubt in doubts(take)],
        **more,
        "first_frame": round(take.start_s * take.fps),
        "neutral_frame": take.neutral_frame,
        "width": take.camera.width_px,
        "height": take.camera.height_px,
        "focal_length_mm": round(take.camera.focal_length_mm, 2),
        "channels": clip.channels,
        "pins": [asdict(pin) for pin in take.pins],
        "confidence": take.confidence.round(3).tolist(),
        "part_confidence": {
            part: curve.round(3).tolist() for part, curve in part_confidence(take).items()
        },
        "camera_motion": _camera_motion(take),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in report.items())
    write_bytes(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(","))


def _camera_motion(take: RawTake) -> dict[str, list[float]] | None:
    if take.camera_path is None:
        return None
    curves = [*np.degrees(take.camera_path[:, :3]).T, take.camera_path[:, 3]]
    keys = ("tilt_deg", "pan_deg", "roll_deg", "zoom")
    return {key: curve.round(4).tolist() for key, curve in zip(keys, curves, strict=True)}


def _gain(text: str) -> tuple[str, float]:
    name, _, factor = text.partition("=")
    try:
        return name, float(factor)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a gain such as brows=1.3") from None
