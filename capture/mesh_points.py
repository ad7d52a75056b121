"""Find the points that a rig needs on any head mesh, from pictures of it in clay."""

from functools import cache

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..codec.errors import InputError
from ..head.files.scan import Mesh
from ..head.generic import generic_head
from ..head.model import Floats, Indices
from ..head.rigging.face import Face, on_skin
from ..head.rigging.mesh import Surface, welded
from ..head.rigging.points import EYE_POINTS, Points, carried, generic_points, stacked, unstacked
from .likeness.definition.scan_points import find_face


def find_points(vertices: Floats, triangles: Indices) -> Points:
    """For a mesh of any size, place and turn. It is quickest on one that faces +Z, with +Y up."""
    face = find_face(Mesh(vertices, triangles))
    if face is None:
        raise InputError(
            "No face shows on the mesh, from any side. If it has one, press Place Pins in "
            "Blender, and move them to its features."
        )
    to_head = face.to_mesh.inverse()
    generic_mm, seen_mm = _generic_landmarks_mm(), to_head(face.landmarks)[:, :2]
    both = np.isfinite(generic_mm + seen_mm).all(axis=1)
    spread = RBFInterpolator(generic_mm[both], seen_mm[both], None, 5.0, "linear", degree=1)
    mesh, _ = welded(Surface(to_head(vertices), triangles))
    usual_mm = stacked(generic_points())
    found_mm = np.column_stack([spread(usual_mm[:, :2]), usual_mm[:, 2]])
    points_mm = on_skin(mesh, unstacked(found_mm))
    return carried(_snapped(Face(mesh, points_mm)), face.to_mesh)


@cache
def _generic_landmarks_mm() -> Floats:
    """(468, 2). The network's habits on clay cancel out, as our own head is read alike."""
    face = find_face(Mesh(generic_head().vertices_mm, generic_head().triangles))
    assert face
    return face.landmarks[:, :2]


def _snapped(face: Face) -> Points:
    """The points of the lids and between the lips, moved to the mesh's own openings."""
    points_mm = dict(face.points_mm)
    for names, eye in zip(EYE_POINTS, face.eyes, strict=True):
        if eye.is_open:
            points_mm |= zip(names, eye.pins_mm, strict=True)
    if face.lips.can_part:
        points_mm["2.2"] = face.lips_mm
    return points_mm
