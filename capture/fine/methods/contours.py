"""Deformable templates on colour and edges, after Yin: irises, lids, brows, lips, nose and chin.

Each template is a curve that the landmarks have placed. It may shift and bulge to lie on the most
edge, and each of its stations then settles on the edge nearest to it. What lies beyond a lid or
inside the lips keeps changing, so there any change of colour is an edge. Elsewhere it is only the
change that the reference frame shows.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.generic import anatomy
from ....head.model import Floats, Indices
from ....head.surface import smoothstep
from ...face import anchors
from ...face.solving.performer import at_vertices
from ...face.solving.solver import Poses, Sites
from ..pixels.crops import Reel
from ..targets import Places, Singles, Targets

STATIONS = 9
LIDS, INNER_LIPS, OUTER_LIPS, IRISES = slice(4), slice(4, 6), slice(6, 8), slice(8, 12)
"""Among the curves, which end with the brows' edges, the nose's wings and the chin."""

_SLITS = slice(INNER_LIPS.stop)
"""Pairs of an upper and a lower curve."""
_DEVIATIONS_MM = np.repeat([0.3, 0.3, 0.7, 0.5, 1.2, 1.2, 2.0], [4, 2, 2, 4, 4, 2, 1])
_NOSE_WINGS = ((209, 49, 129, 64, 98), (429, 279, 358, 294, 327))
_CHIN = (149, 176, 148, 152, 377, 400, 378)
_IRIS_RADIUS_MM = 5.8
_IRIS_ARC_RAD = np.linspace(-0.9, 0.5, STATIONS)

_STEP_MM = 0.4
_ACROSS_MM = np.arange(-9, 10) * _STEP_MM
_EDGE_AT_MM = _ACROSS_MM[1:-1]
_ALONG_MM = np.array([-0.8, 0.0, 0.8])
_COLOUR_AXES = np.array([[0.3, 0.59, 0.11], [1.5, -1.5, 0.0], [0.0, 0.5, -0.5]], np.float32)
"""Brightness, redness and yellowness, each weighted by what it tells."""
_EDGE_NOISE_PX = 0.5
_FAINT_EDGE = 0.04
_BEND_MM, _SETTLE_MM = 1.5, 0.7
_NARROW_SLIT_MM, _NARROW_SLIT_PX = 2.0, 2.5
"""The two edges of a narrower one blur into each other."""
_LIP_SAMPLES, _LIP_COLOUR_SPREAD = 4, 0.4
_FEWEST_SIGHTINGS = 2.0
_STEADY_MM = 0.5


@dataclass(frozen=True, eq=False)
class Edges:
    """For (B, C, STATIONS) stations: how far across the curve the edge lies, and how clear it is.

    across_px: (B, C, STATIONS, 2), a millimetre across the curve in the frame.
    """

    points_px: Floats
    across_px: Floats
    offsets_mm: Floats
    clarity: Floats


@dataclass(frozen=True, eq=False)
class Contours:
    """C curves on one performer. Each array has a (C, STATIONS) entry for each station.

    changes: (..., 3), the change of colour across the curve in the reference frame.
    offsets_mm: where this performer's edge usually is, beside the mesh's own line.
    steadiness: from 1 for an edge that keeps to that place down to 0.
    """

    places: Places
    changes: Floats
    offsets_mm: Floats
    steadiness: Floats

    @classmethod
    def on(cls, skin: Sites, camera: Camera, reference: Reel, pose: Poses) -> "Contours":
        places = Places(_stations(skin), camera)
        shape = len(_DEVIATIONS_MM), STATIONS
        blank = cls(places, np.zeros((*shape, 3)), np.zeros(shape), np.ones(shape))
        slopes = _slopes(blank._profiles(reference, *blank._placed(pose)[:2]))[0]
        strength = np.linalg.norm(slopes, axis=3) * _bell(_EDGE_AT_MM, _BEND_MM)
        strongest = np.take_along_axis(slopes, strength.argmax(axis=2)[..., None, None], 2)[:, :, 0]
        return replace(blank, changes=unit(strongest + strongest.mean(axis=1, keepdims=True)))

    def accustomed(self, reel: Reel, poses: Poses) -> "Contours":
        """With the offsets and the steadiness that these solved frames show."""
        edges = self.edges(reel, poses)
        weights = edges.clarity + 1e-6
        usual_mm = _weighted_median(edges.offsets_mm, weights)
        spread_mm = _weighted_median(np.abs(edges.offsets_mm - usual_mm), weights)
        known = smoothstep(0, min(_FEWEST_SIGHTINGS, len(poses.values)), weights.sum(axis=0))
        steadiness = known / (1 + (spread_mm / _STEADY_MM) ** 2)
        # The lips' visible edges are the gap that an animator wants, however their skin rolls.
        usual_mm[INNER_LIPS], steadiness[INNER_LIPS] = 0, 1
        return replace(self, offsets_mm=self.offsets_mm + usual_mm * known, steadiness=steadiness)

    def find(self, reel: Reel, poses: Poses) -> Targets:
        edges = self.edges(reel, poses)
        # The offsets count from the usual ones, so this is where the mesh's own line is.
        points_px = edges.points_px + edges.across_px * edges.offsets_mm[..., None]
        px_per_mm = np.linalg.norm(edges.across_px, axis=3)
        deviations_px = np.hypot(px_per_mm * _DEVIATIONS_MM[:, None], _EDGE_NOISE_PX)
        belief = edges.clarity * self.steadiness / deviations_px
        weights = unit(edges.across_px) * belief[..., None]
        points_px, weights = (
            each.reshape(len(each), -1, 2).swapaxes(1, 2).astype(np.float32)
            for each in (points_px, weights)
        )
        return Targets(self.places, points_px, weights[:, None])

    def edges(self, reel: Reel, poses: Poses) -> Edges:
        points_px, across_px, facing = self._placed(poses)
        profiles = self._profiles(reel, points_px, across_px)
        slopes = _slopes(profiles)
        energy = np.maximum(slopes @ self.changes[..., None].astype(np.float32), 0)[..., 0]
        energy[:, _SLITS] = np.sqrt(np.einsum("...c,...c", slopes[:, _SLITS], slopes[:, _SLITS]))
        room, facing = self._room(poses, points_px, across_px, facing)
        energy[:, _SLITS] *= room
        upper, lower = range(INNER_LIPS.start, INNER_LIPS.stop)
        energy[:, upper] *= _still_lip(profiles[:, upper])
        energy[:, lower] *= _still_lip(profiles[:, lower, :, ::-1])[..., ::-1]
        offsets_mm, strength = _settled(energy, _bent(energy, facing))
        clarity = smoothstep(_FAINT_EDGE / 2, 2 * _FAINT_EDGE, strength) * facing
        return Edges(points_px, across_px, offsets_mm, clarity)

    def _placed(self, poses: Poses) -> tuple[Floats, Floats, Floats]:
        """The stations in the frames, a millimetre across each, and how well it faces us."""
        points_mm = self.places.sites.placed_mm(poses).reshape(len(poses.values), -1, STATIONS, 3)
        points_px = self.places.camera.project(points_mm)
        along = unit(np.gradient(points_px, axis=2))
        across_px = along[..., ::-1] * (-1, 1) * (self.places.camera.focal_px / -points_mm[..., 2:])
        outward = unit(self.places.sites.rest_mm * (1, 0, 1)) @ poses.rotations.swapaxes(1, 2)
        facing = (outward.reshape(points_mm.shape) * unit(-points_mm)).sum(axis=3)
        size_px = self.places.camera.width_px, self.places.camera.height_px
        inside = ((points_px > 0) & (points_px < size_px)).all(axis=3)
        return points_px, across_px, smoothstep(0.55, 0.8, facing) * inside

    def _profiles(self, reel: Reel, points_px: Floats, across_px: Floats) -> Singles:
        """(B, C, STATIONS, K, 3): the colour at each of _ACROSS_MM."""
        across = across_px.astype(np.float32).view(np.complex64)
        centres = points_px.astype(np.float32).view(np.complex64)
        centres += across * self.offsets_mm[..., None].astype(np.float32)
        steps = (_ACROSS_MM + 1j * _ALONG_MM[:, None]).astype(np.complex64)
        places = centres[:, None] + across[:, None] * steps[:, None, None]
        flat_px = places.view(np.float32).reshape(len(places), -1, 2).swapaxes(1, 2)
        colours = reel.colours.at(reel.colours.places(flat_px)).swapaxes(0, 1)
        profiles = colours.reshape(*places.shape, 3).mean(axis=1)
        return np.asarray((profiles.reshape(-1, 3) @ _COLOUR_AXES.T).reshape(profiles.shape))

    def _room(
        self, poses: Poses, points_px: Floats, across_px: Floats, facing: Floats
    ) -> tuple[Floats, Floats]:
        """Where each edge of a slit may be, short of the other; and what the slits let us see."""
        slits_px, px_per_mm = points_px[:, _SLITS], np.linalg.norm(across_px[:, _SLITS], axis=3)
        gaps_px = np.repeat(slits_px[:, 1::2] - slits_px[:, ::2], 2, axis=1)
        gaps_mm = (gaps_px * across_px[:, _SLITS]).sum(axis=3) / px_per_mm**2
        inward = np.tile([1, -1], _SLITS.stop // 2)[:, None, None]
        room = inward * (_EDGE_AT_MM + self.offsets_mm[_SLITS, :, None]) < gaps_mm[..., None] / 2
        narrow_mm = np.maximum(_NARROW_SLIT_MM, _NARROW_SLIT_PX / px_per_mm)
        facing = facing.copy()
        facing[:, _SLITS] *= smoothstep(narrow_mm / 2, 1.5 * narrow_mm, gaps_mm)
        heights_mm = self.places.sites.deformed_mm(poses)[..., 1].reshape(facing.shape)
        lids_mm = np.repeat(heights_mm[:, LIDS, 2:-2].mean(axis=2).reshape(-1, 2, 2), 2, axis=1)
        iris_mm = heights_mm[:, IRISES]
        free_mm = np.minimum(lids_mm[..., :1] - iris_mm, iris_mm - lids_mm[..., 1:])
        facing[:, IRISES] *= smoothstep(0.8, 2.0, free_mm)
        return room, facing


def _slopes(profiles: Singles) -> Singles:
    """The change of colour at each of _EDGE_AT_MM."""
    return profiles[..., 2:, :] - profiles[..., :-2, :]


def _still_lip(profiles: Singles) -> Singles:
    """For profiles that start on a lip: how like the lip all is before each of _EDGE_AT_MM.

    The edges of the teeth are stronger than the lip's own, but they come after it.
    """
    lip = profiles[..., :_LIP_SAMPLES, :].mean(axis=-2, keepdims=True)
    unlike = np.maximum.accumulate(((profiles - lip) ** 2).sum(axis=-1), axis=-1)
    before = np.pad(unlike[..., :-3], ((0, 0), (0, 0), (1, 0)))
    return np.asarray(np.exp(-before / _LIP_COLOUR_SPREAD**2), np.float32)


def _bent(energy: Singles, facing: Floats) -> Floats:
    """(B, C, STATIONS): the offsets of the shifted, bulging curve that lies on the most edge."""
    shares = energy / (energy.max(axis=3, keepdims=True) + _FAINT_EDGE) * facing[..., None]
    curves_mm, paths = _bends()
    best = (shares.reshape(-1, len(paths)) @ paths).argmax(axis=1)
    return np.asarray(curves_mm[best].reshape(facing.shape))


@cache
def _bends() -> tuple[Floats, Floats]:
    """(N, STATIONS) curves, and the (STATIONS·K, N) weights with which each gathers energy."""
    ends_mm, middle_mm = np.mgrid[-2:2.1:0.4, -2:2.1:0.4].reshape(2, -1, 1)
    curves_mm = middle_mm + (ends_mm - middle_mm) * np.linspace(-1, 1, STATIONS) ** 2
    paths = (
        _bell(_EDGE_AT_MM - curves_mm[..., None], _STEP_MM) * _bell(curves_mm, _BEND_MM)[..., None]
    )
    return curves_mm, paths.reshape(len(paths), -1).T


def _settled(energy: Singles, near_mm: Floats) -> tuple[Floats, Floats]:
    """The place and the height of each station's crest of energy. With none, the height is 0."""
    favoured = energy * _bell(_EDGE_AT_MM - near_mm[..., None], _SETTLE_MM)
    is_crest = (energy[..., 1:-1] >= energy[..., :-2]) & (energy[..., 1:-1] > energy[..., 2:])
    favoured = favoured[..., 1:-1] * is_crest
    index = favoured.argmax(axis=3)[..., None]
    before, top, after = np.moveaxis(np.take_along_axis(energy, index + np.arange(3), 3), 3, 0)
    between = ((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6)).clip(-0.5, 0.5)
    return _EDGE_AT_MM[index[..., 0] + 1] + between * _STEP_MM, favoured.max(axis=3)


def _stations(skin: Sites) -> Sites:
    places, landmarks = anatomy(), anchors.landmark_anchors()

    def sites_of(line: anchors.Anchors) -> Sites:
        return Sites(
            line.of(skin.rest_mm),
            np.einsum("nc,ncif->nif", line.weights, skin.basis_mm[line.vertices]),
        )

    def along(line: anchors.Anchors) -> Sites:
        sites = sites_of(line)
        steps_mm = np.linalg.norm(np.diff(sites.rest_mm, axis=0), axis=1)
        lengths_mm = np.append(0, np.cumsum(steps_mm))
        spaced_mm = np.linspace(0.12, 0.88, STATIONS) * lengths_mm[-1]
        shares = np.array(
            [np.interp(spaced_mm, lengths_mm, own) for own in np.eye(len(lengths_mm))]
        )
        return Sites(shares.T @ sites.rest_mm, np.tensordot(shares.T, sites.basis_mm, 1))

    def iris(pupil: int, side: int) -> Sites:
        centre = sites_of(at_vertices(np.full(STATIONS, pupil)))
        arc = np.column_stack(
            [side * np.cos(_IRIS_ARC_RAD), np.sin(_IRIS_ARC_RAD), 0 * _IRIS_ARC_RAD]
        )
        return replace(centre, rest_mm=centre.rest_mm + _IRIS_RADIUS_MM * arc)

    rows: list[Indices] = [
        *(lids[eye] for eye in range(2) for lids in (places.upper_lids, places.lower_lids)),
        places.upper_lip, places.lower_lip, places.upper_lip_outline, places.lower_lip_outline,
    ]  # fmt: skip
    brows = [list(edge) for brow in anchors.BROWS for edge in (brow[:5], brow[5:])]
    lines = [*brows, *(list(wing) for wing in _NOSE_WINGS), list(_CHIN)]
    curves = [
        *(along(at_vertices(row)) for row in rows),
        *(iris(pupil, side) for pupil in (-2, -1) for side in (-1, 1)),
        *(
            along(anchors.Anchors(landmarks.vertices[line], landmarks.weights[line]))
            for line in lines
        ),
    ]
    return Sites(
        np.concatenate([curve.rest_mm for curve in curves]),
        np.concatenate([curve.basis_mm for curve in curves]),
    )


def _bell(x: Floats, deviation: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (x / deviation) ** 2))


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    """Along the first axis."""
    order = values.argsort(axis=0)
    totals = np.take_along_axis(weights, order, 0).cumsum(axis=0)
    middle = (totals < totals[-1] / 2).sum(axis=0, keepdims=True)
    return np.asarray(np.take_along_axis(np.take_along_axis(values, order, 0), middle, 0)[0])
