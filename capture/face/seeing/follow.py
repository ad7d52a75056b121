"""Follow one person's face through a video, on all cores.

Every few frames is a key frame, on which one thread decides where the person is. The frames between
two key frames then depend on nothing else, and go to a pool of threads; LiteRT, FFmpeg and OpenCV
all release the interpreter's lock. The result is the same for any number of threads.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...video import Frame
from .networks import LANDMARK_COUNT, Face, FaceNetworks
from .person import Person

_KEY_INTERVAL_S = 0.16
_MAX_STRETCH_FRAMES = 12
_MAX_WAITING_PIXELS = 120_000_000
"""Bounds the decoded frames that wait for a thread."""

Sighting = tuple[float, Face | None]
"""A frame's time, and the face in it."""


@dataclass(frozen=True, eq=False)
class Sightings:
    """What the landmark network saw in N decoded frames, F of which show the face.

    times_s: (N,), increasing.
    presence: (N,), 0 where there is no face.
    landmarks_px: (F, 478, 3), as in `Face`.
    """

    times_s: NDArray[np.float64]
    presence: NDArray[np.float64]
    landmarks_px: NDArray[np.float32]

    @classmethod
    def collect(cls, sightings: Iterable[Sighting]) -> "Sightings":
        times_s, presence, packed = [], [], bytearray()
        for time_s, face in sightings:
            times_s.append(time_s)
            presence.append(face.presence if face else 0.0)
            packed += face.landmarks_px.tobytes() if face else b""
        landmarks_px = np.frombuffer(packed, np.float32).reshape(-1, LANDMARK_COUNT, 3)
        return cls(np.array(times_s), np.array(presence), landmarks_px)

    @property
    def seen(self) -> NDArray[np.bool_]:
        return self.presence > 0


def follow(frames: Iterable[Frame], person: Person, jobs: int) -> Iterator[Sighting]:
    """Each frame's sighting, in order."""
    waiting: deque[Future[list[Sighting]]] = deque()
    before: Sighting | None = None
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for *between, key in _stretches(frames):
                picture = key.padded_rgb()
                after = key.time_s, person.locate(picture, key.time_s)
                waiting.append(pool.submit(_fill, person.networks, before or after, between, after))
                before = after
                affordable = _MAX_WAITING_PIXELS // (picture[..., 0].size * (len(between) + 1))
                while len(waiting) > min(2 * (jobs - 1), affordable):
                    yield from waiting.popleft().result()
            while waiting:
                yield from waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def _stretches(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    """Runs of frames that each end in a key frame. The first and the last frame are key frames."""
    stretch: list[Frame] = []
    next_key_s = -np.inf
    for frame in frames:
        stretch.append(frame)
        if frame.time_s >= next_key_s - 1e-6 or len(stretch) == _MAX_STRETCH_FRAMES:
            yield stretch
            stretch, next_key_s = [], frame.time_s + _KEY_INTERVAL_S
    if stretch:
        yield stretch


def _fill(
    networks: FaceNetworks, before: Sighting, frames: list[Frame], after: Sighting
) -> list[Sighting]:
    """The sightings in the frames between two key frames, and in the later key frame."""
    (start_s, start), (end_s, end) = before, after
    if start and end and start.box.overlaps(end.box):
        shares = [(frame.time_s - start_s) / (end_s - start_s) for frame in frames]
        faces = [
            networks.read(frame.padded_rgb(), start.box.toward(end.box, share))
            for frame, share in zip(frames, shares, strict=True)
        ]
    else:
        # The face came, went or jumped: follow it inward from each end for as long as it lasts.
        early = list(_trail(networks, start, frames))
        late = list(_trail(networks, end, frames[len(early) :][::-1]))
        faces = [*early, *[None] * (len(frames) - len(early) - len(late)), *late[::-1]]
    return [*zip((frame.time_s for frame in frames), faces, strict=True), after]


def _trail(networks: FaceNetworks, face: Face | None, frames: list[Frame]) -> Iterator[Face]:
    for frame in frames:
        face = face and networks.read(frame.padded_rgb(), face.box)
        if face is None:
            return
        yield face
