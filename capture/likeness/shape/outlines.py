"""Pair a photo's outline with the skin's own silhouette."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....head.model import Floats, Indices
from ....head.raster import sample
from ....head.surface import area_normals, sides_of, smoothstep, vertex_normals
from ...face.anchors import Anchors
from ..features.complexion import skin_likeness
from ..features.cutout import Cutout, in_crop, outward_normals
from ..regions import nearness, skin
from .solver import Sightings, at_vertices, on_lines
from .view import View

_STEP_MM = 1.5
_INSIDE_MM = np.array([2.0, 4.0, 7.0])
"""Where the colour just inside the outline is read."""
_HAIR_ROUNDING_MM = 35.0
_HAIR_REACH_MM = 70.0
_THICK_HAIR_MM = 18.0
"""Hair up to this thick becomes part of the head's shape. Beyond it is a bun or a ponytail."""


@dataclass(frozen=True, eq=False)
class Outline:
    """points_px, normals: (N, 2). is_skin: (N,), from 0 to 1."""

    points_px: Floats
    normals: Floats
    is_skin: Floats


def trace(cutout: Cutout, view: View, skin_mm: Floats, of_hair: bool = False) -> Outline:
    step_px = _STEP_MM * view.px_per_mm * (4 if of_hair else 1)
    points_px = cutout.outline_px(step_px, of_hair * _HAIR_ROUNDING_MM * view.px_per_mm)
    normals = outward_normals(points_px)
    # Where the person runs out of the crop or the photo, the outline is not theirs.
    beyond_px = points_px + 3 * view.px_per_mm * normals
    shown = (np.abs(in_crop(cutout.box, 2, beyond_px) - 1) < 1).all(axis=1)
    shown &= ((beyond_px > 0) & (beyond_px < view.photo.pixels.shape[1::-1])).all(axis=1)
    inside_px = points_px - _INSIDE_MM[:, None, None] * view.px_per_mm * normals
    is_skin = skin_likeness(sample(view.photo.pixels, inside_px), complexion(view, skin_mm))
    # Brown curls pass for skin here and there, but never for long.
    is_skin = smoothstep(0.6, 0.9, ndimage.uniform_filter1d(is_skin.mean(axis=0), 9, mode="wrap"))
    return Outline(points_px[shown], normals[shown], is_skin[shown])


def complexion(view: View, skin_mm: Floats) -> Floats:
    """The colour of the cheeks, or of the one that the photo shows."""
    facing = skin().normals @ view.rotation[2]
    cheeks = (nearness(np.array([skin().points["5.3"], skin().points["5.4"]]), 20) > 0) & (
        facing > min(0.3, np.median(facing))
    )
    colour: Floats = np.median(sample(view.photo.pixels, view.project(skin_mm[cheeks])), axis=0)
    return colour


def skin_sightings(outline: Outline, view: View, skin_mm: Floats, reach_mm: float) -> Sightings:
    """The bare skin's silhouette: the profile, the cheeks, the ears and the neck."""
    generic, from_side = skin(), view.is_from_side
    places, gaps_mm = _crossings(outline, view, skin_mm, reach_mm, 2.5 * reach_mm)
    _, y, z = places.of(generic.vertices_mm).T
    face, ears, neck, scalp = places.of(
        np.column_stack([generic.face, generic.ears, generic.neck, generic.scalp])
    ).T
    # Brows, lips and a beard are not the colour of skin, and are part of the profile all the same.
    is_profile = from_side * face * smoothstep(65, 55, y) * smoothstep(70, 85, z)
    is_jaw = from_side * smoothstep(-45, -60, y) * smoothstep(40, 55, z)
    sureness = np.maximum.reduce(
        [
            is_profile / 0.35,
            is_jaw / 1.2,
            outline.is_skin * np.maximum(face, ears) / (0.8 if from_side else 1.5),
            outline.is_skin * (1 - scalp) * smoothstep(1, 0.9, neck) / 2.5,
        ]
    )
    sureness *= (gaps_mm > -reach_mm) & (gaps_mm < reach_mm * (1 + is_jaw + ears / 2))
    return _sightings(outline, places, outline.points_px, sureness)


def jaw_sightings(jaw: Outline, view: View, skin_mm: Floats) -> Sightings:
    """No part of the cheeks or the jaw shows beyond the face's edge, though ears and neck may."""
    generic = skin()
    is_jaw = (generic.neck < 0.3) & (generic.ears < 0.05)
    places, gaps_mm = _crossings(jaw, view, skin_mm, 15, 0.5, is_jaw)
    return _sightings(jaw, places, jaw.points_px, np.isfinite(gaps_mm) / 1.0)


def skull_sightings(outline: Outline, view: View, skin_mm: Floats) -> Sightings:
    """The skull is inside the hair's outline. Where there is room for hair, it may be anywhere."""
    places, gaps_mm = _crossings(outline, view, skin_mm, _HAIR_REACH_MM / 2, 3.0)
    is_scalp = smoothstep(0.3, 0.8, places.of(skin().scalp[:, None])[:, 0])
    return _sightings(outline, places, outline.points_px, np.isfinite(gaps_mm) * is_scalp / 5)


def hair_sightings(outline: Outline, view: View, skin_mm: Floats) -> Sightings:
    """The scalp reaches out to the hair's outline, as the hair is only painted on."""
    places, gaps_mm = _crossings(outline, view, skin_mm, _HAIR_REACH_MM / 2, _HAIR_REACH_MM)
    is_scalp = smoothstep(0.3, 0.8, places.of(skin().scalp[:, None])[:, 0])
    beyond_mm = np.maximum(np.nan_to_num(gaps_mm) - _THICK_HAIR_MM, 0)
    wanted_mm = np.maximum(
        np.minimum(gaps_mm, _THICK_HAIR_MM) - beyond_mm / 2, np.minimum(gaps_mm, 10)
    )
    targets_px = (
        outline.points_px + outline.normals * ((wanted_mm - gaps_mm) * view.px_per_mm)[:, None]
    )
    return _sightings(
        outline, places, targets_px, np.isfinite(gaps_mm) * is_scalp / (3 + beyond_mm / 2)
    )


def _sightings(
    outline: Outline, places: Anchors, targets_px: Floats, sureness: Floats
) -> Sightings:
    doubts_mm = np.divide(1, sureness, out=np.full(len(sureness), np.inf), where=sureness > 0.02)
    return on_lines(places, targets_px, outline.normals, doubts_mm)


def _crossings(
    outline: Outline,
    view: View,
    skin_mm: Floats,
    out_mm: float,
    in_mm: float,
    among: NDArray[np.bool_] | None = None,
) -> tuple[Anchors, Floats]:
    """Where each normal of the outline crosses the silhouette, outermost, within the two reaches.

    Also how far inside the outline that is, or NaN if there is no crossing.
    """
    seen_mm = view.seen(view.posed(skin_mm))
    points_px, triangles = view.camera.project(seen_mm), skin().triangles
    faces_camera = np.sum(area_normals(seen_mm, triangles) * seen_mm[triangles[:, 0]], axis=1) < 0
    edges, sides = _edges()
    edges = edges[faces_camera[sides[:, 0]] != faces_camera[sides[:, 1]]]
    if among is not None:
        edges = edges[among[edges].all(axis=1)]

    normals, tangents = outline.normals, outline.normals[:, ::-1] * [1, -1]
    ends_px = points_px[edges].transpose(1, 2, 0)
    along = tangents @ ends_px - np.sum(tangents * outline.points_px, axis=1)[:, None]
    row, edge = np.nonzero((along[0] < 0) != (along[1] < 0))
    share = along[0, row, edge] / (along[0, row, edge] - along[1, row, edge])
    crossing = Anchors(edges[edge][:, [0, 1, 1]], np.column_stack([1 - share, share, 0 * share]))
    offsets_px = outline.points_px[row] - crossing.of(points_px)
    gap_mm = np.sum(offsets_px * normals[row], axis=1) / view.px_per_mm
    facing = np.sum(
        crossing.of(vertex_normals(seen_mm, triangles))[:, :2] * [1, -1] * normals[row], axis=1
    )

    found = np.flatnonzero((facing > 0.5) & (gap_mm > -out_mm) & (gap_mm < in_mm))
    found = found[np.argsort(gap_mm[found])]
    rows, outermost = np.unique(row[found], return_index=True)
    places, gaps_mm = at_vertices(np.zeros(len(normals))), np.full(len(normals), np.nan)
    best = found[outermost]
    places.vertices[rows], places.weights[rows] = crossing.vertices[best], crossing.weights[best]
    gaps_mm[rows] = gap_mm[best]
    return places, gaps_mm


@cache
def _edges() -> tuple[Indices, Indices]:
    """Each edge of the outer skin, and the two triangles that share it."""
    pairs = np.sort(sides_of(skin().triangles))
    order = np.lexsort(pairs.T)
    shared = np.flatnonzero((pairs[order[1:]] == pairs[order[:-1]]).all(axis=1))
    edges, sides = pairs[order[shared]], np.column_stack([order[shared], order[shared + 1]]) // 3
    outer = skin().outer[edges].all(axis=1)
    return edges[outer], sides[outer]
