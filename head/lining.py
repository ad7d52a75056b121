"""Keep the lining of the mouth and of the eye sockets behind the skin.

A thin lip or a hollow under the eye would let it show through as a dark patch.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from .generic import anatomy, generic_head
from .model import Floats, Head, Indices, Part
from .surface import area_normals

_CLEARANCE_MM = 3.0
_SHARE_OF_GENERIC = 0.5
"""Toward the rims of lips and lids the skin is thin, and this much of its thickness is enough."""


def with_lining_hidden(head: Head) -> Head:
    lining, least_mm = _covered_lining()
    vertices_mm = head.vertices_mm.copy()
    vertices_mm[lining, 2] -= np.maximum(least_mm - _depths_mm(vertices_mm, lining), 0)
    return replace(head, vertices_mm=vertices_mm)


@cache
def _covered_lining() -> tuple[Indices, Floats]:
    """The vertices that the generic head's skin hides from the front, and their least depths."""
    lining = np.flatnonzero(anatomy().inside)
    depths_mm = _depths_mm(generic_head().vertices_mm, lining)
    covered = np.isfinite(depths_mm) & (depths_mm > 0)
    return lining[covered], np.minimum(_SHARE_OF_GENERIC * depths_mm[covered], _CLEARANCE_MM)


def _depths_mm(vertices_mm: Floats, chosen: Indices) -> Floats:
    """How far behind the outer skin each chosen vertex is, along Z. Infinite with none over it."""
    generic = generic_head()
    is_outer = (generic.parts == Part.SKIN) & ~anatomy().inside
    triangles = generic.triangles[is_outer[generic.triangles].all(axis=1)]
    corners = vertices_mm[triangles[area_normals(vertices_mm, triangles)[:, 2] > 0]]
    places = vertices_mm[chosen]
    x, y = places[:, :1], places[:, 1:2]
    (left, low, _), (right, high, _) = corners.min(axis=1).T, corners.max(axis=1).T
    point, triangle = np.nonzero((left <= x) & (x <= right) & (low <= y) & (y <= high))
    around = corners[triangle] - places[point, None]
    after, before = np.roll(around, -1, axis=1), np.roll(around, 1, axis=1)
    weights = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
    hit = (weights >= 0).all(axis=1) & (weights.sum(axis=1) > 0)
    depths_mm = np.full(len(chosen), -np.inf)
    ahead_mm = (weights[hit] * around[hit, :, 2]).sum(axis=1) / weights[hit].sum(axis=1)
    np.maximum.at(depths_mm, point[hit], ahead_mm)
    return np.where(np.isneginf(depths_mm), np.inf, depths_mm)
