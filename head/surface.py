"""Plain geometry of lines and of a mesh's surface."""

import numpy as np

from ..codec.body.rotations import unit
from .model import Floats, Indices


def smoothstep(zero_at: Floats | float, one_at: Floats | float, x: Floats) -> Floats:
    t = np.clip((x - zero_at) / (one_at - zero_at), 0, 1)
    eased: Floats = t * t * (3 - 2 * t)
    return eased


def area_normals(vertices: Floats, triangles: Indices) -> Floats:
    """(T, 3): each triangle's normal, as long as twice its area."""
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    normals: Floats = np.cross(b - a, c - a)
    return normals


def vertex_areas(vertices: Floats, triangles: Indices) -> Floats:
    """(V, 3): the sum of the `area_normals` around each vertex."""
    by_corner = np.repeat(area_normals(vertices, triangles), 3, axis=0)
    return np.column_stack(
        [np.bincount(triangles.ravel(), axis, len(vertices)) for axis in by_corner.T]
    )


def vertex_normals(vertices: Floats, triangles: Indices) -> Floats:
    return unit(vertex_areas(vertices, triangles))


def sides_of(faces: Indices) -> Indices:
    """(corners, 2): from each corner of the triangles or quads to the next."""
    pairs: Indices = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1)
    return pairs.reshape(-1, 2)


def edges_of(faces: Indices) -> Indices:
    """(E, 2): each edge of the triangles or quads once, with the lower vertex first."""
    edges: Indices = np.unique(np.sort(sides_of(faces), axis=1), axis=0)
    return edges


def arc_lengths(line: Floats) -> Floats:
    """(N,): how far along a line each of its points is."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def along_line(line: Floats, distances: Floats) -> Floats:
    """The points at these distances along a line."""
    travelled = arc_lengths(line)
    return np.column_stack([np.interp(distances, travelled, axis) for axis in line.T])


def homogeneous(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))])
