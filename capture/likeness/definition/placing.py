"""Fit the skin to places in space, which may be in any unit and frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.spatial.transform import Rotation

from ....head.deform.similarity import Similarity
from ....head.model import Floats
from ...face.anchors import Anchors
from ..shape.solver import robust_trust
from ..shape.space import Space

_LIFE_SIZE = (0.75, 1.35)
"""A head whose size is within these factors of the generic one's keeps it."""
_MM_PER_UNIT = (1.0, 10.0, 1000.0)


@dataclass(frozen=True, eq=False)
class Planes:
    """N places on the skin, each of which should lie on a plane. targets, normals: (N, 3)."""

    places: Anchors
    targets: Floats
    normals: Floats
    doubts_mm: Floats


def at_points(places: Anchors, targets: Floats, doubts_mm: Floats) -> list[Planes]:
    return [
        Planes(places, targets, np.broadcast_to(axis, targets.shape), doubts_mm)
        for axis in np.eye(3)
    ]


@dataclass(frozen=True, eq=False)
class Placed:
    """A skin, and where it stands in the source. poses_mm: (P, V, 3), for its expression."""

    space: Space
    weights: Floats
    to_source: Similarity
    poses_mm: Floats
    pose: Floats

    @property
    def expression_mm(self) -> Floats:
        return np.tensordot(self.pose, self.poses_mm, 1)

    @property
    def posed_mm(self) -> Floats:
        return self.space.skin_mm(self.weights) + self.expression_mm

    def widened(self, space: Space) -> "Placed":
        return replace(
            self, space=space, weights=np.pad(self.weights, (0, space.size - len(self.weights)))
        )

    def improved(self, evidence: Sequence[Planes], slack: float = 1.0) -> "Placed":
        """One robust step. With slack, the evidence counts for less."""
        posed_mm, to_head = self.posed_mm, self.to_source.inverse()
        known = np.concatenate([self.weights, self.pose, np.zeros(7)])
        normal = np.diag(np.append(np.ones(len(known) - 7), np.full(7, 1e-6)))
        for planes in evidence:
            points_mm, normals = planes.places.of(posed_mm), planes.normals @ to_head.rotation.T
            misses_mm = np.sum((points_mm - to_head(planes.targets)) * normals, axis=1)
            trust = robust_trust(misses_mm, slack * planes.doubts_mm)
            slopes = trust[:, None] * np.column_stack(
                [
                    self.space.slopes(planes.places, normals),
                    np.einsum("pnd,nd->np", planes.places.of(self.poses_mm), normals),
                    np.cross(points_mm, normals),
                    normals,
                    np.sum(points_mm * normals, axis=1),
                ]
            )
            normal += slopes.T @ slopes
            known += slopes.T @ (misses_mm * trust)
        step = -linalg.cho_solve(linalg.cho_factor(normal), known)
        shape, pose, turn, shift_mm, growth = np.split(step, [len(self.weights), -7, -4, -1])
        to_source = Similarity(
            self.to_source.rotation @ Rotation.from_rotvec(turn).as_matrix(),
            self.to_source.scale * float(np.exp(growth[0].clip(-0.3, 0.3))),
            self.to_source(shift_mm),
        )
        return replace(
            self, weights=self.weights + shape, pose=self.pose + pose, to_source=to_source
        )


def life_size(to_source: Similarity) -> float:
    """The factor that gives a fitted skin the source's own size, if that is in a metric unit."""
    sizes = [to_source.scale * mm_per_unit for mm_per_unit in _MM_PER_UNIT]
    return next((size for size in sizes if _LIFE_SIZE[0] < size < _LIFE_SIZE[1]), 1.0)
