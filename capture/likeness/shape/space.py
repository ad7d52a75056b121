"""The skins that a fit may choose from: identity modes, and a Dirichlet deformation on top."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from ....codec.body.rotations import unit
from ....head.deform.dirichlet import dirichlet_weights
from ....head.generic import anatomy, identity_modes_mm
from ....head.model import MIRROR, SKIN_VERTEX_COUNT, Floats, Indices
from ....head.surface import smoothstep
from ...face.anchors import Anchors
from ..regions import nearness, skin

_VARIETY = 0.7
"""Real heads vary less than the modes say: the sliders behind them reach to caricature."""
_INNER_LIP_POINTS = ("2.2", "2.3", "2.4", "2.5", "2.6", "2.7", "2.8", "2.9")
_DEEP_POINTS = ("3.7", "3.12")
"""How far these lie behind the profile differs more than the identity modes allow."""
_NO_FIELDS = np.zeros((3, SKIN_VERTEX_COUNT, 0))
_HAIR_MM, _HAIR_PATCH_MM, _HAIR_REACH_MM = 7.0, 4.0, 32.0
_SYMMETRY = (0.7, 0.7, 0.97)
"""How alike twin points move, by axis. One side photo says nothing of the other side's depth."""


@dataclass(frozen=True, eq=False)
class Space:
    """Each weight has a deviation of 1.

    modes_mm: (K, V, 3), for the first K weights.
    fields_mm: (3, V, C), for the rest: C of them move along each axis in turn.
    """

    base_mm: Floats
    modes_mm: Floats
    fields_mm: Floats

    @property
    def size(self) -> int:
        return len(self.modes_mm) + 3 * self.fields_mm.shape[2]

    def skin_mm(self, weights: Floats) -> Floats:
        identity, deformation = np.split(weights, [len(self.modes_mm)])
        moved_mm = (self.fields_mm @ deformation.reshape(3, self.fields_mm.shape[2], 1))[..., 0].T
        skin_mm: Floats = self.base_mm + np.tensordot(identity, self.modes_mm, 1) + moved_mm
        return skin_mm

    def slopes(self, places: Anchors, directions: Floats) -> Floats:
        """(N, size): how far each weight moves N places along their (N, 3) directions."""
        by_mode = np.einsum("knd,nd->nk", places.of(self.modes_mm), directions)
        return np.hstack([by_mode, *(places.of(self.fields_mm) * directions.T[..., None])])


@cache
def identity_space() -> Space:
    modes_mm = _VARIETY * identity_modes_mm()[:, :SKIN_VERTEX_COUNT].astype(np.float64)
    return Space(skin().vertices_mm, modes_mm, _NO_FIELDS)


@cache
def deformable_space() -> Space:
    controls = _controls()
    places_mm = skin().vertices_mm[controls]
    weights = dirichlet_weights(places_mm, skin().vertices_mm)
    near, across = _kinship(controls, places_mm), _kinship(controls, places_mm * MIRROR)
    roots = [
        linalg.cholesky(near + sign * symmetry * across + 1e-3 * np.eye(len(near)), lower=True)
        for sign, symmetry in zip(MIRROR, _SYMMETRY, strict=True)
    ]
    return Space(skin().vertices_mm, identity_space().modes_mm, weights @ np.array(roots))


def hair_space(skin_mm: Floats) -> Space:
    """This skin, with its scalp free to swell: all over, and in broad patches."""
    generic = skin()
    on_scalp = np.intersect1d(_controls(), np.flatnonzero(generic.scalp > 0.5))
    squared = cdist(generic.vertices_mm[on_scalp], generic.vertices_mm, "sqeuclidean")
    patches = _HAIR_PATCH_MM * np.exp(-squared / (2 * _HAIR_REACH_MM**2))
    swellings = np.vstack([np.full(len(skin_mm), _HAIR_MM), patches / 2]) * generic.scalp
    outward = unit(generic.vertices_mm - [0, 50, 0])
    return Space(skin_mm, swellings[..., None] * outward, _NO_FIELDS)


@cache
def _controls() -> Indices:
    """The feature points, and enough other vertices to follow an outline between them."""
    generic, mirror = skin(), anatomy().mirror
    x, y, z = generic.vertices_mm.T
    spacing_mm = 34 - 12 * generic.face - 20 * generic.ears
    spacing_mm[(np.abs(x) < 1e-6) & (generic.face > 0.2)] = 6
    spacing_mm[(np.abs(x) > 4) & (np.abs(x) < 20) & (np.abs(y) < 14) & (z > 92)] = 9
    points = {v for point, v in generic.points.items() if point not in _INNER_LIP_POINTS}
    lids = np.append(anatomy().upper_lids[0, 2:-2:3], anatomy().lower_lids[0, 2:-2:3])
    chosen = sorted(vertex for vertex in points | set(lids.tolist()) if x[vertex] > -1e-6)
    nearest_mm = cdist(generic.vertices_mm, generic.vertices_mm[chosen]).min(axis=1)
    allowed = (generic.outer > 0) & (x > -1e-6) & ((x < 1e-6) | (x > spacing_mm / 3))
    while (crowding := allowed * nearest_mm / spacing_mm).max() > 0.8:
        chosen.append(int(crowding.argmax()))
        to_new_mm = np.linalg.norm(generic.vertices_mm - generic.vertices_mm[chosen[-1]], axis=1)
        nearest_mm = np.minimum(nearest_mm, to_new_mm)
    return np.asarray(np.union1d(chosen, mirror[chosen]), np.int64)


def _kinship(controls: Indices, others_mm: Floats) -> Floats:
    """The covariance of the controls' movements in mm². Near controls move alike."""
    generic = skin()
    squared = cdist(generic.vertices_mm[controls], others_mm, "sqeuclidean")
    y = generic.vertices_mm[:, 1]
    layers = [
        (np.full(len(y), 1.5), 28.0),
        (0.4 + 0.4 * generic.face + 0.6 * generic.ears, 8.0),
        (4 * generic.ears, 35.0),
        (3 * generic.scalp, 60.0),
        (1.5 * nearness(np.array([generic.points[point] for point in _DEEP_POINTS]), 45), 25.0),
        (3 * smoothstep(-45, -80, y), 40.0),
    ]
    covariance: Floats = np.sum(
        [
            np.outer(size_mm[controls], size_mm[controls]) * np.exp(-squared / (2 * reach_mm**2))
            for size_mm, reach_mm in layers
        ],
        axis=0,
    )
    return covariance
