"""Deformable templates on colour and edges, after Yin: irises, lids, brows, lips, nose and chin.

Each template is a curve that the mesh has placed. It may shift and bulge to lie on the most edge,
and each of its stations then settles on the edge nearest to it. What lies beyond a lid or inside
the lips keeps changing, so there any change of colour is an edge. Elsewhere it is only the change
that the reference frame shows.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....head.camera import Camera
from ...face.solving.solver import Poses, Sites
from ..pixels.crops import Reel
from ..pixels.profiles import (
    BEND_MM,
    EDGE_AT_MM,
    FAINT_EDGE,
    INNER_LIPS,
    IRISES,
    LIDS,
    LOWER_LIP,
    OUTER_LIPS,
    SLITS,
    UPPER_LIP,
    Profiles,
    bell,
    crests,
    stations_on,
)
from ..targets import Places, Singles, Targets, ramp

_DEVIATIONS_MM = (0.07, 0.5, 0.3, 0.5, 0.6, 1.2, 0.5)
_CURVE_COUNTS = (4, 2, 2, 4, 4, 2, 1)
"""Of lids, inner lips, outer lips, irises, brows, nose and chin."""
_EDGE_NOISE_PX = 0.15
_NARROW_SLIT_MM, _NARROW_SLIT_PX = 2.0, 2.5
"""The two edges of a narrower one blur into each other."""
_LIP_SAMPLES, _LIP_COLOUR_SPREAD = 4, 0.4
_TEMPLATE_MM = 1.0
_LIP_BRIGHTNESS_SHARE = 0.3
"""The lips' outline is a change of colour. Its shading moves with the light."""
_LINING_MM = 0.5
"""How much of the lower lip's lining shows above its edge."""
_STEADY_MM = 0.5


@dataclass(frozen=True, eq=False)
class Contours:
    """C curves on one performer. Each array has a (C, STATIONS) entry for each station.

    filters: (3, ..., K, K), the reference frame's change of colour, at each of K offsets.
    offsets_mm: where this performer's edge is in that frame, beside the mesh's own line.
    steadiness: from 1 for an edge that keeps to that place down to 0.
    """

    stations: Places
    filters: Singles
    offsets_mm: Singles
    steadiness: Singles

    @classmethod
    def on(cls, skin: Sites, camera: Camera, reference: Reel, pose: Poses) -> "Contours":
        stations = Places(stations_on(skin), camera)
        profiles = Profiles.of(stations, reference, pose)
        slopes = profiles.slopes[:, 0]
        strength = np.linalg.norm(slopes, axis=0) * bell(EDGE_AT_MM, BEND_MM)
        at_mm = EDGE_AT_MM[(strength + strength.mean(axis=1, keepdims=True)).argmax(axis=2)]
        slopes[0, OUTER_LIPS] *= _LIP_BRIGHTNESS_SHARE
        templates = slopes * bell(EDGE_AT_MM - at_mm[..., None], _TEMPLATE_MM)
        templates /= np.linalg.norm(templates, axis=0).sum(axis=2, keepdims=True) + 1e-6
        count = len(EDGE_AT_MM)
        padded = np.pad(templates, ((0, 0), (0, 0), (0, 0), (count // 2, count // 2)))
        filters = sliding_window_view(padded, count, axis=3)[..., ::-1, :].swapaxes(3, 4)
        zeros = np.zeros_like(at_mm)
        blank = cls(stations, np.ascontiguousarray(filters), zeros, zeros)
        offsets_mm, clarity = blank._edges(profiles)
        offsets_mm *= clarity > 0
        offsets_mm[:, INNER_LIPS], clarity[:, INNER_LIPS] = 0, 1
        return replace(blank, offsets_mm=offsets_mm[0], steadiness=clarity[0])

    def accustomed(self, reel: Reel, poses: Poses) -> "Contours":
        """With the steadiness that these solved frames show."""
        offsets_mm, clarity = self._edges(Profiles.of(self.stations, reel, poses))
        spread_mm = _weighted_median(
            np.abs(offsets_mm - self.offsets_mm), clarity + np.float32(1e-6)
        )
        steadiness = self.steadiness / (1 + (spread_mm / _STEADY_MM) ** 2)
        # The lips' visible edges are the gap that an animator wants, however their skin rolls.
        steadiness[INNER_LIPS] = 1
        return replace(self, steadiness=steadiness)

    def find(self, reel: Reel, poses: Poses) -> Targets:
        profiles = Profiles.of(self.stations, reel, poses)
        offsets_mm, clarity = self._edges(profiles)
        points_px = profiles.points_px + profiles.across_px * (offsets_mm - self.offsets_mm)
        px_per_mm = np.abs(profiles.across_px) + 1e-6
        deviations_mm = np.repeat(np.array(_DEVIATIONS_MM, np.float32), _CURVE_COUNTS)[:, None]
        deviations_px = np.hypot(px_per_mm * deviations_mm, _EDGE_NOISE_PX)
        weights = profiles.across_px * (clarity * self.steadiness / deviations_px / px_per_mm)
        points, rows = (
            np.stack([each.real, each.imag], axis=1).reshape(len(each), 2, -1)
            for each in (points_px, weights)
        )
        return Targets(self.stations, points, rows[:, None])

    def _edges(self, profiles: Profiles) -> tuple[Singles, Singles]:
        """(B, C, STATIONS): how far across the curve the edge lies, and how clear it is."""
        slopes = profiles.slopes
        energy = np.moveaxis((np.moveaxis(slopes, 1, 3) @ self.filters).sum(axis=0), 2, 0).clip(0)
        room, parted, facing = _room(profiles)
        lips = np.sqrt(np.square(slopes[:, :, INNER_LIPS]).sum(axis=0)) * room[:, INNER_LIPS]
        lips[:, 0] *= _still_lip(profiles.colours[:, :, UPPER_LIP])
        lips[:, 1] *= _still_lip(profiles.colours[:, :, LOWER_LIP, :, ::-1])[..., ::-1]
        energy[:, LIDS] *= room[:, LIDS]
        energy[:, INNER_LIPS] = lips
        facing[:, SLITS] *= parted
        offsets_mm, strength = crests(energy, facing)
        offsets_mm[:, LOWER_LIP] += _LINING_MM
        return offsets_mm, ramp(FAINT_EDGE / 2, 2 * FAINT_EDGE, strength) * facing


def _room(profiles: Profiles) -> tuple[Singles, Singles, Singles]:
    """Where each edge of a slit may be, short of the other; and what the slits let us see."""
    slits_px, across_px = profiles.points_px[:, SLITS], profiles.across_px[:, SLITS]
    gaps_mm = (np.repeat(slits_px[:, 1::2] - slits_px[:, ::2], 2, axis=1) / (across_px + 1e-6)).real
    inward = np.tile(np.array([1, -1], np.float32), SLITS.stop // 2)[:, None, None]
    room = inward * EDGE_AT_MM < gaps_mm[..., None] / 2
    narrow_mm = np.maximum(_NARROW_SLIT_MM, _NARROW_SLIT_PX / (np.abs(across_px) + 1e-6))
    facing, heights_mm = profiles.facing.copy(), profiles.heights_mm
    parted = ramp(0.5, 1.5, gaps_mm / narrow_mm)
    lids_mm = np.repeat(heights_mm[:, LIDS, 2:-2].mean(axis=2).reshape(-1, 2, 2), 2, axis=1)
    iris_mm = heights_mm[:, IRISES]
    facing[:, IRISES] *= ramp(
        0.8, 2.0, np.minimum(lids_mm[..., :1] - iris_mm, iris_mm - lids_mm[..., 1:])
    )
    return room, parted, facing


def _still_lip(colours: Singles) -> Singles:
    """For profiles that start on a lip: how like the lip all is before each of EDGE_AT_MM.

    The edges of the teeth are stronger than the lip's own, but they come after it.
    """
    lip = colours[..., :_LIP_SAMPLES].mean(axis=-1, keepdims=True)
    unlike = np.maximum.accumulate(((colours - lip) ** 2).sum(axis=0), axis=-1)
    before = np.pad(unlike[..., :-3], ((0, 0), (0, 0), (1, 0)))
    return np.asarray(np.exp(-before / _LIP_COLOUR_SPREAD**2), np.float32)


def _weighted_median(values: Singles, weights: Singles) -> Singles:
    """Along the first axis."""
    order = values.argsort(axis=0)
    totals = np.take_along_axis(weights, order, 0).cumsum(axis=0)
    middle = (totals < totals[-1] / 2).sum(axis=0, keepdims=True)
    return np.asarray(np.take_along_axis(np.take_along_axis(values, order, 0), middle, 0)[0])
