"""Show the tracked head in the picture: as a table of points, or drawn over the video."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from ...codec.errors import FacewireWarning
from ...codec.progress import Progress
from ...head.camera import Camera
from ...head.generic import anatomy
from ...head.model import Floats, Indices
from ...head.pose import posed_vertices
from ...head.prior import played_faps
from ..finish import finish
from ..options import FinishOptions
from ..refine import tables
from ..take import HEAD_POSITION, RawTake
from ..video import Picture, Video, write_video
from .tracking import TrackedFace

_BATCH_FRAMES = 256
_POLYLINES = (
    ("4.1", "4.3", "4.5"),
    ("4.2", "4.4", "4.6"),
    ("9.2", "9.15", "9.1"),
    ("9.12", "9.3"),
    ("2.14", "2.12", "2.1", "2.11", "2.13"),
)
_SURE_RGB, _UNSURE_RGB = np.array([60, 255, 120]), np.array([255, 60, 40])
_SUBPIXEL_BITS = 4

Drawing = Callable[[Picture], None]


def write_points(path: Path, tracked: TrackedFace | None, smoothing: float) -> None:
    """`frame,point,x,y` for each feature point, in each frame that shows the face."""
    if tracked is None:
        tables.write_points(path, [], [])
        return
    frames_px = _projected(tracked, tracked.head.feature_vertices, smoothing)
    tables.write_points(path, frames_px, tracked.take.confidence > 0)


def write_overlay(
    path: Path, video: Video, take: RawTake, layers: list[Iterator[Drawing]], progress: Progress
) -> None:
    """The video, with each layer's drawing for each frame."""

    def pictures() -> Iterator[Picture]:
        frames = video.steady_frames(round(take.start_s * take.fps), take.frame_count)
        for index, frame in enumerate(frames):
            progress("Drawing the overlay", index, take.frame_count)
            picture = frame.rgb().copy()
            for layer in layers:
                next(layer)(picture)
            yield picture

    with warnings.catch_warnings():
        # Tracking has already told of any damage to the video.
        warnings.simplefilter("ignore", FacewireWarning)
        write_video(path, pictures(), take.fps, video.path, video.start_s + take.start_s)


def face_drawings(tracked: TrackedFace, smoothing: float) -> Iterator[Drawing]:
    """For each frame, the tracked lids, pupils, brows, nose, lips and jaw."""
    head, places = tracked.head, anatomy()
    lines = [
        *places.upper_lids, *places.lower_lids, places.upper_lip, places.lower_lip,
        places.upper_lip_outline, places.lower_lip_outline,
        *(np.array([head.vertex_of(point) for point in line]) for line in _POLYLINES),
        np.array([head.vertex_of("3.5"), head.vertex_of("3.6")]),
    ]  # fmt: skip
    ends = np.cumsum([len(line) for line in lines[:-1]])
    frames_px = _projected(tracked, np.concatenate(lines), smoothing)
    for points_px, confidence in zip(frames_px, tracked.take.confidence, strict=True):
        yield partial(_draw, np.split(points_px, ends), confidence)


def _projected(tracked: TrackedFace, vertices: Indices, smoothing: float) -> Iterator[Floats]:
    """Each frame's (N, 2) pixels. Mirror, gains and parts do not apply: this is what was seen."""
    lens = tracked.take.camera
    camera = Camera(lens.width_px, lens.height_px, lens.focal_px)
    clip = finish(tracked.take, FinishOptions(smoothing=smoothing))
    faps, positions_mm = played_faps(clip), clip.table(HEAD_POSITION) + lens.origin_mm
    for first in range(0, clip.frame_count, _BATCH_FRAMES):
        batch = slice(first, first + _BATCH_FRAMES)
        posed_mm = posed_vertices(tracked.head, faps[batch], vertices)
        yield from camera.project(posed_mm + positions_mm[batch, None])


def _draw(lines_px: list[Floats], confidence: float, picture: Picture) -> None:
    """The last line holds the two pupils. Green turns to red as the confidence falls."""
    if confidence == 0:
        return
    colour = (_UNSURE_RGB + (_SURE_RGB - _UNSURE_RGB) * confidence).tolist()
    eye_distance_px = float(np.linalg.norm(lines_px[-1][0] - lines_px[-1][1]))
    thickness = max(1, round(eye_distance_px / 100))
    scale = 2**_SUBPIXEL_BITS
    *lines, pupils = (np.rint((line - 0.5) * scale).astype(np.int32) for line in lines_px)
    cv2.polylines(picture, lines, False, colour, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)
    radius = round(eye_distance_px * scale / 40)
    for pupil in pupils.tolist():
        cv2.circle(picture, pupil, radius, colour, cv2.FILLED, cv2.LINE_AA, _SUBPIXEL_BITS)
