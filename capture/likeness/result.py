"""What a fit gives: the head, and how it stands in each photo."""

import json
from dataclasses import dataclass, field

from ...codec.tables import FEATURE_POINTS
from ...head.camera import Camera
from ...head.deform.similarity import Similarity
from ...head.files.pictures import Rgb
from ...head.model import Floats, Head

REPORT_VERSION = 1

Points = dict[str, Floats]
"""By feature point."""


@dataclass(frozen=True, eq=False)
class Shot:
    """The head in one photo. Pixels are those of the upright file.

    picture: the photo, upright, and shrunk if it is very large.
    to_camera: from the head's frame to the camera's.
    points_px: where each feature point falls, with the face as it was in this photo.
    visible: the feature points that the photo shows.
    error_mm: how far the head is from the landmarks, the outline and the pins, on average.
    """

    picture: Rgb
    camera: Camera
    to_camera: Similarity
    points_px: Points
    visible: tuple[str, ...]
    error_mm: float


@dataclass(frozen=True, eq=False)
class Likeness:
    """shots: "front" and "side", for the photos that there were.

    to_source: from the head's frame to that of the feature points or the scan that it fits.
    """

    head: Head
    shots: dict[str, Shot] = field(default_factory=dict)
    to_source: Similarity | None = None
    error_mm: float = 0.0

    def front_uvs(self) -> Points:
        """The texture coordinates of the feature points that the front photo shows."""
        if (shot := self.shots.get("front")) is None:
            return {}
        size_px = shot.camera.width_px, shot.camera.height_px
        return {point: shot.points_px[point] / size_px * [1, -1] + [0, 1] for point in shot.visible}

    def report(self) -> str:
        """As JSON. `docs/fitting.md` lists the fields."""
        fields: dict[str, object] = {
            "version": REPORT_VERSION,
            "points_mm": _listed({point: self.head.point_mm(point) for point in FEATURE_POINTS}),
            "front_px": {},
            "side_px": {},
            "error_mm": round(self.error_mm, 3),
        }
        for name, shot in self.shots.items():
            fields[f"{name}_px"] = _listed(shot.points_px)
            fields[f"{name}_camera"] = {
                "size_px": [shot.camera.width_px, shot.camera.height_px],
                "focal_px": shot.camera.focal_px,
                "from_head": _matrix(shot.to_camera),
                "visible": shot.visible,
                "error_mm": round(shot.error_mm, 3),
            }
        if self.to_source:
            fields["to_source"] = _matrix(self.to_source)
        return json.dumps(fields, indent=1) + "\n"


def _listed(points: Points) -> dict[str, list[float]]:
    return {point: place.round(3).tolist() for point, place in points.items()}


def _matrix(move: Similarity) -> list[list[float]]:
    rows = zip((move.scale * move.rotation).tolist(), move.shift.tolist(), strict=True)
    return [*([*row, shift] for row, shift in rows), [0, 0, 0, 1]]
