"""Parts of the skin, as the fit treats them. They hold for every head."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...codec.tables import FEATURE_POINTS
from ...head.generic import anatomy, generic_head
from ...head.model import SKIN_VERTEX_COUNT, Floats, Indices
from ...head.surface import edges_of, smoothstep, vertex_normals

# Where hair may start: a height in mm, by the angle in degrees from the nose round to the nape.
_HAIR_FROM = np.array([(0, 88), (35, 84), (55, 62), (75, 50), (105, 48), (125, 10), (180, -5)])


@dataclass(frozen=True, eq=False)
class Skin:
    """The generic skin. Each region is (V,), from 0 outside it to 1 inside.

    outer: all but the mouth's cavity and the eye sockets.
    face: from the brows to the chin, and from cheek to cheek.
    points: the vertex of each feature point that is on the skin.
    """

    vertices_mm: Floats
    normals: Floats
    triangles: Indices
    laplacian: sparse.csr_array
    outer: Floats
    mouth_cavity: Floats
    face: Floats
    ears: Floats
    scalp: Floats
    neck: Floats
    points: dict[str, int]


@cache
def skin() -> Skin:
    head = generic_head()
    vertices_mm = head.vertices_mm[:SKIN_VERTEX_COUNT]
    triangles = head.skin_triangles
    edges = edges_of(head.quads[(head.quads < SKIN_VERTEX_COUNT).all(axis=1)])
    linked = sparse.coo_array((np.ones(len(edges)), edges.T), (SKIN_VERTEX_COUNT,) * 2)
    x, y, z = np.abs(vertices_mm[:, 0]), vertices_mm[:, 1], vertices_mm[:, 2]
    outer = 1.0 - anatomy().inside[:SKIN_VERTEX_COUNT]

    # The side of the skull slants inward toward the jaw, and the ear stands out from it.
    beyond_skull_mm = x - (66.5 + 0.13 * y + 0.06 * z)
    ears = smoothstep(-3, 2, beyond_skull_mm) * smoothstep(
        1.25, 1.0, np.hypot((y - 18) / 32, (z + 0.25 * (y - 18) - 1) / 19)
    )
    hair_from_mm = np.interp(np.degrees(np.arctan2(x, z)), *_HAIR_FROM.T)
    return Skin(
        vertices_mm=vertices_mm,
        normals=vertex_normals(vertices_mm, triangles),
        triangles=triangles,
        laplacian=sparse.csr_array(csgraph.laplacian(linked + linked.T)),
        outer=outer,
        mouth_cavity=(1 - outer) * (y < 20),
        face=outer * smoothstep(35, 55, z) * smoothstep(85, 70, y) * smoothstep(-76, -68, y),
        ears=ears,
        scalp=smoothstep(-12, 32, y - hair_from_mm) * (1 - ears),
        neck=1 - head.turn_weights[:SKIN_VERTEX_COUNT],
        points={
            point: head.vertex_of(point)
            for point in FEATURE_POINTS
            if head.vertex_of(point) < SKIN_VERTEX_COUNT
        },
    )


def nearness(vertices: Indices, reach_mm: float) -> Floats:
    """(V,): 1 at the given vertices, falling to 0 at `reach_mm` from the nearest of them."""
    places_mm = skin().vertices_mm
    distances_mm = np.linalg.norm(places_mm[:, None] - places_mm[vertices], axis=2)
    return smoothstep(reach_mm, 0, distances_mm.min(axis=1, initial=reach_mm))
