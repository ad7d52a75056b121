"""Fit eight people from either side, against the London Set's own landmarks.

`--sheets FOLDER` also draws each head beside its photos, blinking, smiling and open-mouthed.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from ...capture.face.seeing.networks import Box
from ...capture.likeness.job import FitInputs, fit_likeness
from ...capture.likeness.result import Likeness, Shot
from ...head.camera import Camera
from ...head.files.pictures import Rgb
from ...head.model import Floats, Head
from ...head.pose import posed_vertices, rotation_matrices
from ...head.prior import face_prior
from ...head.raster import draw_head
from ..data import shared_data

LANDMARKS = {
    "3.12": 18, "3.7": 27, "3.8": 22, "3.11": 23, "8.4": 87, "8.3": 93,
    "8.1": 90, "8.2": 106, "9.15": 55, "2.1": 129,
}  # fmt: skip
"""The data set's number for each feature point. Its points 0 and 1 are the pupils."""
_EXPRESSIONS = (
    {"eyeBlinkLeft": 1.0, "eyeBlinkRight": 1.0},
    {"mouthSmileLeft": 0.8, "mouthSmileRight": 0.8},
    {"jawOpen": 0.6},
)
_CELL_PX, _CELL_MM, _CENTRE_MM = 400, 270.0, np.array([0.0, 20, 20])


def front_errors_percent(likeness: Likeness, front: Path) -> Floats:
    truth_px = np.loadtxt(front.with_suffix(".tem"), skiprows=1, max_rows=189)
    fitted_px = np.array([likeness.shots["front"].points_px[point] for point in LANDMARKS])
    misses_px = np.linalg.norm(fitted_px - truth_px[list(LANDMARKS.values())], axis=1)
    return np.asarray(100 * misses_px / np.linalg.norm(truth_px[0] - truth_px[1]))


def differences_mm(one: Head, other: Head) -> Floats:
    """As the heads stand, with no alignment."""
    offsets_mm = [one.point_mm(point) - other.point_mm(point) for point in (*LANDMARKS, "9.3")]
    return np.asarray(np.linalg.norm(offsets_mm, axis=1))


def sheet(likeness: Likeness) -> Rgb:
    head, (front, side) = likeness.head, likeness.shots.values()
    views = [_photo(front), _drawn(head, 0), _drawn(head, 40), _photo(side), _drawn(head, -90)]
    faces = [_drawn(head, -15, units) for units in _EXPRESSIONS]
    return np.vstack([np.hstack(views), np.hstack([*faces, _drawn(head, -45), _drawn(head, -150)])])


def _photo(shot: Shot) -> Rgb:
    centre_mm = shot.to_camera(_CENTRE_MM)
    x_px, y_px = shot.camera.project(centre_mm)
    return Box(x_px, y_px, _CELL_MM * shot.camera.focal_px / -centre_mm[2]).crop(
        shot.picture, _CELL_PX
    )


def _drawn(head: Head, yaw_deg: float, units: dict[str, float] | None = None) -> Rgb:
    prior = face_prior()
    weights = [(units or {}).get(name, 0.0) for name in prior.unit_names]
    vertices_mm = posed_vertices(head, np.array([weights]) @ prior.unit_faps)[0] - _CENTRE_MM
    seen_mm = vertices_mm @ rotation_matrices(np.radians([0, yaw_deg])).T - [0, 0, 1400]
    camera = Camera(
        2 * _CELL_PX, 2 * _CELL_PX, 2 * _CELL_PX * 1400 / _CELL_MM * (1.4 if units else 1)
    )
    large = draw_head(head, seen_mm, camera, np.array([150.0, 170, 190]), ambient=0.8)
    return np.asarray(
        cv2.resize(large, (_CELL_PX, _CELL_PX), interpolation=cv2.INTER_AREA), np.uint8
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheets", type=Path, metavar="FOLDER")
    folder = parser.parse_args().sheets
    errors, differences = [], []
    for front in sorted(shared_data("footage/photos").glob("*_front.jpg")):
        left, right = (
            fit_likeness(
                FitInputs(front=front, side=front.with_name(f"{front.name[:3]}_{side}.jpg"))
            )
            for side in ("left", "right")
        )
        errors.append(np.mean([front_errors_percent(fit, front) for fit in (left, right)], axis=0))
        differences.append(differences_mm(left.head, right.head))
        print(
            f"{front.name[:3]}: front {errors[-1].mean():.2f} % of the eye distance; left against "
            f"right {differences[-1].mean():.2f} mm, at worst {differences[-1].max():.2f} mm",
            flush=True,
        )
        if folder:
            Image.fromarray(sheet(left)).save(folder / f"{front.name[:3]}.png")
    by_point = zip(LANDMARKS, np.mean(errors, axis=0), strict=True)
    print(", ".join(f"{point}: {error:.1f} %" for point, error in by_point))
    print(f"all: front {np.mean(errors):.2f} %; left against right {np.mean(differences):.2f} mm")


if __name__ == "__main__":
    main()
