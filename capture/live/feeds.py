"""Pictures as they come, from a camera or from a video that is played at its own rate."""

import os
import sys
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from ...codec.clip import exact_rate
from ...codec.errors import InputError
from ...codec.stream.frames import wait_until
from ..video import Picture, Video

_WANTED_SIZE_PX, _WANTED_FPS = (1280, 720), 30
_USUAL_FPS = (5, 240)
_LONGEST_WAIT_S = 10.0
_DEVICES = Path("/dev") if sys.platform == "linux" else None
_BUSY = "Close any other program that uses it, such as a video call or a browser tab"


@dataclass(frozen=True, eq=False)
class Shot:
    """time_s: from the first shot. arrived_s: by `time.monotonic`."""

    picture: Picture
    time_s: float
    arrived_s: float


@dataclass(frozen=True, eq=False)
class Feed:
    """name: for messages. shots: closing it releases the camera or the file."""

    name: str
    fps: Fraction
    shots: Generator[Shot, None, None]


def video_feed(path: Path, loop: bool = False) -> Feed:
    video = Video(path)

    def shots() -> Generator[Shot, None, None]:
        started_s, lap_s, time_s = None, 0.0, 0.0
        while True:
            for frame in video.frames(threads=1):
                picture, time_s = frame.padded_rgb(), lap_s + frame.time_s
                started_s = started_s or time.monotonic()
                wait_until(started_s + time_s)
                yield Shot(picture, time_s, started_s + time_s)
            if not loop:
                return
            lap_s = time_s + 1 / float(video.fps)

    return Feed(str(path), video.fps, shots())


@contextmanager
def camera_feed(number: int) -> Iterator[Feed]:
    """The camera is open, and known to work, for just as long as the block lasts."""
    _require_device(number)
    # macOS asks for permission only from a process's main thread, and fails this first opening.
    camera = cv2.VideoCapture(number)
    try:
        if not camera.isOpened():
            raise InputError(_why_not_open(number))
        # Most USB cameras reach this size and rate only when they compress.
        camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, _WANTED_SIZE_PX[0])
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, _WANTED_SIZE_PX[1])
        camera.set(cv2.CAP_PROP_FPS, _WANTED_FPS)
        if not camera.read()[0]:
            raise InputError(f"Camera {number} is busy: it gives no picture. {_BUSY}.")
        stated = camera.get(cv2.CAP_PROP_FPS)
        fps = stated if _USUAL_FPS[0] <= stated <= _USUAL_FPS[1] else _WANTED_FPS
        yield Feed(f"Camera {number}", exact_rate(fps), _camera_shots(camera, number))
    finally:
        camera.release()


def _camera_shots(camera: cv2.VideoCapture, number: int) -> Generator[Shot, None, None]:
    started_s = None
    while (result := camera.read())[0]:
        arrived_s = time.monotonic()
        started_s = started_s or arrived_s
        picture = np.asarray(cv2.cvtColor(result[1], cv2.COLOR_BGR2RGB), np.uint8)
        yield Shot(picture, arrived_s - started_s, arrived_s)
    raise InputError(f"Camera {number} has stopped. Check its cable, and start again.")


def _require_device(number: int) -> None:
    if _DEVICES is None:
        return
    device = _DEVICES / f"video{number}"
    if not device.exists():
        others = sorted(path.name.removeprefix("video") for path in _DEVICES.glob("video[0-9]*"))
        remedy = f"Choose camera {' or '.join(others)}" if others else "Plug one in"
        raise InputError(f"There is no camera {number} ({device}). {remedy}, or use a video file.")
    if not os.access(device, os.R_OK | os.W_OK):
        raise InputError(
            f"You may not use camera {number} ({device}). Add yourself to the group `video`, "
            "and log in again."
        )


def _why_not_open(number: int) -> str:
    if _DEVICES:
        return f"Camera {number} is busy, or gives no pictures. {_BUSY}, or try another number."
    return (
        f"There is no camera {number}, or it is busy or not allowed. Plug one in, or try another "
        f"number. {_BUSY}. Allow Blender or the terminal to use it, in the system's privacy "
        "settings. If the system has just asked you, start again."
    )


@contextmanager
def newest_shots(feed: Feed) -> Iterator[Iterator[Shot]]:
    """Read the feed on a thread of its own. Whoever falls behind skips shots, and never lags."""
    mailbox = _Mailbox(feed)
    reader = threading.Thread(target=mailbox.fill, daemon=True)
    reader.start()
    try:
        yield iter(mailbox.take, None)
    finally:
        mailbox.is_wanted = False
        reader.join(_LONGEST_WAIT_S)


class _Mailbox:
    """Holds the newest shot that nobody has taken."""

    def __init__(self, feed: Feed) -> None:
        self.is_wanted = True
        self._feed = feed
        self._changed = threading.Condition()
        self._shot: Shot | None = None
        self._is_over = False
        self._error: Exception | None = None

    def fill(self) -> None:
        try:
            with closing(self._feed.shots) as shots:
                for shot in shots:
                    with self._changed:
                        self._shot = shot
                        self._changed.notify()
                    if not self.is_wanted:
                        break
        except Exception as error:  # raised again in the thread that takes
            self._error = error
        with self._changed:
            self._is_over = True
            self._changed.notify()

    def take(self) -> Shot | None:
        """None after the last."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._shot or self._is_over, _LONGEST_WAIT_S):
                raise InputError(
                    f"{self._feed.name} has given no picture for {_LONGEST_WAIT_S:g} s. "
                    "Check it, and start again."
                )
            shot, self._shot = self._shot, None
        if shot is None and self._error:
            raise self._error
        return shot
