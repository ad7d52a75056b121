"""A face definition's four uses: points alone, or with a texture, a mesh or a textured mesh."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial import Delaunay

from ....codec.errors import InputError
from ....head.camera import Camera
from ....head.deform.cylinder import cylinder_weights, unrolled_mm
from ....head.deform.similarity import Similarity
from ....head.files.fdp import FaceDefinition
from ....head.files.scan import Mesh
from ....head.generic import anatomy, generic_head
from ....head.model import Floats
from ....head.reshape import reshaped
from ....head.surface import vertex_areas
from ...cores import libraries_on_one_thread
from ..features.photo import Photo
from ..folds import unfolded
from ..photos import fit_photos
from ..regions import skin
from ..result import Likeness, Points
from ..texture.bake import baked
from ..texture.eyes import SeenEye, seen_eyes, with_eyes
from ..texture.sources import Source, filled, seen_source, softened, without_openings
from .calibration import Calibration, calibrate
from .placing import life_size
from .points import placed_on_points, through_points
from .scan_points import render, seen_from

_LEAST_UVS = 5
_IRIS_PER_EYE = 0.21
_SCAN_VIEWS = (
    (0, 0, 1280), (-70, 0, 1024), (70, 0, 1024),
    (-145, 10, 640), (145, 10, 640), (0, 80, 640), (0, -50, 640),
)  # fmt: skip
"""Yaw and pitch in degrees, and the size in pixels, of each picture that a scan's colours go by."""
_SCAN_SPAN_MM, _SCAN_DISTANCE_MM = 320.0, 3000.0


@libraries_on_one_thread()
def from_points(definition: FaceDefinition, name: str, texture: Photo | None) -> Likeness:
    placed, points = placed_on_points(definition.points, name)
    skin_mm = unfolded(through_points(placed, points))
    fitted = skin_mm[[skin().points[point] for point in points]]
    misses_mm = np.linalg.norm(
        fitted - placed.to_source.inverse()(np.array(list(points.values()))), axis=1
    )
    likeness = _life_sized(skin_mm, placed.to_source, float(misses_mm.mean()))
    if texture is None:
        return likeness
    if definition.uvs:
        source = _mapped_source(definition.uvs, skin_mm, texture, name)
        head = replace(likeness.head, texture=baked([source]))
        painted = with_eyes(head, texture.pixels, _mapped_eyes(source, texture)).texture
    else:  # All heads share one layout, so the photo's own head can lend its texture.
        painted = fit_photos(texture, None, {}).head.texture
    return replace(likeness, head=replace(likeness.head, texture=painted))


@libraries_on_one_thread()
def from_scan(
    mesh: Mesh, name: str, points: Points | None = None, points_name: str = ""
) -> Likeness:
    found = calibrate(mesh, name, points, points_name)
    likeness = _life_sized(found.skin_mm, found.to_source, found.error_mm)
    if not mesh.paints:
        return likeness
    front, *others = (_scan_source(mesh, found, *view) for view in _SCAN_VIEWS)
    head = replace(likeness.head, texture=baked([without_openings(front), *others]))
    if found.face:
        head = with_eyes(head, found.face.picture, seen_eyes(found.face.face))
    return replace(likeness, head=head)


def _life_sized(skin_mm: Floats, to_source: Similarity, error_mm: float) -> Likeness:
    size = life_size(to_source)
    head = reshaped(generic_head(), size * skin_mm)
    return Likeness(
        head, to_source=replace(to_source, scale=to_source.scale / size), error_mm=size * error_mm
    )


def _mapped_source(uvs: Points, skin_mm: Floats, texture: Photo, name: str) -> Source:
    """Each vertex takes its texture coordinate from the points around it on the cylinder."""
    known = {skin().points[point]: uv for point, uv in uvs.items() if point in skin().points}
    known_mm = skin_mm[list(known)]
    if len(known) < _LEAST_UVS or np.ptp(known_mm[:, :2], axis=0).min() < 25:
        raise InputError(
            f"{name} has too few texture coordinates. "
            f"Give at least {_LEAST_UVS}, spread over the face."
        )
    places = cylinder_weights(known_mm, skin_mm) @ np.array(list(known.values())) * [1, -1] + [0, 1]
    # Beyond the points' own triangulation the picture only repeats, so its colours are carried on.
    among = (
        Delaunay(unrolled_mm(known_mm), qhull_options="QJ").find_simplex(unrolled_mm(skin_mm)) >= 0
    )
    side = min(max(texture.pixels.shape), 2048)
    picture = np.asarray(
        cv2.resize(texture.pixels, (side, side), interpolation=cv2.INTER_AREA), np.uint8
    )
    # The picture's area on a piece of skin tells how squarely it was seen.
    places = np.pad(places, ((0, 0), (0, 1)))
    pictured, true = (vertex_areas(points, skin().triangles) for points in (places, skin_mm))
    areas = pictured[:, 2] / np.linalg.norm(true, axis=1)
    facing = np.clip(areas / np.median(areas[skin().face > 0.9]), 0, 1)
    facing = np.maximum(facing, skin().face)
    return without_openings(
        Source(picture, places, facing, softened(among * 1.0), np.ones(len(among)))
    )


def _mapped_eyes(source: Source, texture: Photo) -> list[SeenEye]:
    """Each is taken to look straight ahead."""
    points_px, eyes = source.places[:, :2] * texture.pixels.shape[1::-1], []
    for upper, lower in zip(anatomy().upper_lids, anatomy().lower_lids, strict=True):
        lids_px = points_px[np.append(upper, lower[::-1])]
        radius_px = _IRIS_PER_EYE * float(
            np.linalg.norm(points_px[upper[0]] - points_px[upper[-1]])
        )
        eyes.append(SeenEye((lids_px.min(axis=0) + lids_px.max(axis=0)) / 2, radius_px, lids_px))
    return eyes


def _scan_source(
    mesh: Mesh, found: Calibration, yaw_deg: float, pitch_deg: float, side: int
) -> Source:
    to_camera = Similarity(seen_from(yaw_deg, pitch_deg), 1.0, np.array([0, 0, -_SCAN_DISTANCE_MM]))
    camera = Camera(side, side, side / _SCAN_SPAN_MM * _SCAN_DISTANCE_MM)
    picture, drawn = render(
        mesh, to_camera(found.to_source.inverse()(mesh.vertices)), camera, lit=False
    )
    picture = filled(picture, drawn.picture(np.ones(len(drawn.pixels))).astype(np.float32))
    seen_mm = to_camera(found.skin_mm + found.expression_mm)
    source = seen_source(picture, camera.project(seen_mm) / side, seen_mm, _SCAN_SPAN_MM)
    nearest_mm = drawn.picture(drawn.distances, 0.0).astype(np.float32)
    return replace(source, nearest_mm=nearest_mm)
