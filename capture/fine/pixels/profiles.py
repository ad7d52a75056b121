"""The face's curves, and the colours across them: irises, lids, brows, lips, nose and chin.

A curve has STATIONS stations. Across leads down the face, for all curves but the irises and the
nose's wings.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....head.generic import anatomy
from ....head.model import Floats
from ...face import anchors
from ...face.solving.performer import at_vertices
from ...face.solving.solver import Poses, Sites
from ..targets import Places, Singles, placed_mm, ramp
from .crops import BLACK_LEVEL, Reel

STATIONS = 9
LIDS, INNER_LIPS, OUTER_LIPS, IRISES = slice(4), slice(4, 6), slice(6, 8), slice(8, 12)
"""Among the curves, which end with the brows' edges, the nose's wings and the chin."""
UPPER_LIP, LOWER_LIP = range(INNER_LIPS.start, INNER_LIPS.stop)
SLITS = slice(INNER_LIPS.stop)
"""Pairs of an upper and a lower curve."""
STEP_MM = 0.4
ACROSS_MM = np.arange(-10, 11, dtype=np.float32) * STEP_MM
EDGE_AT_MM = ACROSS_MM[1:-1]
FAINT_EDGE = 0.04
BEND_MM = 1.5

_NOSE_WINGS = ((209, 49, 129, 64, 98), (429, 279, 358, 294, 327))
_CHIN = (149, 176, 148, 152, 377, 400, 378)
_IRIS_RADIUS_MM = 5.8
_IRIS_ARC_RAD = np.linspace(-0.9, 0.5, STATIONS)
_ALONG_MM = np.array([-0.6, 0.6])
_COLOUR_AXES = np.array([[0.3, 0.59, 0.11], [1.5, -1.5, 0.0], [0.0, 0.5, -0.5]], np.float32)
"""Brightness, redness and yellowness, each weighted by what it tells."""
_SETTLE_MM = 0.7
_LEVEL = np.array([[1], [0], [1]], np.float32)


@dataclass(frozen=True, eq=False)
class Profiles:
    """B frames of C curves. Places in the frames are complex: x + iy.

    points_px, across_px: (B, C, STATIONS), the stations, and a millimetre across each.
    heights_mm: the same, on the head. facing: from 1 down to 0 for one that cannot be seen.
    colours: (3, B, C, STATIONS, K), along _COLOUR_AXES, at each of ACROSS_MM.
    """

    points_px: np.ndarray[tuple[int, ...], np.dtype[np.complex64]]
    across_px: np.ndarray[tuple[int, ...], np.dtype[np.complex64]]
    heights_mm: Singles
    facing: Singles
    colours: Singles

    @classmethod
    def of(cls, stations: Places, reel: Reel, poses: Poses) -> "Profiles":
        camera, shape = stations.camera, (len(poses.values), -1, STATIONS)
        deformed_mm = stations.deformed_mm(poses)
        points_mm = placed_mm(deformed_mm, poses)
        x, y = stations.pixels(points_mm).swapaxes(0, 1)
        outward = poses.rotations.astype(np.float32) @ (stations.rest_mm * _LEVEL)
        lengths = np.linalg.norm(outward, axis=1) * np.linalg.norm(points_mm, axis=1)
        inside = (x > 0) & (x < camera.width_px) & (y > 0) & (y < camera.height_px)
        facing = ramp(0.45, 0.7, -(outward * points_mm).sum(axis=1) / lengths) * inside
        points_px = (x + 1j * y).reshape(shape)
        along = np.gradient(points_px, axis=2)
        px_per_mm = (camera.focal_px / -points_mm[:, 2]).reshape(shape)
        across_px = 1j * along * (px_per_mm / (np.abs(along) + 1e-6))
        steps = (ACROSS_MM + 1j * _ALONG_MM[:, None]).astype(np.complex64)
        places = (
            points_px[:, None, ..., None] + across_px[:, None, ..., None] * steps[:, None, None]
        )
        colours = reel.colours.each(places.reshape(len(places), -1))
        sums = colours.reshape(len(places), len(steps), -1, 3).sum(axis=1).reshape(-1, 3)
        colours = (_COLOUR_AXES / len(steps) @ sums.T).reshape(3, *points_px.shape, -1)
        brightness = colours[0] + BLACK_LEVEL
        colours[1:] /= brightness
        # A logarithm would move each edge toward its dark side.
        colours[0] /= brightness.mean(axis=-1, keepdims=True)
        heights_mm = deformed_mm[:, 1].reshape(shape)
        return cls(points_px, across_px, heights_mm, facing.reshape(shape), colours)

    @property
    def slopes(self) -> Singles:
        """The change of colour at each of EDGE_AT_MM."""
        return self.colours[..., 2:] - self.colours[..., :-2]


def crests(energy: Singles, facing: Singles) -> tuple[Singles, Singles]:
    """How far across each station its edge lies, and how strong that is; 0 if there is none.

    Each curve shifts and bulges to lie on the most of the (..., STATIONS, K) energy, and each
    station then settles on the crest nearest to it.
    """
    shares = energy * (facing / (energy.max(axis=-1) + np.float32(FAINT_EDGE)))[..., None]
    curves_mm, paths = _bends()
    near_mm = curves_mm[(shares.reshape(-1, len(paths)) @ paths).argmax(axis=1)]
    inner = energy[..., 1:-1]
    favoured = inner * bell(EDGE_AT_MM[1:-1] - near_mm.reshape(*facing.shape, 1), _SETTLE_MM)
    favoured *= (inner >= energy[..., :-2]) & (inner > energy[..., 2:])
    index = favoured.argmax(axis=-1)[..., None]
    before, top, after = np.moveaxis(np.take_along_axis(energy, index + np.arange(3), -1), -1, 0)
    between = ((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6)).clip(-0.5, 0.5)
    strength = np.take_along_axis(favoured, index, -1)[..., 0]
    return EDGE_AT_MM[index[..., 0] + 1] + between * STEP_MM, strength


def bell(x: Singles, deviation: float) -> Singles:
    return np.asarray(np.exp(-0.5 * (x / deviation) ** 2), np.float32)


@cache
def _bends() -> tuple[Singles, Singles]:
    """(N, STATIONS) curves, and the (STATIONS·K, N) weights with which each gathers energy."""
    ends_mm, middle_mm = np.mgrid[-2.8:2.9:0.4, -2.8:2.9:0.4].reshape(2, -1, 1)
    curves_mm = middle_mm + (ends_mm - middle_mm) * np.linspace(-1, 1, STATIONS) ** 2
    curves_mm = curves_mm.astype(np.float32)
    paths = bell(EDGE_AT_MM - curves_mm[..., None], STEP_MM) * bell(curves_mm, BEND_MM)[..., None]
    return curves_mm, paths.reshape(len(paths), -1).T


def stations_on(skin: Sites) -> Sites:
    """Those of all the curves, in order."""
    places, landmarks = anatomy(), anchors.landmark_anchors()
    # With the rest first, as one more value.
    both = np.dstack([skin.rest_mm, skin.basis_mm])

    def along(line: anchors.Anchors) -> Floats:
        knots = np.einsum("nc,ncif->nif", line.weights, both[line.vertices])
        lengths_mm = np.append(0, np.linalg.norm(np.diff(knots[..., 0], axis=0), axis=1).cumsum())
        spaced_mm = np.linspace(0.12, 0.88, STATIONS) * lengths_mm[-1]
        shares = [np.interp(spaced_mm, lengths_mm, own) for own in np.eye(len(lengths_mm))]
        return np.tensordot(np.transpose(shares), knots, 1)

    def iris(pupil: Floats, side: int) -> Floats:
        arc = np.repeat(pupil[None], STATIONS, axis=0)
        arc[:, 0, 0] += _IRIS_RADIUS_MM * np.cos(_IRIS_ARC_RAD) * side
        arc[:, 1, 0] += _IRIS_RADIUS_MM * np.sin(_IRIS_ARC_RAD)
        return arc

    rows = [
        *(lids[eye] for eye in range(2) for lids in (places.upper_lids, places.lower_lids)),
        places.upper_lip, places.lower_lip, places.upper_lip_outline, places.lower_lip_outline,
    ]  # fmt: skip
    brows = [list(edge) for brow in anchors.BROWS for edge in (brow[:5], brow[5:])]
    lines = [*brows, *(list(wing) for wing in _NOSE_WINGS), list(_CHIN)]
    curves = np.vstack([
        *(along(at_vertices(row)) for row in rows),
        *(iris(pupil, side) for pupil in both[-2:] for side in (-1, 1)),
        *(along(anchors.Anchors(landmarks.vertices[at], landmarks.weights[at])) for at in lines),
    ])  # fmt: skip
    return Sites(curves[..., 0], curves[..., 1:])
