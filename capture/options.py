"""What the user can choose about a take: before it is tracked, and afterwards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..codec.errors import InputError
from ..codec.tables import CHANNELS
from ..head.files import read_head
from ..head.model import Head
from .parts import PARTS

QUALITIES = {
    "fast": "From the landmark network alone",
    "fine": "From the pixels too: steadier and more exact, in about three times as long",
}
METHODS = ("templates", "flow", "contours", "adaptation", "camera")
"""Those of the fine quality."""
ROTATIONS_DEG = (0, 90, 180, 270)
VIDEO_EXTENSIONS = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mpg", ".mts", ".mxf")
"""Of the files that a folder or a drop offers. A file that is named may have any."""
TEXTURED_BITRATE = 40_000
"""For a whole talking head, unless the user gives another."""


@dataclass(frozen=True, kw_only=True)
class TrackOptions:
    """Choices that need the video. Frames count from 0 at the video's steady rate.

    body: track the body and the hands too.
    upper_body: the same, but the legs rest and the figure stays in place.
    last_frame: inclusive; by default the video's last.
    neutral_frame: a frame of the range that shows the resting face; by default it is worked out.
    person: which face or body, counting from 1 at the picture's left; by default the largest.
    rotation_deg: how far clockwise to turn the stored picture; by default as the file says.
    focal_length_mm: the lens, as a 35 mm equivalent: the picture's long side is 36 mm.
    jobs: how many cores to use; by default all.
    methods: those of METHODS that the fine quality uses.
    head: the performer's head or its file, from which their shape is solved.
    """

    quality: str = "fine"
    body: bool = False
    upper_body: bool = False
    first_frame: int = 0
    last_frame: int | None = None
    neutral_frame: int | None = None
    person: int | None = None
    rotation_deg: int | None = None
    focal_length_mm: float | None = None
    jobs: int | None = None
    methods: tuple[str, ...] = METHODS
    head: Head | str | None = None

    def performer_head(self) -> Head | None:
        if isinstance(self.head, Head):
            return self.head
        return read_head(self.head) if self.head else None

    def __post_init__(self) -> None:
        last = math.inf if self.last_frame is None else self.last_frame
        _require(self.quality in QUALITIES, f"The quality must be {' or '.join(QUALITIES)}.")
        _require(
            0 <= self.first_frame <= last,
            "The frame range must start at 0 or later, and end no earlier than it starts.",
        )
        _require(
            self.neutral_frame is None or self.first_frame <= self.neutral_frame <= last,
            "The neutral frame must lie in the frame range. Pick another, or widen the range.",
        )
        _require(self.person is None or self.person >= 1, "People count from 1, at the left.")
        _require(
            self.rotation_deg is None or self.rotation_deg in ROTATIONS_DEG,
            "The rotation must be 0, 90, 180 or 270 degrees.",
        )
        _require(
            self.focal_length_mm is None or 8 <= self.focal_length_mm <= 2000,
            "The focal length must be from 8 to 2000 mm, as a 35 mm equivalent.",
        )
        _require(self.jobs is None or self.jobs >= 1, "The number of jobs must be 1 or more.")
        for method in self.methods:
            _require(
                method in METHODS,
                f"There is no method called {method!r}. Choose from {', '.join(METHODS)}.",
            )


@dataclass(frozen=True, kw_only=True)
class FinishOptions:
    """Choices that change without tracking again.

    smoothing: 0 is none, 1 removes the tracker's own jitter, and more calms the performance.
    gains: factors by part or by channel name. A channel's own gain multiplies its part's.
    mirror: swap left and right. Gains and parts apply to the mirrored take.
    parts: those of `parts.PARTS` to keep.
    steady_camera: take the camera's pan, tilt, roll and zoom out of the head's motion.
    """

    smoothing: float = 1.0
    gains: Mapping[str, float] = field(default_factory=dict)
    mirror: bool = False
    parts: tuple[str, ...] = tuple(PARTS)
    steady_camera: bool = False

    def __post_init__(self) -> None:
        _require(0 <= self.smoothing <= 100, "The smoothing strength must be from 0 to 100.")
        known = ", ".join(PARTS)
        for part in self.parts:
            _require(part in PARTS, f"There is no part called {part!r}. Choose from {known}.")
        for name, gain in self.gains.items():
            _require(
                name in PARTS or name in CHANNELS,
                f"{name!r} can have no gain. Name a FAP, a BAP, or one of {known}.",
            )
            _require(abs(gain) <= 100, f"The gain of {name} must be from -100 to 100.")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)
