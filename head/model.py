"""Head: a textured mesh with its feature points and the linear basis that the FAPs drive.

Millimetres. +X is the subject's left, +Y up, +Z forward. The origin is feature point 7.1, about
which the head turns.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..codec.tables import FEATURE_POINTS

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

SKIN_VERTEX_COUNT = 4368
"""The skin's vertices come first, and keep their numbers in every head."""

MIRROR = np.array([-1.0, 1.0, 1.0])
"""Times a point, its place on the other side."""

_POINT_INDEX = {point: index for index, point in enumerate(FEATURE_POINTS)}


LASH_VERTEX_COUNT = 6
"""Each lash is this many vertices in a row, from its root."""


class Part(IntEnum):
    SKIN = 0
    LEFT_EYE = 1
    RIGHT_EYE = 2
    UPPER_TEETH = 3
    LOWER_TEETH = 4
    TONGUE = 5
    LASHES = 6
    PIVOT = 7
    """One vertex in no face, which stands for feature point 7.1."""


@dataclass(frozen=True, eq=False)
class Head:
    """A head of V vertices and Q quads.

    vertices_mm: (V, 3), the neutral face.
    quads: (Q, 4), anticlockwise from outside.
    corner_uvs: (Q, 4, 2), with v upward as in Blender.
    texture: (H, W, 3) sRGB, top row first; one atlas for all parts.
    parts: (V,), each vertex's Part.
    feature_vertices: (84,), the vertex of each of `tables.FEATURE_POINTS`.
    basis_mm: (66, V, 3), what 1024 units of each of `tables.FAPS` add. It is zero for the seven
        rotations of the head and the eyes.
    eye_centres_mm: (2, 3), the pivots of the left and the right eyeball.
    turn_weights: (V,), how far a vertex follows the head's rotation: 0 at the base of the neck.
    table_knots, table_mm: (K, 2) and (K, V, 3), its face animation tables: the index and the value
        of a FAP, and what a sculpted shape adds to the basis there. See `tables`.
    """

    vertices_mm: Floats
    quads: Indices
    corner_uvs: Floats
    texture: NDArray[np.uint8]
    parts: NDArray[np.uint8]
    feature_vertices: Indices
    basis_mm: NDArray[np.float32]
    eye_centres_mm: Floats
    turn_weights: Floats
    table_knots: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    table_mm: Floats = field(default_factory=lambda: np.zeros((0, 0, 3)))

    def vertex_of(self, point: str) -> int:
        return int(self.feature_vertices[_POINT_INDEX[point]])

    def point_mm(self, point: str) -> Floats:
        """Where a feature point, such as "3.7", is on the neutral face."""
        position: Floats = self.vertices_mm[self.vertex_of(point)]
        return position

    @cached_property
    def fapu_mm(self) -> dict[str, float]:
        """The five face distances of which a FAP unit is 1/1024."""
        at = self.point_mm
        return {
            "IRISD": float(at("3.1")[1] - at("3.3")[1]),
            "ES": float(at("3.5")[0] - at("3.6")[0]),
            "ENS": float(at("3.5")[1] - at("9.15")[1]),
            "MNS": float(at("9.15")[1] - at("2.2")[1]),
            "MW": float(at("8.3")[0] - at("8.4")[0]),
        }

    @cached_property
    def triangles(self) -> Indices:
        """(2Q, 3). Quad q becomes triangles 2q and 2q + 1."""
        return split_quads(self.quads)

    @cached_property
    def skin_triangles(self) -> Indices:
        """They come first among `triangles`."""
        triangles: Indices = self.triangles[(self.triangles < SKIN_VERTEX_COUNT).all(axis=1)]
        return triangles

    @cached_property
    def triangle_uvs(self) -> Floats:
        """(2Q, 3, 2)."""
        return self.corner_uvs[:, _QUAD_HALVES].reshape(-1, 3, 2)


_QUAD_HALVES = np.array([[0, 1, 2], [0, 2, 3]])


def split_quads(quads: Indices) -> Indices:
    return quads[:, _QUAD_HALVES].reshape(-1, 3)
