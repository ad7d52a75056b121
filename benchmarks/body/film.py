"""Film our own figure, so that the truth of every frame is known."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from ...capture.take import SENSOR_LONG_SIDE_MM
from ...capture.video import Picture, write_video
from ...codec.body.posture import posed
from ...codec.body.rotations import axis_rotations
from ...head.body.figure import Figure
from ...head.camera import Camera
from ...head.generic import generic_head
from ...head.model import Floats

FOCAL_LENGTH_MM = 46.8
"""Not the lens that the tracker assumes, as it seldom is."""
_CLEARANCE_MM = 220.0


def film(
    path: Path,
    baps: Floats,
    fps: int,
    azimuth_deg: float = 0.0,
    side_px: int = 640,
    faps: Floats | None = None,
    focal_length_mm: float = FOCAL_LENGTH_MM,
) -> None:
    """Write (T, 186) BAPs as a square video, from a fixed camera a little above the hips."""
    figure = Figure(generic_head())
    focal_per_side = focal_length_mm / SENSOR_LONG_SIDE_MM
    camera = Camera(side_px, side_px, focal_per_side * side_px)
    turn = axis_rotations(0, np.radians(8)) @ axis_rotations(1, np.radians(-azimuth_deg))
    joints_mm = posed(figure.body.skeleton, baps).positions.reshape(-1, 3) @ turn.T
    centre_mm = (joints_mm.min(axis=0) + joints_mm.max(axis=0)) / 2
    reach_mm = np.abs(joints_mm - centre_mm)[:, :2].max(axis=1) + _CLEARANCE_MM
    eye_mm = np.append(centre_mm[:2], (joints_mm[:, 2] + 2 * focal_per_side * reach_mm).max())

    def pictures() -> Iterator[Picture]:
        for frame in range(len(baps)):
            face = None if faps is None else faps[frame : frame + 1]
            vertices_mm = figure.posed_vertices(baps[frame : frame + 1], face)[0]
            picture = figure.draw(vertices_mm @ turn.T - eye_mm, camera, background=170.0)
            yield np.asarray(cv2.GaussianBlur(picture, (0, 0), 0.6), np.uint8)

    write_video(path, pictures(), Fraction(fps))
