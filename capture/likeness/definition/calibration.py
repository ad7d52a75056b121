"""Lay the skin on a calibration mesh: by identity, by free-form deformation, then by vertex."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ....codec.body.rotations import axis_rotations, unit
from ....codec.errors import InputError
from ....head.deform.similarity import Similarity
from ....head.files.scan import Mesh
from ....head.generic import anatomy
from ....head.model import SKIN_VERTEX_COUNT, Floats, Indices
from ....head.surface import smoothstep, vertex_normals
from ...face.anchors import Anchors, landmark_anchors
from ..features.photo import Photo
from ..folds import unfolded
from ..regions import skin
from ..result import Points
from ..shape.ear import ear_sightings
from ..shape.front import expressions_mm, landmark_doubts_mm
from ..shape.solver import at_vertices
from ..shape.space import deformable_space, identity_space
from ..shape.view import first_view, neck_bends_mm
from .placing import Placed, Planes, at_points
from .points import placed_on_points, point_planes
from .scan_points import MeshFace, find_face, render

_EAR_VIEW_PX = 480
_SAMPLES = 150_000
_HEAD_REACH_MM = 230.0
_SURFACE_DOUBT_MM, _POINT_DOUBT_MM = 1.5, 0.3
_ALIKE = 0.6
"""The cosine up to which two surfaces face the same way."""
_MAX_POINT_GAP_MM = 8.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """skin_mm: at rest. expression_mm: what the mesh's own pose adds to it.

    on_mesh: (V,), how surely each vertex lies on the mesh, which may have holes or no back.
    """

    skin_mm: Floats
    expression_mm: Floats
    to_source: Similarity
    on_mesh: Floats
    error_mm: float
    face: MeshFace | None


def calibrate(
    mesh: Mesh, name: str, points: Points | None = None, points_name: str = ""
) -> Calibration:
    face = find_face(mesh)
    placed, evidence = _start(face, name, points, points_name)
    surface = _Surface(mesh, placed.to_source)
    if points and surface.usual_gap(points) > _MAX_POINT_GAP_MM * placed.to_source.scale:
        raise InputError(
            f"The points in {points_name} do not lie on {name}. "
            "Export both in the same unit and frame."
        )

    for slack in 4.0, 2.0:
        placed = placed.improved(evidence, slack)
    surface = surface.facing_as(placed)
    evidence += [_ear_planes(mesh, placed, side) for side in (1, -1)]
    for slack in 8, 6, 4, 3, 2, 1.5:
        placed = placed.improved([*evidence, surface.planes(placed, 4 * slack)], slack)
    placed = placed.widened(deformable_space())
    for slack in 2, 1.5, 1, 1:
        placed = placed.improved([*evidence, surface.planes(placed, 6 * slack)], slack)

    posed_mm = placed.posed_mm
    for stiffness in 30, 8, 2, 0.5, 0.2:
        gaps_mm, trust = surface.pulls(posed_mm, placed.to_source, 5 + stiffness / 6)
        trust *= _free_to_settle()
        system = sparse.csc_array(stiffness * skin().laplacian + sparse.diags(trust + 1e-3))
        posed_mm = posed_mm + splu(system).solve(trust[:, None] * gaps_mm)
    skin_mm = unfolded(posed_mm - placed.expression_mm)
    gaps_mm, on_mesh = surface.pulls(skin_mm + placed.expression_mm, placed.to_source, 8)
    error_mm = np.average(np.linalg.norm(gaps_mm, axis=1), weights=skin().face * _free_to_settle())
    return Calibration(
        skin_mm, placed.expression_mm, placed.to_source, on_mesh, float(error_mm), face
    )


def _start(
    face: MeshFace | None, name: str, points: Points | None, points_name: str
) -> tuple[Placed, list[Planes]]:
    evidence, poses_mm = [], neck_bends_mm()
    if face:
        to_source, poses_mm = face.to_mesh, np.vstack([poses_mm, expressions_mm(face.face)])
        table, seen = landmark_anchors(), np.isfinite(face.landmarks).all(axis=1)
        # At the face's edge, a landmark may land on the neck or an ear behind it.
        seen &= table.of(skin().normals)[:, 2] > 0.2
        places = Anchors(table.vertices[seen], table.weights[seen])
        evidence += at_points(places, face.landmarks[seen], 2 * landmark_doubts_mm()[seen])
    if points:
        placed, usable = placed_on_points(points, points_name)
        to_source = placed.to_source
        evidence += point_planes(usable, _POINT_DOUBT_MM)
    if not evidence:
        raise InputError(
            f"No face is found on {name}. Give its feature points in an .fdp file, with --fdp."
        )
    space = identity_space()
    start = Placed(space, np.zeros(space.size), to_source, poses_mm, np.zeros(len(poses_mm)))
    return start, evidence


def _ear_planes(mesh: Mesh, placed: Placed, side: int) -> Planes:
    """Nearest points would find an ear only from close by, so it is found as in a side photo."""
    rotation = axis_rotations(1, np.array(-side * np.pi / 2))
    blank = Photo("", np.zeros((_EAR_VIEW_PX, _EAR_VIEW_PX, 3), np.uint8))
    middle_px, no_expressions = np.full(2, _EAR_VIEW_PX / 2), placed.poses_mm[:0]
    view = first_view(blank, rotation, middle_px, _EAR_VIEW_PX / 320, (1, 1), no_expressions)
    seen_mm = view.seen(placed.to_source.inverse()(mesh.vertices))
    picture, _ = render(replace(mesh, paints=()), seen_mm, view.camera, lit=True)
    found = ear_sightings(replace(view, photo=Photo("", picture)), placed.posed_mm)

    places_mm = found.places.of(placed.posed_mm)
    normals = view.slopes(places_mm, found.directions)[0]
    targets_mm = places_mm - unit(normals) * found.misses_mm(view, placed.posed_mm)[:, None]
    turned = unit(normals) @ placed.to_source.rotation.T
    return Planes(found.places, placed.to_source(targets_mm), turned, 1.5 * found.doubts_mm)


def _free_to_settle() -> Floats:
    """Lids keep their own shape, to slide over the eyeballs, and so do lips where they meet."""
    places = anatomy()
    lids = smoothstep(0.5, 0.95, np.abs(places.lid_weights[:SKIN_VERTEX_COUNT]))
    lips = smoothstep(0.8, 1, np.abs(places.lip_weights[:SKIN_VERTEX_COUNT]))
    free: Floats = skin().outer * (1 - lids) * (1 - lips) * (1 - 0.8 * skin().ears)
    return free


class _Surface:
    """The mesh near the head, as a dense cloud of points with normals."""

    def __init__(self, mesh: Mesh, to_source: Similarity) -> None:
        corners = mesh.vertices[mesh.triangles]
        near = np.linalg.norm(to_source.inverse()(corners[:, 0]), axis=1) < _HEAD_REACH_MM
        corners = corners[near] if near.any() else corners
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        # By the root of the area, as small triangles are where the detail is.
        shares = np.sqrt(np.linalg.norm(normals, axis=1)) + 1e-30
        random = np.random.default_rng(0)
        chosen = random.choice(len(corners), _SAMPLES, p=shares / shares.sum())
        self.points = np.einsum(
            "nc,ncd->nd", random.dirichlet(np.ones(3), _SAMPLES), corners[chosen]
        )
        self.normals = unit(normals[chosen] / shares[chosen, None] ** 2)
        self.tree = KDTree(self.points, balanced_tree=False)

    def usual_gap(self, points: Points) -> float:
        return float(np.median(self.tree.query(list(points.values()))[0]))

    def facing_as(self, placed: Placed) -> "_Surface":
        """Turned inside out, if its faces are wound the other way."""
        nearest = self.tree.query(placed.to_source(placed.posed_mm))[1]
        own = skin().normals @ placed.to_source.rotation.T
        self.normals *= np.sign(skin().face @ np.sum(self.normals[nearest] * own, axis=1))
        return self

    def planes(self, placed: Placed, reach_mm: float) -> Planes:
        nearest, trust = self._partners(placed.posed_mm, placed.to_source, reach_mm)
        chosen = np.flatnonzero(trust * _free_to_settle() > 0.05)[::2]
        partners = nearest[chosen]
        return Planes(
            at_vertices(chosen),
            self.points[partners],
            self.normals[partners],
            _SURFACE_DOUBT_MM / trust[chosen],
        )

    def pulls(
        self, posed_mm: Floats, to_source: Similarity, reach_mm: float
    ) -> tuple[Floats, Floats]:
        """The way from each vertex to the surface, and how far to trust it."""
        nearest, trust = self._partners(posed_mm, to_source, reach_mm)
        normals = self.normals[nearest] @ to_source.rotation
        offsets_mm = to_source.inverse()(self.points[nearest]) - posed_mm
        return normals * np.sum(offsets_mm * normals, axis=1, keepdims=True), trust

    def _partners(
        self, posed_mm: Floats, to_source: Similarity, reach_mm: float
    ) -> tuple[Indices, Floats]:
        points = to_source(posed_mm)
        distances, nearest = self.tree.query(points)
        distances_mm, normals = distances / to_source.scale, self.normals[nearest]
        alike = np.sum(vertex_normals(points, skin().triangles) * normals, axis=1)
        # Beyond the mesh's open edge, the nearest point is off to one side.
        aside_mm = (
            np.linalg.norm(np.cross(self.points[nearest] - points, normals), axis=1)
            / to_source.scale
        )
        trust = smoothstep(_ALIKE, 0.85, alike) * smoothstep(reach_mm, reach_mm / 2, distances_mm)
        return nearest, trust * smoothstep(5, 2.5, aside_mm - distances_mm / 5)
