"""Find the face on any mesh, by showing renders of it to the landmark network."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.deform.similarity import Similarity, align
from ....head.files.pictures import Rgb
from ....head.files.scan import Mesh
from ....head.model import Floats
from ....head.raster import Fragments, rasterize_mesh
from ....head.surface import vertex_normals
from ...face.anchors import SKIN_LANDMARK_COUNT, landmark_anchors
from ...face.seeing.networks import Box, FaceNetworks, search_tiles
from ..features.front import MAX_FRONT_TURN_DEG, FrontFace, read_front
from ..regions import skin

_CLAY = np.array([215.0, 170.0, 145.0])
_BACKDROP = np.array([200.0, 205.0, 210.0])
_LIGHT = unit(np.array([0.0, 0.45, 0.9]))
_SEARCH_CAMERA, _CLOSE_CAMERA = Camera(512, 512, 2500.0), Camera(640, 640, 3400.0)
_CLOSE_PLACE_MM = np.array([0.0, -10.0, -1500.0])
_LOOKS_DEG = (
    *((yaw, 0) for yaw in (0, 180, 90, 270)), (0, 90), (0, -90),
    *((yaw, pitch) for pitch in (35, -35, 0) for yaw in (45, 135, 225, 315)),
    *((yaw, pitch) for pitch in (45, -45) for yaw in (0, 90, 180, 270)),
)  # fmt: skip
"""Yaw and pitch, the likeliest first."""
_MAX_MISS_MM = 7.0
"""A true face's landmarks are on average nearer than this to the generic head's."""


@dataclass(frozen=True, eq=False)
class MeshFace:
    """landmarks: (468, 3), on the mesh, in MediaPipe's numbering; NaN where one missed it.

    to_mesh: lays the generic head on the face.
    picture, face: the view from the front in which they were read.
    """

    landmarks: Floats
    to_mesh: Similarity
    picture: Rgb
    face: FrontFace


def find_face(mesh: Mesh) -> MeshFace | None:
    """The mesh may be bare or coloured, in any unit, and facing any way."""
    networks = FaceNetworks()
    used = mesh.vertices[np.unique(mesh.triangles)]
    centre = (used.min(axis=0) + used.max(axis=0)) / 2
    scale = (
        _SEARCH_CAMERA.width_px / 2 / max(float(np.linalg.norm(used - centre, axis=1).max()), 1e-12)
    )
    for yaw_deg, pitch_deg in _LOOKS_DEG:
        rotation = seen_from(yaw_deg, pitch_deg)
        shift = np.array([0, 0, -_SEARCH_CAMERA.focal_px]) - scale * rotation @ centre
        found = _look(mesh, Similarity(rotation, scale, shift), _SEARCH_CAMERA, networks)
        # Each close look from the front corrects the last one's idea of where the front is.
        for _ in range(2):
            if found:
                to_head = found.to_mesh.inverse()
                to_camera = replace(to_head, shift=to_head.shift + _CLOSE_PLACE_MM)
                found = _look(mesh, to_camera, _CLOSE_CAMERA, networks)
        if found and found.face.turn_deg < MAX_FRONT_TURN_DEG:
            return found
    return None


def seen_from(yaw_deg: float, pitch_deg: float) -> Floats:
    """The rotation that turns a mesh to the camera."""
    rotation: Floats = Rotation.from_euler("XY", [pitch_deg, yaw_deg], degrees=True).as_matrix()
    return rotation


def render(mesh: Mesh, seen: Floats, camera: Camera, lit: bool) -> tuple[Rgb, Fragments]:
    """`seen` are the mesh's vertices in the camera's frame."""
    fragments = rasterize_mesh(seen, mesh.triangles, camera)
    colours = mesh.colours(fragments, _CLAY)
    if lit:
        normals = unit(fragments.interpolate(vertex_normals(seen, mesh.triangles)[mesh.triangles]))
        shade = np.maximum(normals @ _LIGHT * np.sign(normals[:, 2]), 0)
        ambient = 0.55 if mesh.paints else 0.25
        colours *= (ambient + (1 - ambient) * shade * _openness(fragments, camera))[:, None]
    return fragments.picture(colours, _BACKDROP).astype(np.uint8), fragments


def _openness(fragments: Fragments, camera: Camera) -> Floats:
    """Creases are dark: that is all that shows the eyes and the mouth of a bare mesh."""
    covered = fragments.picture(np.ones(len(fragments.pixels)))
    depth_px = fragments.picture(np.log(fragments.distances) * camera.focal_px)
    around_px = cv2.GaussianBlur(depth_px, (0, 0), 5) / (
        cv2.GaussianBlur(covered, (0, 0), 5) + 1e-9
    )
    openness: Floats = np.exp(-0.4 * np.clip(depth_px - around_px, 0, 4)).ravel()[fragments.pixels]
    return openness


def _look(
    mesh: Mesh, to_camera: Similarity, camera: Camera, networks: FaceNetworks
) -> MeshFace | None:
    picture, fragments = render(mesh, to_camera(mesh.vertices), camera, lit=True)
    whole, *parts = search_tiles(picture, 1)
    tiles: list[Box] = [replace(whole, angle_rad=quarters * math.pi / 2) for quarters in range(4)]
    faces = networks.find_in(picture, tiles + parts)
    if not faces:
        return None
    face = read_front(picture, faces[0], networks)
    points_px = face.landmarks_px[:SKIN_LANDMARK_COUNT, :2]
    columns, rows = points_px.astype(np.int64).clip(0, camera.width_px - 1).T
    distances = fragments.picture(fragments.distances, np.nan)[rows, columns]
    landmarks = to_camera.inverse()(camera.unproject(points_px, distances))

    generic_mm = landmark_anchors().of(skin().vertices_mm)
    inner = np.isfinite(distances) & (generic_mm[:, 2] > 75)
    if inner.sum() < SKIN_LANDMARK_COUNT / 2:
        return None
    weights = np.ones(inner.sum())
    for _ in range(4):
        to_mesh = align(generic_mm[inner], landmarks[inner], weights)
        misses_mm = np.linalg.norm(to_mesh.inverse()(landmarks[inner]) - generic_mm[inner], axis=1)
        weights = 1 / (1 + (misses_mm / _MAX_MISS_MM) ** 4)
    # A mask seen from behind looks like a face too, but a hollow one.
    is_face = np.median(misses_mm) < _MAX_MISS_MM * (2 if camera is _SEARCH_CAMERA else 1)
    return MeshFace(landmarks, to_mesh, picture, face) if is_face else None
