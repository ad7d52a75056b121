"""Plain geometry of a mesh's surface."""

import numpy as np

from ..codec.body.rotations import unit
from .model import Floats, Indices


def smoothstep(zero_at: Floats | float, one_at: Floats | float, x: Floats) -> Floats:
    t = np.clip((x - zero_at) / (one_at - zero_at), 0, 1)
    eased: Floats = t * t * (3 - 2 * t)
    return eased


def vertex_normals(vertices: Floats, triangles: Indices) -> Floats:
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    area_normals = np.repeat(np.cross(b - a, c - a), 3, axis=0)
    sums = [np.bincount(triangles.ravel(), axis, len(vertices)) for axis in area_normals.T]
    return unit(np.column_stack(sums))


def edges_of(faces: Indices) -> Indices:
    """(E, 2): each edge of the triangles or quads once, with the lower vertex first."""
    pairs = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges: Indices = np.unique(np.sort(pairs, axis=1), axis=0)
    return edges
