"""Show what was tracked in the picture, be it a face, a body or both."""

from pathlib import Path

from ..codec.progress import Progress
from .body.overlay import skeleton_drawings
from .body.tracking import TrackedBody
from .face import overlay
from .face.tracking import TrackedFace


def write_points(path: Path, tracked: TrackedFace | TrackedBody, smoothing: float) -> None:
    overlay.write_points(path, face_of(tracked), smoothing)


def write_overlay(
    path: Path, tracked: TrackedFace | TrackedBody, smoothing: float, progress: Progress
) -> None:
    layers = [skeleton_drawings(tracked)] if isinstance(tracked, TrackedBody) else []
    if face := face_of(tracked):
        layers.append(overlay.face_drawings(face, smoothing))
    overlay.write_overlay(path, tracked.video, tracked.take, layers, progress)


def face_of(tracked: TrackedFace | TrackedBody) -> TrackedFace | None:
    return tracked.face if isinstance(tracked, TrackedBody) else tracked
