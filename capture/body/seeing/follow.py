"""Watch a video's frames go by on their way to the face tracker, so that it is decoded once."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ....head.model import Floats
from ...face.seeing.networks import Box, Face, FaceNetworks
from ...face.seeing.person import Person
from ...video import Frame, Picture
from ..landmarks import (
    BODY_LANDMARK_COUNT,
    EARS,
    EYES,
    HAND_LANDMARK_COUNT,
    HEAD,
    MOUTH_CORNERS,
    SHOULDERS,
    BodySightings,
    Landmarks,
)
from .bodies import BodyFollower
from .hands import HandFollower
from .networks import BodyNetworks, HandNetworks, Reading, heading

_HANDS_WAITING = 4
_FACE_PER_HEAD_SPREAD = 3.2
_FACE_PER_NECK = 0.7
_SMALLEST_FACE_PX = 20


@dataclass(frozen=True, eq=False)
class _ConvertedFrame(Frame):
    picture: Picture

    def padded_rgb(self) -> Picture:
        return self.picture


class _Log:
    """The landmarks of a body or a hand, in the frames in which it was looked for."""

    def __init__(self, landmark_count: int) -> None:
        self.times_s: list[float] = []
        self._count, self._packed = landmark_count, bytearray()

    def add(self, time_s: float, reading: Reading | None) -> Landmarks:
        landmarks = reading.landmarks if reading else Landmarks.unseen(self._count)
        self.times_s.append(time_s)
        self._packed += landmarks.packed().tobytes()
        return landmarks

    def at(self, times_s: Floats) -> Landmarks:
        table = np.frombuffer(self._packed).reshape(len(self.times_s), self._count, -1)
        return Landmarks.unpacked(table).resampled(np.array(self.times_s), times_s)


class BodyWatcher(Person):
    """The person to follow, known by their body. Their face is the one on its head.

    While no body is in view, as in a close-up, the face is followed as if there were none.
    """

    def __init__(self, networks: FaceNetworks, number: int | None = None) -> None:
        super().__init__(networks, number)
        self.bodies = BodyFollower(BodyNetworks(), number)
        self._hands = HandFollower(HandNetworks())
        self._body_log = _Log(BODY_LANDMARK_COUNT)
        self._hand_logs = _Log(HAND_LANDMARK_COUNT), _Log(HAND_LANDMARK_COUNT)
        self._head: Box | None = None
        self._face: Face | None = None
        self._head_at_face: Box | None = None

    def watch(self, frames: Iterable[Frame], jobs: int) -> Iterator[Frame]:
        """Pass the frames on. The hands have a thread of their own, a few frames behind."""
        waiting: deque[Future[None]] = deque()
        with ThreadPoolExecutor(1) as hand_thread:
            for frame in frames:
                picture = frame.padded_rgb()
                reading = self.bodies.locate(picture, frame.time_s)
                body = self._body_log.add(frame.time_s, reading)
                self._head = _head_box(body) if reading else None
                waiting.append(hand_thread.submit(self._read_hands, picture, body, frame.time_s))
                while len(waiting) > (_HANDS_WAITING if jobs > 1 else 0):
                    waiting.popleft().result()
                yield _ConvertedFrame(**vars(frame), picture=picture)
            for job in waiting:
                job.result()

    def locate(self, picture: Picture, time_s: float) -> Face | None:
        """The face in the frame that was last passed on."""
        head, last = self._head, self._face
        face = None
        if head and head.side_px >= _SMALLEST_FACE_PX:
            face = last and self.networks.read(
                picture, _carried(last.box, self._head_at_face, head)
            )
            if not (face and face.box.overlaps(head)):
                face = self.networks.find(picture, head)
                face = face if face and self.networks.confirms(picture, face) else None
        elif last and not head:
            face = self.networks.read(picture, last.box)
        elif not self.bodies.most_bodies:
            face = super().locate(picture, time_s)
        self._face, self._head_at_face = face, head
        return face

    def sightings(self) -> BodySightings:
        times_s = np.array(self._body_log.times_s)
        body, left, right = (log.at(times_s) for log in (self._body_log, *self._hand_logs))
        return BodySightings(times_s, body, (left, right))

    def _read_hands(self, picture: Picture, body: Landmarks, time_s: float) -> None:
        for side, hand in self._hands.locate(picture, body, time_s).items():
            self._hand_logs[side].add(time_s, hand)


def _carried(face: Box, before: Box | None, head: Box) -> Box:
    """The face's box, moved as the head has."""
    x_px, y_px = (head.x_px - before.x_px, head.y_px - before.y_px) if before else (0, 0)
    return replace(face, x_px=face.x_px + x_px, y_px=face.y_px + y_px)


def _head_box(body: Landmarks) -> Box:
    """Roughly the face."""

    def middle(landmarks: list[int]) -> Floats:
        middle_px: Floats = body.points_px[landmarks].mean(axis=0)
        return middle_px

    x_px, y_px = middle(EYES + MOUTH_CORNERS)
    spread_px = math.sqrt(body.points_px[HEAD].var(axis=0).sum())
    neck_px = math.dist(middle(EARS), middle(SHOULDERS))
    side_px = max(_FACE_PER_HEAD_SPREAD * spread_px, _FACE_PER_NECK * neck_px)
    return Box(x_px, y_px, side_px, heading(middle(MOUTH_CORNERS), middle(EYES)))
