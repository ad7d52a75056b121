"""Blend pictures of a head into its texture, with their exposures matched and the gaps filled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from ....head.files.pictures import Rgb
from ....head.generic import generic_head
from ....head.model import SKIN_VERTEX_COUNT, Floats
from ....head.raster import rasterize, sample, uv_to_px
from ....head.surface import smoothstep
from ..features.cutout import Plane, blurred
from ..regions import skin
from .sources import Source

_FINE_SIDE, _COARSE_SIDE = 1024, 512
"""Where each texel looks is worked out at the first size, and how much it counts at the second."""
_PADDING_TEXELS = 6
_SHARPNESS = 3
"""The power of the thesis's cos² weights. A narrower blend doubles no feature."""
_GRAZING = (0.12, 0.42)
"""Between these cosines, a picture is ever more smeared, and gives way to the filling."""
_GAIN_STIFFNESS = 1.5
_BLACK_LEVEL = 6.0
_SOCKET_TINT = np.array([1.0, 0.78, 0.76])
_PATCH_MM, _SQUARE_ON = 45.0, 0.85


def prepare_baking() -> None:
    """Work out what every bake needs, so that another thread can do it beforehand."""
    for side in _COARSE_SIDE, _FINE_SIDE:
        _texels(side)


def baked(sources: Sequence[Source]) -> Rgb:
    """The first source sets the exposure. Eyes, teeth and the mouth's inside stay generic."""
    generic = generic_head().texture
    size = generic.shape[1::-1]
    colours = np.array([_smooth_colours(source) for source in sources])
    weights, shown = np.stack([_weighed(source, _columns(source)) for source in sources], axis=1)
    gains = _matching_gains(colours, shown)

    coarse, fine = _texels(_COARSE_SIDE), _texels(_FINE_SIDE)
    weighed = np.stack(
        [_weighed(source, coarse.spread(_columns(source))) for source in sources], axis=1
    )
    covered = np.minimum(weighed[1].sum(axis=0), 1)[..., None]
    shares = weighed[0, ..., None] / (weighed[0].sum(axis=0)[..., None] + 1e-20) * covered
    filling = _filling(colours * gains - _BLACK_LEVEL, weights, shown)
    texture = cv2.resize(coarse.spread(filling) * (1 - covered), size)
    best_on_hair = sources[int((shown @ skin().scalp).argmax())]
    texture *= cv2.resize(_grain(best_on_hair, fine), size)[..., None]
    for source, gain, share in zip(sources, gains, shares, strict=True):
        lookup = cv2.resize(fine.spread(source.places[:, :2] * len(source.picture) - 0.5), size)
        painted = _looked_up(source.picture, lookup)
        texture += cv2.resize(coarse.spread(gain) * share, size) * painted

    is_painted = cv2.resize(fine.spread(1 - skin().mouth_cavity[:, None]), size)
    blended = cv2.blendLinear(
        cv2.convertScaleAbs(texture), _dimmed(generic, filling), is_painted, 1 - is_painted
    )
    return np.asarray(blended, np.uint8)


@dataclass(frozen=True, eq=False)
class _Texels:
    """blend: each texel's share of each skin vertex. The skin's islands are a little padded."""

    side: int
    blend: sparse.csr_array

    def spread(self, values: Floats | Plane) -> Plane:
        """(V, D) to (side, side, D), with zeros off the skin."""
        picture: Plane = (self.blend @ values.astype(np.float32)).reshape(self.side, self.side, -1)
        return picture


@cache
def _texels(side: int) -> _Texels:
    head = generic_head()
    uvs = head.triangle_uvs[: len(head.skin_triangles)]
    drawn = rasterize(uv_to_px(uvs, side, side), None, side, side)
    numbers = np.full(side * side, -1)
    numbers[drawn.pixels] = np.arange(len(drawn.pixels))
    distances, (rows, columns) = ndimage.distance_transform_edt(
        numbers.reshape(side, side) < 0, return_indices=True
    )
    padded = (distances <= _PADDING_TEXELS * side / _FINE_SIDE).ravel()
    nearest = numbers[(rows * side + columns).ravel()[padded]]
    blend = (
        drawn.weights[nearest].astype(np.float32).ravel(),
        skin().triangles[drawn.triangles[nearest]].ravel(),
        np.append(0, np.cumsum(3 * padded)),
    )
    return _Texels(side, sparse.csr_array(blend, (side * side, SKIN_VERTEX_COUNT)))


def _looked_up(picture: Rgb | Plane, places_px: ArrayLike) -> Plane:
    """The picture at (H, W, 2) places. OpenCV 5 misreads them unless x and y come apart."""
    x, y = cv2.split(np.asarray(places_px, np.float32))
    found = cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(found, np.float32)


def _columns(source: Source) -> Plane:
    return np.column_stack(
        [source.places, source.facing, source.valid * skin().outer, source.preference]
    ).astype(np.float32)


def _weighed(source: Source, columns: Plane) -> Plane:
    """For vertices or texels: the picture's weight among the others, and how well it shows them."""
    facing, valid, preference = np.moveaxis(columns[..., 3:], -1, 0)
    visible = _visible(source, columns[..., :3], facing)
    if visible.ndim == 2:
        visible = blurred(visible, 1.2) ** 2
    shown = visible * valid * smoothstep(*_GRAZING, facing)
    return np.array([shown * preference * facing ** (2 * _SHARPNESS), shown], np.float32)


def _visible(source: Source, places: Plane, facing: Plane) -> Plane:
    if source.nearest_mm is None:
        return np.ones(facing.shape, np.float32)
    side = len(source.nearest_mm)
    cells = (places[..., :2] * side).astype(np.int64).clip(0, side - 1)
    behind_mm = places[..., 2] - source.nearest_mm[cells[..., 1], cells[..., 0]]
    # The more a surface slants, the further it is behind its own neighbours.
    allowed_mm = 1 + 3 / np.maximum(facing, 0.25)
    return np.asarray(np.clip(2 - 1.3 * behind_mm / allowed_mm, 0, 1), np.float32)


def _smooth_colours(source: Source) -> Floats:
    side = 96
    return (
        sample(
            cv2.resize(source.picture, (side, side), interpolation=cv2.INTER_AREA),
            source.places[:, :2] * side,
        )
        + _BLACK_LEVEL
    )


def _matching_gains(colours: Floats, shown: Floats) -> Floats:
    """(S, V, 3): smooth gains under which the pictures agree wherever two show the same skin."""
    levels = np.log(colours)
    gains = np.zeros_like(levels)
    stiffness = _GAIN_STIFFNESS * skin().laplacian
    for index in range(1, len(colours)):
        earlier = shown[:index].sum(axis=0)
        target = np.einsum("sv,svc->vc", shown[:index], (levels + gains)[:index]) / (
            earlier[:, None] + 1e-9
        )
        both = np.minimum(earlier, 1) * shown[index]
        if both.sum() < 1:
            continue
        brighter = target - levels[index]
        overall = np.median(brighter[both > both.max() / 3], axis=0)
        # Hair in one picture and skin in the other is no matter of exposure.
        both *= np.exp(-((np.abs(brighter - overall).max(axis=1) / 0.45) ** 4))
        local = splu(sparse.csc_array(stiffness + sparse.diags(both + 0.03))).solve(
            both[:, None] * (brighter - overall)
        )
        gains[index] = overall + local
    return np.asarray(np.exp(gains), np.float64)


def _filling(colours: Floats, weights: Floats, shown: Floats) -> Floats:
    """(V, 3): the colours that were seen, carried smoothly over the skin that was not."""
    generic = skin()
    seen = np.einsum("sv,svc->vc", weights, colours) / (weights.sum(axis=0)[:, None] + 1e-20)
    sureness = np.minimum(shown.sum(axis=0), 1) ** 2 * generic.outer
    # The neck's base is skin, whatever lies above it, and the scalp is as the rest of the scalp.
    tone, hair = (
        np.average(seen, axis=0, weights=sureness * region + 1e-9)
        for region in (generic.face, generic.scalp**2)
    )
    to_tone = 0.25 * smoothstep(0.7, 1, generic.neck) * (1 - sureness) + 1e-6
    to_hair = (
        0.06
        * smoothstep(0.05, 0.4, generic.scalp)
        * (1 - sureness) ** 4
        * (sureness @ generic.scalp > 5)
    )
    system = sparse.csc_array(generic.laplacian + sparse.diags(2 * sureness + to_tone + to_hair))
    wanted = 2 * sureness[:, None] * seen + np.outer(to_tone, 0.85 * tone) + np.outer(to_hair, hair)
    filling = splu(system).solve(wanted)
    return np.asarray(filling.clip(0, 255) * _SOCKET_TINT ** (1 - generic.outer[:, None]))


def _dimmed(generic: Rgb, skin_colours: Floats) -> Rgb:
    """A photo is seldom as bright as the generic paint, whose teeth would glare beside it."""
    level = np.median(skin_colours[skin().face > 0.9, 0])
    return np.asarray(
        cv2.convertScaleAbs(generic, alpha=float(np.interp(level, [60, 220], [0.78, 0.95]))),
        np.uint8,
    )


def _grain(source: Source, texels: _Texels) -> Plane:
    """A factor for the filling: a patch of the person's own hair, tiled from brow to nape."""
    generic = skin()
    shown = source.facing * source.valid * (generic.scalp > 0.95)
    centre = int(shown.argmax())
    if shown[centre] < _SQUARE_ON:
        return np.ones((1, 1), np.float32)
    moved = np.linalg.norm(source.places[:, :2] - source.places[centre, :2], axis=1)
    from_centre_mm = np.linalg.norm(generic.vertices_mm - generic.vertices_mm[centre], axis=1)
    near = (from_centre_mm < _PATCH_MM) & (from_centre_mm > 0)
    px_per_mm = len(source.picture) * float(np.percentile(moved[near] / from_centre_mm[near], 80))
    side = int(np.clip(_PATCH_MM * px_per_mm, 8, 512))
    middle = (source.places[centre, :2] * len(source.picture)).tolist()
    level = np.log(
        cv2.getRectSubPix(source.picture, (side, side), middle).mean(axis=2, dtype=np.float32)
        + _BLACK_LEVEL
    )
    patch = np.exp(np.clip(level - blurred(level, side / 16), -0.5, 0.5))
    # Hair is combed from the brow to the nape.
    if np.diff(patch, axis=0).std() > np.diff(patch, axis=1).std():
        patch = np.ascontiguousarray(patch.T)
    x, y, z = (generic.vertices_mm - [0, 50, 0]).T
    laid_mm = np.column_stack([x, 95 * np.arctan2(z + y / 2, y - z / 2)])
    lookup = np.abs(texels.spread(laid_mm / _PATCH_MM) % 2 - 1) * np.float32(side - 1)
    tiled = _looked_up(patch, lookup)
    strength = texels.spread(0.1 + 0.9 * generic.scalp[:, None])[..., 0]
    return np.asarray(1 + (tiled - 1) * strength, np.float32)
