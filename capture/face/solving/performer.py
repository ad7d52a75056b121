"""The performer's head, and the FAPs that the tracker measures on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ....codec.body.rotations import unit
from ....codec.tables import FAP_INDEX, FAPS, FAPU, RADIANS_PER_UNIT
from ....head.generic import anatomy
from ....head.model import Floats, Head, Indices
from ....head.pose import EYE_ROTATIONS
from ....head.prior import completion, face_prior
from ....head.reshape import EYES
from ....head.surface import vertex_normals
from ..anchors import CONTOURS, IRISES, Anchors, landmark_anchors
from .solver import Sites

_MEASURED_NUMBERS = {*range(3, 14), 15, *range(19, 27), *range(31, 39), *range(51, 61)}
MEASURED = tuple(fap.name for fap in FAPS if fap.number in _MEASURED_NUMBERS)
"""The FAPs that show in one picture. The others move in depth, or where the skin has no marks."""
COLUMN = {name: column for column, name in enumerate(MEASURED)}
PUPILS = slice(-2, None)
"""The left and the right one, among `used_landmarks`."""

_ROWS = [FAP_INDEX[name] for name in MEASURED]
_PRIOR_SCALE = 0.2
"""Natural face units are rarely at full weight."""
_GAZE_SPREAD_RAD, _SQUINT_SPREAD_RAD = 0.5, 0.02
"""How far the eyes turn together, and apart."""


@dataclass(frozen=True, eq=False)
class Performer:
    """head: the generic head in the performer's proportions.

    landmark_offsets_mm: (N, 3), from each used landmark's anchor to where the network puts it
        on this person's resting face.
    """

    head: Head
    landmark_offsets_mm: Floats

    def sites(self, anchors: Anchors) -> Sites:
        """Places on the mesh, moved by MEASURED just as a clip with those FAPs is played."""
        basis_mm = np.tensordot(_played(), anchors.of(self.head.basis_mm) / FAPU, axes=1)
        rest_mm = anchors.of(self.head.vertices_mm)
        for part, centre, faps in zip(EYES, self.head.eye_centres_mm, EYE_ROTATIONS, strict=True):
            on_ball = self.head.parts[anchors.vertices[:, 0]] == part
            # To first order: the value is the sine of the angle.
            for axis, fap in zip(np.eye(3), faps, strict=False):
                swing_mm = np.cross(axis, rest_mm[on_ball] - centre) * RADIANS_PER_UNIT
                basis_mm[_ROWS.index(fap), on_ball] = swing_mm
        return Sites(rest_mm, np.ascontiguousarray(basis_mm.transpose(1, 2, 0)))

    @cached_property
    def landmark_anchors(self) -> Anchors:
        skin, used = landmark_anchors(), used_landmarks()[: PUPILS.start]
        pupils = at_vertices(np.array([self.head.vertex_of("3.5"), self.head.vertex_of("3.6")]))
        return Anchors(
            np.vstack([skin.vertices[used], pupils.vertices]),
            np.vstack([skin.weights[used], pupils.weights]),
        )

    @cached_property
    def landmark_sites(self) -> Sites:
        sites = self.sites(self.landmark_anchors)
        return Sites(sites.rest_mm + self.landmark_offsets_mm, sites.basis_mm)

    @cached_property
    def landmark_normals(self) -> Floats:
        normals = vertex_normals(self.head.vertices_mm, self.head.triangles)
        return unit(self.landmark_anchors.of(normals))


@cache
def used_landmarks() -> Indices:
    """The landmarks of the solve: all contours, a symmetric third of the plain skin, the pupils."""
    vertices = landmark_anchors().vertices[:, 0]
    used = np.minimum(vertices, anatomy().mirror[vertices]) % 3 == 0
    used[list(CONTOURS)] = True
    return np.append(np.flatnonzero(used), [iris[0] for iris in IRISES])


def among_used(landmarks: Sequence[int]) -> Indices:
    """Where landmarks of the skin are in `used_landmarks`."""
    return np.asarray(np.searchsorted(used_landmarks()[: PUPILS.start], landmarks), np.int64)


def at_vertices(vertices: Indices) -> Anchors:
    return Anchors(np.tile(vertices[:, None], 3), np.tile([1.0, 0.0, 0.0], (len(vertices), 1)))


def columns(*names: str) -> list[int]:
    """Where FAPs are among MEASURED. A name with `{}` stands for the left and the right one."""
    return list(dict.fromkeys(COLUMN[name.format(side)] for name in names for side in "lr"))


def unit_values(name: str) -> Floats:
    """(F,): one of ARKit's face units at full weight."""
    prior = face_prior()
    return np.asarray(prior.unit_faps[list(prior.unit_names).index(name), _ROWS])


@cache
def expression_precision() -> Floats:
    """(F, F): the inverse covariance of MEASURED in a natural performance."""
    covariance = face_prior().covariance[np.ix_(_ROWS, _ROWS)] * _PRIOR_SCALE**2
    gaze = (_GAZE_SPREAD_RAD**2 + _SQUINT_SPREAD_RAD**2 * np.eye(2)) / RADIANS_PER_UNIT**2
    for pair in (columns("yaw_{}_eyeball"), columns("pitch_{}_eyeball")):
        covariance[pair, :] = covariance[:, pair] = 0
        covariance[np.ix_(pair, pair)] = gaze
    return np.asarray(np.linalg.inv(covariance), np.float64)


@cache
def _played() -> Floats:
    return completion(np.array([fap.name in COLUMN for fap in FAPS]))
