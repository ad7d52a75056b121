"""Measure a face one picture at a time, and learn its owner on the way.

The steps are those of tracking a video. What that learns from a whole take, this learns from the
first seconds, on another thread: roughly at first, then twice more.
"""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codec.progress import no_progress
from ...codec.tables import RADIANS_PER_UNIT
from ...head.camera import Camera
from ...head.generic import generic_head
from ...head.model import Floats
from ...head.pose import rotation_angles
from ..face.seeing.networks import Face, FaceNetworks
from ..face.seeing.person import Person
from ..face.solving.analysis import Analysis, analyse, solve_landmarks
from ..face.solving.calibration import GAZE, calibrated, iris_visibility
from ..face.solving.neutral import find_rest
from ..face.solving.performer import MEASURED
from ..face.tracking import DEFAULT_FOCAL_LENGTH_MM
from ..smoothing import jitter
from ..take import HEAD_ANGLES, HEAD_POSITION, SENSOR_LONG_SIDE_MM
from .feeds import Shot

CHANNELS = MEASURED + HEAD_ANGLES + HEAD_POSITION

_LESSON_FRAMES = (15, 75, 240)
"""The performer is learnt when this many frames have shown the face."""
_MEMORY_FRAMES = 240
_CHECK_INTERVAL_S = 0.16
"""How often to ask whether the face is still the same person's."""
_HANDOVER_S = 0.3


@dataclass(frozen=True, eq=False)
class _Model:
    """What is known of the performer. recent: their latest MEASURED values, as solved."""

    analysis: Analysis
    jitter: Floats
    recent: deque[Floats]
    period_s: float

    @classmethod
    def learn(
        cls, networks: FaceNetworks, camera: Camera, faces_px: NDArray[np.float32], period_s: float
    ) -> "_Model":
        analysis = analyse(camera, faces_px, find_rest(networks, faces_px), 1, no_progress)
        poses = analysis.poses
        angles = rotation_angles(poses.rotations) / RADIANS_PER_UNIT
        curves = np.hstack([poses.values, angles, poses.positions_mm])
        noise = jitter(curves, np.ones(curves.shape, np.bool_))
        return cls(analysis, noise, deque(poses.values, _MEMORY_FRAMES), period_s)

    def measure(self, face: Face) -> Floats:
        """CHANNELS."""
        camera, performer = self.analysis.camera, self.analysis.performer
        pose, _ = solve_landmarks(camera, performer, face.landmarks_px[None], robust_iterations=1)
        self.recent.append(pose.values[0])
        times_s = np.arange(len(self.recent), dtype=np.float64) * self.period_s
        faps = calibrated(np.array(self.recent), times_s, performer)[-1]
        origin_mm = self.analysis.poses.positions_mm[self.analysis.rest.frames[0]]
        angles = rotation_angles(pose.rotations[0]) / RADIANS_PER_UNIT
        return np.concatenate([faps, angles, pose.positions_mm[0] - origin_mm])


class LiveFace:
    """Call `close` when done. has_face: whether the last shot showed the performer."""

    def __init__(self, period_s: float) -> None:
        self.has_face = False
        self._period_s = period_s
        self._person = Person(FaceNetworks())
        self._face: Face | None = None
        self._checked_s = self._handover_s = 0.0
        self._faces_px: list[NDArray[np.float32]] = []
        self._lessons = deque(_LESSON_FRAMES)
        self._teacher = ThreadPoolExecutor(1)
        self._lesson: Future[_Model] | None = None
        self._model: _Model | None = None
        self._jump = self._values = np.zeros(len(CHANNELS))
        generic_head()  # loaded now, and not while the performer waits

    @property
    def jitter(self) -> Floats:
        return self._model.jitter if self._model else np.zeros(len(CHANNELS))

    def measure(self, shot: Shot) -> Floats | None:
        """CHANNELS, unfiltered. None with no face, and until the performer is first learnt."""
        face = self._face = self._follow(shot)
        self.has_face = face is not None
        if face is None:
            return None
        self._study(face, shot)
        values = self._model.measure(face) if self._model else self._values
        if self._lesson and self._lesson.done():
            self._model, self._lesson = self._lesson.result(), None
            # The better model takes over smoothly from whatever is shown now.
            shown, values = values + self._fading_jump(shot), self._model.measure(face)
            self._jump, self._handover_s = shown - values, shot.time_s
        if self._model is None:
            return None
        values = values + self._fading_jump(shot)
        seen = iris_visibility(values[None])[0]
        values[GAZE] = seen * values[GAZE] + (1 - seen) * self._values[GAZE]
        self._values = values
        return values

    def close(self) -> None:
        self._teacher.shutdown(cancel_futures=True)

    def _fading_jump(self, shot: Shot) -> Floats:
        return self._jump * max(0.0, 1 - (shot.time_s - self._handover_s) / _HANDOVER_S)

    def _follow(self, shot: Shot) -> Face | None:
        last = self._face if shot.time_s - self._checked_s < _CHECK_INTERVAL_S else None
        if last and (face := self._person.networks.read(shot.picture, last.box)):
            return face
        self._checked_s = shot.time_s
        return self._person.locate(shot.picture, shot.time_s)

    def _study(self, face: Face, shot: Shot) -> None:
        if not self._lessons:
            return
        if len(self._faces_px) < _LESSON_FRAMES[-1]:
            self._faces_px.append(face.landmarks_px)
        if self._lesson is None and len(self._faces_px) >= self._lessons[0]:
            self._lessons.popleft()
            height_px, width_px = shot.picture.shape[:2]
            focal_px = DEFAULT_FOCAL_LENGTH_MM * max(width_px, height_px) / SENSOR_LONG_SIDE_MM
            self._lesson = self._teacher.submit(
                _Model.learn,
                self._person.networks,
                Camera(width_px, height_px, focal_px),
                np.array(self._faces_px),
                self._period_s,
            )
