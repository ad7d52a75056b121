"""Give the eyeballs the irises and the whites of the front photo."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.spatial.distance import pdist

from ....head.files.pictures import Rgb
from ....head.model import Floats, Head, Part
from ....head.raster import sample, uv_to_px
from ....head.reshape import EYES
from ....head.surface import smoothstep
from ...face import anchors
from ..features.front import FrontFace
from ..shape.front import shut_eyes

_LEAST_SAMPLES = 8
_IRIS_RADIUS_MM = (4.5, 7.0)
_INNER_IRIS, _OUTER_IRIS, _WHITE = (0.42, 0.62), (0.62, 0.85), (1.2, 1.8)
"""Rings, in radii of the iris."""


@dataclass(frozen=True, eq=False)
class SeenEye:
    """In a picture's pixels: the iris, and the (N, 2) polygon of the lids."""

    centre_px: Floats
    radius_px: float
    lids_px: Floats


def seen_eyes(face: FrontFace) -> list[SeenEye]:
    """Those that are open."""
    at, eyes = face.landmarks_px[:, :2], []
    for eye in np.flatnonzero(np.logical_not(shut_eyes(face))):
        centre, *rim = at[list(anchors.IRISES[eye])]
        lids_px = at[[*anchors.UPPER_LIDS[eye], *anchors.LOWER_LIDS[eye][::-1]]]
        eyes.append(SeenEye(centre, float(np.linalg.norm(rim - centre, axis=1).mean()), lids_px))
    return eyes


def with_eyes(head: Head, picture: Rgb, eyes: list[SeenEye]) -> Head:
    """Both eyes get the same colours, as a glint or a shadow can spoil one."""
    inner, outer, white = (
        np.vstack([np.empty((0, 3)), *(_ring_colours(picture, eye, ring) for eye in eyes)])
        for ring in (_INNER_IRIS, _OUTER_IRIS, _WHITE)
    )
    if min(len(inner), len(outer), len(white)) < _LEAST_SAMPLES:
        return head
    width_mm = np.linalg.norm((head.point_mm("3.7") - head.point_mm("3.11"))[:2])
    share = np.mean([eye.radius_px / pdist(eye.lids_px).max() for eye in eyes])
    radius_mm = float(np.clip(share * width_mm, *_IRIS_RADIUS_MM))
    colours = np.median(inner, axis=0), np.median(outer, axis=0), np.percentile(white, 65, axis=0)
    texture = head.texture.copy()
    for part in EYES:
        _paint_eye(texture, head, part, radius_mm, *colours)
    return replace(head, texture=texture)


def _ring_colours(picture: Rgb, eye: SeenEye, ring: tuple[float, float]) -> Floats:
    """The colours of a ring around the pupil, where no lid covers or shades it."""
    turns = np.outer(np.linspace(*ring, 4), np.exp(1j * np.linspace(0, 2 * np.pi, 40))).ravel()
    points_px = eye.centre_px + eye.radius_px * np.column_stack([turns.real, turns.imag])
    lids = eye.lids_px.astype(np.float32)
    depths_px = np.array([cv2.pointPolygonTest(lids, point, True) for point in points_px.tolist()])
    return sample(picture, points_px[depths_px > 0.2 * eye.radius_px])


def _paint_eye(
    texture: Rgb,
    head: Head,
    part: Part,
    radius_mm: float,
    inner: Floats,
    outer: Floats,
    white: Floats,
) -> None:
    """Repaint one eye's square of the atlas in place. The generic iris lends its fibres."""
    on_ball = head.parts[head.quads[:, 0]] == part
    corners = uv_to_px(head.corner_uvs[on_ball].reshape(-1, 2), *texture.shape[1::-1])
    (left, top), (right, bottom) = corners.min(axis=0).astype(int), corners.max(axis=0).astype(int)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2

    pupil = head.vertices_mm[head.parts == part][0]
    from_axis_mm = np.linalg.norm(
        (head.vertices_mm[head.quads[on_ball].ravel()] - pupil)[:, :2], axis=1
    )
    from_middle_px = np.linalg.norm(corners - middle, axis=1)
    ring = np.argsort(from_middle_px)
    iris_px = np.interp(radius_mm, np.maximum.accumulate(from_axis_mm[ring]), from_middle_px[ring])

    offsets = np.dstack(np.meshgrid(np.arange(left, right), np.arange(top, bottom))) + 0.5 - middle
    reach = np.linalg.norm(offsets, axis=2, keepdims=True) / iris_px
    fibres = sample(texture, middle + offsets / reach.clip(1e-6) * 0.55).mean(axis=2, keepdims=True)
    iris = _mixed(inner, outer, smoothstep(0.45, 0.75, reach)) * fibres / fibres.mean()
    iris *= 1 - 0.5 * smoothstep(0.8, 0.98, reach)
    iris = _mixed(np.minimum(inner / 2, 10), iris, smoothstep(0.3, 0.36, reach))
    whites = white * _mixed(np.ones(3), np.array([0.85, 0.72, 0.7]), smoothstep(1.4, 2.6, reach))
    texture[top:bottom, left:right] = _mixed(iris, whites, smoothstep(0.95, 1.06, reach)).clip(
        0, 255
    )


def _mixed(under: Floats, over: Floats, amount: Floats) -> Floats:
    mixed: Floats = under + (over - under) * amount
    return mixed
