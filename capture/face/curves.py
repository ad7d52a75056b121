"""From the solve, at the video's own frame times, to a raw take at a steady rate."""

from fractions import Fraction

import numpy as np

from ...codec.tables import RADIANS_PER_UNIT
from ...head.model import Floats
from ...head.pose import rotation_angles
from ...head.surface import smoothstep, unit
from ..take import RawTake, TakeCamera
from .analysis import Analysis
from .calibration import GAZE, calibrated, iris_visibility
from .follow import Sightings
from .performer import MEASURED

HEAD_ROTATION = ("head_pitch", "head_yaw", "head_roll")
HEAD_POSITION = ("HumanoidRoot_tr_lateral", "HumanoidRoot_tr_vertical", "HumanoidRoot_tr_frontal")
"""Along X, Y and Z."""

_CLEAR_TURN_DEG, _PROFILE_DEG = 40.0, 90.0
_LEAST_CONFIDENCE = 0.05


def raw_take(sightings: Sightings, analysis: Analysis, fps: Fraction, frames: range) -> RawTake:
    """The take over `frames`, which count ticks of `fps` from the video's start."""
    poses, camera = analysis.poses, analysis.camera
    seen_s = sightings.times_s[sightings.seen]
    neutral = int(analysis.rest.frames[0])
    faps = calibrated(poses.values, seen_s, analysis.performer)
    angles = np.unwrap(rotation_angles(poses.rotations), axis=0) / RADIANS_PER_UNIT
    x, y, z = poses.positions_mm[neutral].tolist()
    values = np.hstack([faps, angles, poses.positions_mm - (x, y, z)])
    confidence = _confidence(sightings, analysis)
    trust = np.tile(confidence[:, None], values.shape[1])
    trust[:, GAZE] *= iris_visibility(faps)[:, None]

    ticks_s = np.array(frames) / float(fps)
    has_face = np.interp(ticks_s, sightings.times_s, sightings.seen.astype(np.float64)) >= 0.5
    return RawTake(
        fps=fps,
        channels=MEASURED + HEAD_ROTATION + HEAD_POSITION,
        values=_resampled(values, seen_s, ticks_s),
        trust=_resampled(trust, seen_s, ticks_s) * has_face[:, None],
        confidence=np.interp(ticks_s, seen_s, confidence) * has_face,
        camera=TakeCamera(camera.width_px, camera.height_px, camera.focal_px, (x, y, z)),
        start_s=float(ticks_s[0]),
        neutral_frame=int(np.abs(ticks_s - seen_s[neutral]).argmin()),
    )


def _confidence(sightings: Sightings, analysis: Analysis) -> Floats:
    poses = analysis.poses
    cosines = (poses.rotations[:, :, 2] * unit(-poses.positions_mm)).sum(axis=1)
    facing = smoothstep(_PROFILE_DEG, _CLEAR_TURN_DEG, np.degrees(np.arccos(cosines.clip(-1, 1))))
    return np.maximum(sightings.presence[sightings.seen] * analysis.fit * facing, _LEAST_CONFIDENCE)


def _resampled(values: Floats, times_s: Floats, ticks_s: Floats) -> Floats:
    return np.column_stack([np.interp(ticks_s, times_s, curve) for curve in values.T])
