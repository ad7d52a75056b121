"""A feed of pictures to a steady sequence of finished frames."""

import sys
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...codec.errors import InputError
from ...codec.fba.encoding.quantiser import stated_fps
from ...codec.progress import Progress, no_progress
from ...codec.stream.frames import LiveFrame
from ...head.model import Floats
from ..cores import libraries_on_one_thread
from ..face.solving.performer import MEASURED
from ..finish import LONGEST_BRIDGE_S, routes
from ..options import FinishOptions
from .face import CHANNELS, LiveFace
from .feeds import Feed, camera_feed, newest_shots, video_feed
from .filter import CausalFilter

_SETTLE_S = 0.1
_IS_FACIAL = np.arange(len(CHANNELS)) < len(MEASURED)
_SWITCH_INTERVAL_S = 0.0003
"""By default each return from numpy could wait 5 ms for the thread that learns the performer."""


@dataclass(frozen=True)
class TrackedFrame(LiveFrame):
    """arrived_s: when its picture came, by `time.monotonic`.

    is_repeat: true for a frame that stands in for a picture that was missed.
    """

    arrived_s: float
    is_repeat: bool


def open_feed(source: Path | int, loop: bool = False) -> AbstractContextManager[Feed]:
    """A video file, or a camera by its number."""
    return (
        nullcontext(video_feed(source, loop)) if isinstance(source, Path) else camera_feed(source)
    )


@contextmanager
def live_frames(
    feed: Feed, options: FinishOptions, progress: Progress = no_progress
) -> Iterator[Iterator[TrackedFrame]]:
    """The feed starts when the first frame is asked for, and stops with the block."""
    fps = stated_fps(feed.fps, CHANNELS)
    with (
        libraries_on_one_thread(),
        _quick_thread_switches(),
        closing(LiveFace(float(1 / fps))) as face,
        closing(_frames(feed, fps, face, options, progress)) as frames,
    ):
        yield frames


@contextmanager
def _quick_thread_switches() -> Iterator[None]:
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        sys.setswitchinterval(usual_s)


def _frames(
    feed: Feed, fps: Fraction, face: LiveFace, options: FinishOptions, progress: Progress
) -> Generator[TrackedFrame, None, None]:
    steadier, kept = CausalFilter(CHANNELS, options.smoothing), routes(CHANNELS, options)
    values = np.zeros(len(CHANNELS))
    tick, last_s, seen_s = -1, 0.0, None
    with newest_shots(feed) as shots:
        for shot in shots:
            if not (steps := _steps(shot.time_s * float(fps) - tick)):
                continue
            measured = face.measure(shot)
            if measured is not None:
                values, seen_s = measured, shot.time_s
            elif seen_s is not None and shot.time_s - seen_s > LONGEST_BRIDGE_S:
                values = values * np.exp(-(shot.time_s - last_s) / _SETTLE_S * _IS_FACIAL)
            shown = steadier.step(values, face.jitter, shot.time_s - last_s)
            tick, last_s = tick + steps, shot.time_s
            progress(_status(face, measured), 0, 0)
            named = {name: gain * float(shown[column]) for column, name, gain in kept}
            if "open_jaw" in named:
                named["open_jaw"] = max(named["open_jaw"], 0.0)
            for left in reversed(range(steps)):
                yield TrackedFrame(fps, named, shot.arrived_s, is_repeat=left > 0)
    if seen_s is None:
        raise InputError(
            f"{feed.name} showed no face for long enough to follow. The face must be lit, "
            "upright and seen from the front for a second or two."
        )


def _steps(ticks_due: float) -> int:
    """How many frames a shot is worth. A camera's jitter must not drop one and repeat the next."""
    return 0 if ticks_due < 0.1 else max(1, int(ticks_due + 0.4))


def _status(face: LiveFace, measured: Floats | None) -> str:
    if not face.has_face:
        return "No face in view"
    return "Look at the camera, at rest" if measured is None else "Tracking"
