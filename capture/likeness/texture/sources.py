"""Pictures of a head, made ready to be painted on its skin."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ....codec.body.rotations import unit
from ....head.files.pictures import Rgb
from ....head.generic import anatomy
from ....head.model import Floats
from ....head.raster import rasterize
from ....head.surface import smoothstep, vertex_normals
from ..features.complexion import skin_likeness
from ..features.cutout import Cutout, Plane, in_crop
from ..regions import nearness, skin
from ..shape.outlines import complexion
from ..shape.view import View

_MAP_SIDE = 512
_MAX_PX_PER_MM = 4.5
"""About what the texture holds."""
_EDGE_MM = (1.0, 3.0)
"""This near the outline, a pixel is still partly background."""
_SHADOW_MARGIN_MM = 1.5
_FRONT_PREFERENCE = 1.5
_BROW_POINTS = ("4.1", "4.2", "4.3", "4.4", "4.5", "4.6")
_NOSTRIL_POINTS = ("9.1", "9.2", "9.4", "9.5", "9.15")


@dataclass(frozen=True, eq=False)
class Source:
    """places: (V, 3), each skin vertex's x and y in the square picture, from 0 to 1, and distance.

    facing: (V,), the cosine of the angle at which the picture sees it.
    valid: (V,), from 0 to 1, whether the picture holds that skin at all.
    preference: (V,), how much more it counts where others show the skin too.
    nearest_mm: a map of the distance to whatever is in front, or None if nothing ever is.
    """

    picture: Rgb
    places: Floats
    facing: Floats
    valid: Floats
    preference: Floats
    nearest_mm: Plane | None = None

    def mirrored(self) -> "Source":
        """The same picture, for the other side of the head."""
        twins = anatomy().mirror
        return replace(
            self,
            places=self.places[twins],
            facing=self.facing[twins],
            valid=self.valid[twins],
            preference=self.preference[twins],
        )


def seen_source(picture: Rgb, places: Floats, seen_mm: Floats, span_mm: float) -> Source:
    """For skin at `seen_mm` in a camera's frame, which is at (V, 2) `places` in its picture."""
    triangles, distances_mm = skin().triangles, -seen_mm[:, 2]
    drawn = rasterize(places[triangles] * _MAP_SIDE, distances_mm[triangles], _MAP_SIDE, _MAP_SIDE)
    nearest_mm = drawn.picture(drawn.distances, distances_mm.max()).astype(np.float32)
    margin = 2 * round(_SHADOW_MARGIN_MM / span_mm * _MAP_SIDE) + 1
    return Source(
        picture,
        np.column_stack([places, distances_mm]),
        -np.sum(vertex_normals(seen_mm, triangles) * unit(seen_mm), axis=1),
        np.ones(len(places)),
        np.ones(len(places)),
        np.asarray(cv2.erode(nearest_mm, np.ones((margin, margin))), np.float32),
    )


def photo_sources(views: tuple[View, ...], cutouts: list[Cutout], skin_mm: Floats) -> list[Source]:
    """The front photo, then the side photo and its mirror image, if there is one."""
    front, *sides = (_photo_source(*pair, skin_mm) for pair in zip(views, cutouts, strict=True))
    generic, places = skin(), anatomy()
    # The landmarks put the eyes, the nostrils and the lips exactly on the front photo alone.
    points = [generic.points[point] for point in _BROW_POINTS + _NOSTRIL_POINTS]
    rims = (
        *places.upper_lids,
        *places.lower_lids,
        places.upper_lip_outline,
        places.lower_lip_outline,
    )
    features = np.concatenate([*rims, points])
    brow_ends = np.array([generic.points["4.5"], generic.points["4.6"]])
    is_feature = smoothstep(0, 0.7, np.maximum(nearness(features, 16), nearness(brow_ends, 28)))
    behind_face = smoothstep(55, 25, generic.vertices_mm[:, 2]) * (1 - generic.neck)
    front = replace(
        without_openings(front),
        facing=np.maximum(front.facing, 0.7 * is_feature),
        preference=_FRONT_PREFERENCE * (1 - 0.98 * behind_face),
    )
    if not sides:
        return [front]
    # Seen a little from ahead, the far half would be painted twice.
    near_half = smoothstep(-6, 2, generic.vertices_mm[:, 0] * np.sign(views[1].rotation[2, 0]))
    side = replace(sides[0], valid=sides[0].valid * near_half * (1 - is_feature))
    return [front, side, side.mirrored()]


def filled(picture: Rgb, known: Plane) -> Rgb:
    """Carry the known colours smoothly into the rest of the picture."""
    layers = [np.dstack([picture * known[..., None], known])]
    while min(layers[-1].shape[:2]) > 2:
        layers.append(np.asarray(cv2.pyrDown(layers[-1]), np.float32))
    colours = layers[-1][..., :3] / (layers[-1][..., 3:] + 1e-9)
    for layer in layers[-2::-1]:
        coarse = cv2.resize(colours, layer.shape[1::-1])
        colours = layer[..., :3] + (1 - layer[..., 3:]) * coarse
    return np.asarray(np.rint(colours), np.uint8)


def _photo_source(view: View, cutout: Cutout, skin_mm: Floats) -> Source:
    box = cutout.box
    span_mm = box.side_px / view.px_per_mm
    side = round(span_mm * min(1.2 * view.px_per_mm, _MAX_PX_PER_MM))
    seen_mm = view.seen(view.posed(skin_mm))
    points_px = view.camera.project(seen_mm)

    is_person = smoothstep(*_EDGE_MM, cutout.depths * span_mm / len(cutout.cover))
    picture = _person_only(box.crop(view.photo.pixels, side), is_person.astype(np.float32))
    places = in_crop(box, 1, points_px)
    source = seen_source(picture, places, seen_mm, span_mm)

    inside = smoothstep(-6, 0, cutout.depth_px(points_px) / view.px_per_mm)
    inside *= (np.abs(places - 0.5) < 0.5).all(axis=1)
    # Low on the neck, what is not skin is a collar.
    colours = picture[tuple((places.clip(0, 0.999) * side).astype(int).T[::-1])]
    is_skin = skin_likeness(colours.astype(np.float64), complexion(view, skin_mm))
    bare = 1 - smoothstep(0.3, 0.6, skin().neck) * (1 - is_skin)
    return replace(source, valid=inside * softened(bare * (skin().neck < 0.99)))


def _person_only(picture: Rgb, is_person: Plane) -> Rgb:
    small = np.asarray(cv2.resize(picture, (256, 256), interpolation=cv2.INTER_AREA), np.uint8)
    known = cv2.erode(cv2.resize(is_person, (256, 256)), np.ones((2, 2))).astype(np.float32)
    size = picture.shape[1::-1]
    share = cv2.resize(is_person, size)
    blended = cv2.blendLinear(picture, cv2.resize(filled(small, known), size), share, 1 - share)
    return np.asarray(blended, np.uint8)


def softened(region: Floats) -> Floats:
    """A region of vertices, shrunk by one ring and fading out over the next two."""
    links = skin().laplacian
    region = np.minimum.reduceat(region[links.indices], links.indptr[:-1])
    for _ in range(2):
        region = region - 0.7 * (links @ region) / links.diagonal()
    return smoothstep(0.25, 1, region)


def without_openings(source: Source) -> Source:
    """Paint over the eyeballs, lest a lid carry a sliver of their white down in a blink."""
    places, side = anatomy(), len(source.picture)
    picture = source.picture.copy()
    for upper, lower in zip(places.upper_lids, places.lower_lids, strict=True):
        rim = source.places[np.append(upper, lower[::-1]), :2] * side - 0.5
        opening = np.zeros((side, side), np.uint8)
        cv2.fillPoly(opening, [np.rint(rim * 16).astype(np.int32)], (1,), shift=4)
        opening = np.asarray(cv2.dilate(opening, np.ones((3, 3))), np.uint8)
        left, top = np.maximum(rim.min(axis=0).astype(int) - 12, 0)
        right, bottom = np.maximum(rim.max(axis=0).astype(int) + 12, 0)
        if (near := picture[top:bottom, left:right]).size:
            near[:] = cv2.inpaint(
                near.copy(), opening[top:bottom, left:right].copy(), 3, cv2.INPAINT_TELEA
            )
    return replace(source, picture=picture)
