"""From the solve, at the video's own frame times, to a raw take at a steady rate."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...codec.tables import RADIANS_PER_UNIT
from ...head.camera import Camera
from ...head.model import Floats, Indices
from ...head.pose import rotation_angles
from ...head.surface import smoothstep
from ..take import HEAD_ANGLES, HEAD_POSITION, RawTake, TakeCamera
from .seeing.follow import Sightings
from .solving.analysis import Analysis
from .solving.calibration import GAZE, calibrated, gaze_angles, iris_visibility
from .solving.performer import MEASURED, Performer, at_vertices
from .solving.solver import RIGID, Poses

_CLEAR_TURN_DEG, _PROFILE_DEG = 40.0, 90.0
_LEAST_CONFIDENCE = 0.05


@dataclass(frozen=True, eq=False)
class Solution:
    """The F frames that show the face, solved and calibrated. Gaze is still a sine.

    resting: those of them that are at rest, the neutral frame first.
    fit: (F,), as in `Analysis`.
    clarity: (F, MEASURED), from 1 down toward 0 where something hides what a FAP moves.
    camera_path: (F, 4), as in `RawTake`.
    """

    camera: Camera
    performer: Performer
    resting: Indices
    poses: Poses
    fit: Floats
    clarity: Floats
    camera_path: Floats | None = None

    @classmethod
    def of(cls, analysis: Analysis, times_s: Floats) -> "Solution":
        values = calibrated(analysis.poses.values, times_s, analysis.performer)
        values[:, GAZE] = np.sin(values[:, GAZE] * RADIANS_PER_UNIT) / RADIANS_PER_UNIT
        poses, resting = replace(analysis.poses, values=values), analysis.rest.frames
        clarity = np.ones_like(values)
        return cls(analysis.camera, analysis.performer, resting, poses, analysis.fit, clarity)

    @property
    def neutral(self) -> int:
        return int(self.resting[0])


def raw_take(sightings: Sightings, solution: Solution, fps: Fraction, frames: range) -> RawTake:
    """The take over `frames`, which count ticks of `fps` from the video's start."""
    poses, camera = solution.poses, solution.camera
    seen_s = sightings.times_s[sightings.seen]
    neutral = solution.neutral
    faps = poses.values.copy()
    faps[:, GAZE] = gaze_angles(faps[:, GAZE])
    angles = np.unwrap(rotation_angles(poses.rotations), axis=0) / RADIANS_PER_UNIT
    x, y, z = poses.positions_mm[neutral].tolist()
    values = np.hstack([faps, angles, poses.positions_mm - (x, y, z)])
    confidence = _confidence(sightings, solution)
    trust = np.tile(confidence[:, None], values.shape[1])
    trust[:, : len(MEASURED)] *= solution.clarity
    trust[:, GAZE] *= iris_visibility(faps)[:, None]
    confidence = np.maximum(confidence * solution.clarity.mean(axis=1), _LEAST_CONFIDENCE)
    points = solution.performer.sites(at_vertices(solution.performer.head.feature_vertices))
    points_mm = np.dstack([points.rest_mm, np.pad(points.basis_mm, ((0, 0), (0, 0), (0, RIGID)))])
    path = solution.camera_path

    ticks_s = np.array(frames) / float(fps)
    has_face = np.interp(ticks_s, sightings.times_s, sightings.seen.astype(np.float64)) >= 0.5
    return RawTake(
        fps=fps,
        channels=MEASURED + HEAD_ANGLES + HEAD_POSITION,
        values=_resampled(values, seen_s, ticks_s),
        trust=_resampled(trust, seen_s, ticks_s) * has_face[:, None],
        confidence=np.where(has_face, np.interp(ticks_s, seen_s, confidence), 0),
        camera=TakeCamera(camera.width_px, camera.height_px, camera.focal_px, (x, y, z)),
        start_s=float(ticks_s[0]),
        neutral_frame=int(np.abs(ticks_s - seen_s[neutral]).argmin()),
        points_mm=points_mm,
        camera_path=None if path is None else _resampled(path, seen_s, ticks_s),
    )


def _confidence(sightings: Sightings, solution: Solution) -> Floats:
    cosines = solution.poses.views[:, 2]
    facing = smoothstep(_PROFILE_DEG, _CLEAR_TURN_DEG, np.degrees(np.arccos(cosines.clip(-1, 1))))
    return np.maximum(sightings.presence[sightings.seen] * solution.fit * facing, _LEAST_CONFIDENCE)


def _resampled(values: Floats, times_s: Floats, ticks_s: Floats) -> Floats:
    return np.column_stack([np.interp(ticks_s, times_s, curve) for curve in values.T])
