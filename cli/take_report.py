"""The JSON report of `track` and `refine`."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..capture.refine.doubts import doubts, part_confidence
from ..capture.take import RawTake
from ..codec import Clip
from ..codec.files import write_bytes

REPORT_VERSION = 1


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


def _camera_motion(take: RawTake) -> dict[str, list[float]] | None:
    if take.camera_path is None:
        return None
    curves = [*np.degrees(take.camera_path[:, :3]).T, take.camera_path[:, 3]]
    keys = ("tilt_deg", "pan_deg", "roll_deg", "zoom")
    return {key: curve.round(4).tolist() for key, curve in zip(keys, curves, strict=True)}
