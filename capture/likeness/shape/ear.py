"""Find the ear in the side photo, by the edges and the shadows of the head's own ear."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import cv2
import numpy as np
from scipy import ndimage

from ....head.files.pictures import Rgb
from ....head.generic import anatomy, generic_head
from ....head.model import Floats, Indices
from ....head.raster import rasterize, sample, uv_to_px
from ..features.cutout import Plane, in_photo
from ..regions import skin
from .side import correlation, shows_left
from .solver import Sightings, at_vertices, on_points
from .view import View

_CROP_MM, _PX_PER_MM = 135, 1.2
_TEMPLATE_PX = (76, 104)
_MIDDLE = np.array(_TEMPLATE_PX) / 2
_SHADE_PER_MM = np.array([0.11, 0.15, 0.15])
_ODDNESS_COST = 0.012
_HEIGHTS, _WIDTHS, _TILTS_DEG = (0.9, 1.0, 1.1, 1.21, 1.33), (0.88, 1.0, 1.14), (-16, -8, 0, 8, 16)
_LEEWAY_MM = np.array([16.0, 11.0])
_LEAST_MATCH = 0.1
_INSET = 0.96
"""An ear that is a little too small takes no hair onto its rim."""
_DOUBT_MM = 1.0


def ear_sightings(view: View, skin_mm: Floats) -> Sightings:
    """None, if hair hides the ear."""
    ear = _generic_ear()
    way = 1 if shows_left(view) else -1
    vertices = ear.vertices if way == 1 else anatomy().mirror[ear.vertices]
    centre_mm = (skin_mm[vertices].min(axis=0) + skin_mm[vertices].max(axis=0)) / 2
    box, size = view.box_around(centre_mm, _CROP_MM), round(_CROP_MM * _PX_PER_MM)
    shown = _cues(box.crop(view.photo.pixels, size)[:, ::way])
    energies = np.sum(shown**2, axis=2)

    best = _LEAST_MATCH, np.full(ear.places.shape, np.nan)
    for height, width, tilt_deg in product(_HEIGHTS, _WIDTHS, _TILTS_DEG):
        cos, sin = math.cos(math.radians(tilt_deg)), math.sin(math.radians(tilt_deg))
        linear = np.array([[cos, -sin], [sin, cos]]) * [height * width, height]
        warp = np.column_stack([linear, _MIDDLE - linear @ _MIDDLE])
        warped = cv2.warpAffine(ear.picture, warp, _TEMPLATE_PX, borderMode=cv2.BORDER_REPLICATE)
        mask = np.ascontiguousarray(warped[..., 3])
        template = _cues(warped[..., :3].astype(np.float32)) * mask[..., None]
        scores = correlation(shown, energies, template, mask)
        off = (
            (np.stack(list(np.indices(scores.shape))[::-1], -1) + _MIDDLE - size / 2)
            / _PX_PER_MM
            / _LEEWAY_MM
        )
        oddness = np.sum(off**2, axis=2) + (tilt_deg / 12) ** 2 + (math.log(width) / 0.13) ** 2
        _, score, _, corner = cv2.minMaxLoc(scores - _ODDNESS_COST * oddness)
        if score > best[0]:
            best = score, ear.places @ linear.T + warp[:, 2] + corner
    middle = best[1].mean(axis=0)
    places = (middle + _INSET * (best[1] - middle) - size / 2) * [way, 1] + size / 2
    return on_points(at_vertices(vertices), in_photo(box, size, places), _DOUBT_MM)


@dataclass(frozen=True, eq=False)
class _Ear:
    """picture: colours, and a mask of what matters. places: where the vertices are in it."""

    picture: Plane
    vertices: Indices
    places: Floats


@cache
def _generic_ear() -> _Ear:
    """The left ear from the side, dark in its hollows, with its shadow on the skin behind it."""
    generic, head, finer = skin(), generic_head(), 3
    x, y, z = generic.vertices_mm.T
    vertices = np.flatnonzero((generic.ears > 0.8) & (x > 0))
    flat = np.column_stack([-z, -y]) * _PX_PER_MM
    places = flat - (flat[vertices].min(axis=0) + flat[vertices].max(axis=0)) / 2 + _MIDDLE
    width, height = finer * np.array(_TEMPLATE_PX)
    drawn = rasterize(finer * places[generic.triangles], 1e4 - x[generic.triangles], width, height)
    uvs = drawn.interpolate(head.triangle_uvs[: len(generic.triangles)])
    colours = drawn.picture(sample(head.texture, uv_to_px(uvs, *head.texture.shape[1::-1])))
    on_ear = drawn.picture(drawn.interpolate(generic.ears[generic.triangles, None]))[..., 0] > 0.5
    colours[~on_ear] = np.percentile(colours[on_ear], 70, axis=0)
    distances = drawn.picture(drawn.distances)
    sunk_mm = np.maximum(distances - ndimage.gaussian_filter(distances, 3 * finer * _PX_PER_MM), 0)
    colours *= np.exp(-np.minimum(sunk_mm, 4)[..., None] * _SHADE_PER_MM)
    mask = ndimage.binary_dilation(on_ear, iterations=4 * finer)
    picture = np.dstack([colours, mask]).astype(np.float32)
    small = cv2.resize(picture, _TEMPLATE_PX, interpolation=cv2.INTER_AREA)
    return _Ear(np.asarray(small, np.float32), vertices[::12], places[vertices[::12]])


def _cues(picture: Plane | Rgb) -> Plane:
    """The direction of edges whichever side is darker, then shade and redness, all capped."""
    levels = cv2.GaussianBlur(np.log(picture.astype(np.float32) + 25), (0, 0), 1.2)
    red, green = levels[..., 0], levels[..., 1]
    dx, dy = (cv2.Sobel(green, -1, *order) for order in ((1, 0), (0, 1)))
    strength = dx**2 + dy**2 + 0.15**2
    shade = np.tanh((green - cv2.GaussianBlur(green, (0, 0), 5)) / 0.1)
    redness = np.tanh((red - green - cv2.GaussianBlur(red - green, (0, 0), 9)) / 0.06)
    return np.dstack([(dx**2 - dy**2) / strength, 2 * dx * dy / strength, shade, redness]).astype(
        np.float32
    )
