"""One robust least-squares solve for the head's rotation, its position and its FAPs.

A way of measuring is a `Source`. It states, for the current poses, how wrong each of its
measurements is and how that changes with each unknown. `Sites` does the geometry for it. The
unknowns of a frame are a small turn about the head's own axes, a move in the camera's frame, and
the F values that deform the face. Whole batches of frames are solved at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.model import Floats, Indices
from ....head.pose import rotation_angles, rotation_matrices

RIGID = 6
"""The unknowns that come before the deformation: three of turn and three of move."""

_OUTLIER_SIGMAS = 3.0
_DAMPING = 1e-6
_MAX_TURN_RAD = 0.3
_MAX_MOVE_PER_DISTANCE = 0.3


@dataclass(frozen=True, eq=False)
class Poses:
    """B frames. A point X of the deformed head is at R·X + t in the camera's frame.

    rotations: (B, 3, 3). positions_mm: (B, 3). values: (B, F), in MPEG-4 units.
    """

    rotations: Floats
    positions_mm: Floats
    values: Floats

    def __getitem__(self, frames: slice | Indices) -> "Poses":
        return Poses(self.rotations[frames], self.positions_mm[frames], self.values[frames])

    @classmethod
    def joined(cls, batches: Sequence["Poses"]) -> "Poses":
        return cls(
            np.concatenate([batch.rotations for batch in batches]),
            np.concatenate([batch.positions_mm for batch in batches]),
            np.concatenate([batch.values for batch in batches]),
        )

    @property
    def views(self) -> Floats:
        """(B, 3): the direction of the camera, in the head's own frame."""
        return np.asarray((unit(-self.positions_mm)[:, None] @ self.rotations)[:, 0])

    def stepped(self, steps: Floats) -> "Poses":
        """The poses after (B, RIGID + F) steps, shortened where they would leap."""
        turn = np.linalg.norm(steps[:, :3], axis=1) / _MAX_TURN_RAD
        move = np.abs(steps[:, 5] / self.positions_mm[:, 2]) / _MAX_MOVE_PER_DISTANCE
        steps = steps / np.maximum(1, np.maximum(turn, move))[:, None]
        return Poses(
            self.rotations @ rotation_matrices(steps[:, :3]),
            self.positions_mm + steps[:, 3:RIGID],
            self.values + steps[:, RIGID:],
        )

    def steps_to(self, other: "Poses") -> Floats:
        """(B, RIGID + F): the steps that lead to poses nearby."""
        turns = rotation_angles(self.rotations.swapaxes(1, 2) @ other.rotations)
        return np.hstack(
            [turns, other.positions_mm - self.positions_mm, other.values - self.values]
        )


@dataclass(frozen=True, eq=False)
class Residuals:
    """M measurements in each of B frames, each in units of its own standard deviation.

    errors: (B, M), the model less the measurement. A missing one has 0 here and in `jacobian`.
    jacobian: (B, M, RIGID + F).
    """

    errors: Floats
    jacobian: NDArray[np.float32]


Source = Callable[[Poses], Residuals]


@dataclass(frozen=True, eq=False)
class Sites:
    """N places on the head. rest_mm: (N, 3). basis_mm: (N, 3, F), for one unit of each value."""

    rest_mm: Floats
    basis_mm: Floats

    def deformed_mm(self, poses: Poses) -> Floats:
        """(B, N, 3), in the head's frame."""
        moved = poses.values @ self.basis_mm.reshape(-1, self.basis_mm.shape[2]).T
        return np.asarray(self.rest_mm + moved.reshape(len(moved), -1, 3))

    def placed_mm(self, poses: Poses) -> Floats:
        """(B, N, 3), in the camera's frame."""
        turned = self.deformed_mm(poses) @ poses.rotations.swapaxes(1, 2)
        return np.asarray(turned + poses.positions_mm[:, None])

    def residuals(self, poses: Poses, errors: Floats, gradients: Floats) -> Residuals:
        """From R measurements a site: (B, N, R) errors, and their (B, N, R, 3) gradients with
        respect to the site's place in the camera's frame."""
        count, sites, rows = errors.shape
        own = gradients.reshape(count, -1, 3) @ poses.rotations
        own = own.astype(np.float32).reshape(gradients.shape)
        jacobian = np.empty((count, sites, rows, RIGID + self.basis_mm.shape[2]), np.float32)
        jacobian[..., :3] = np.cross(self.deformed_mm(poses).astype(np.float32)[:, :, None], own)
        jacobian[..., 3:RIGID] = gradients
        # Site by site, so that each product is one large enough for BLAS.
        by_site = own.swapaxes(0, 1).reshape(sites, -1, 3) @ self._compact_basis
        jacobian[..., RIGID:] = by_site.reshape(sites, count, rows, -1).swapaxes(0, 1)
        return Residuals(errors.reshape(count, -1), jacobian.reshape(count, sites * rows, -1))

    @cached_property
    def _compact_basis(self) -> NDArray[np.float32]:
        return np.ascontiguousarray(self.basis_mm, np.float32)


def pixel_gradients(camera: Camera, points_mm: Floats) -> Floats:
    """(..., 2, 3): how the pixel of each of (..., 3) points changes as the point moves."""
    scale = camera.focal_px / -points_mm[..., 2]
    gradients = np.zeros((*scale.shape, 2, 3))
    gradients[..., 0, 0], gradients[..., 1, 1] = scale, -scale
    gradients[..., 0, 2] = -points_mm[..., 0] * scale / points_mm[..., 2]
    gradients[..., 1, 2] = points_mm[..., 1] * scale / points_mm[..., 2]
    return gradients


def robust_weights(errors: Floats) -> Floats:
    """Huber's weights. His loss is convex, so a large true movement is never taken for noise."""
    return np.asarray(_OUTLIER_SIGMAS / np.maximum(np.abs(errors), _OUTLIER_SIGMAS))


def normal_equations(
    poses: Poses, sources: Sequence[Source], precision: Floats | None, robust: bool = True
) -> tuple[Floats, Floats]:
    """Each frame's Gauss-Newton matrix and gradient.

    precision: (F, F) or (B, F, F), the inverse covariance of a prior about the resting face;
        None where one of the sources is the prior.
    robust: false for a first step from far away, where the largest errors are the true motion;
        and for sources that weigh their own outliers.
    """
    count, size = len(poses.values), RIGID + poses.values.shape[1]
    hessians, gradients = np.zeros((count, size, size)), np.zeros((count, size))
    hessians[:, :RIGID, :RIGID] = _DAMPING * np.eye(RIGID)
    if precision is not None:
        hessians[:, RIGID:, RIGID:] = precision
        gradients[:, RIGID:] = (precision @ poses.values[..., None])[..., 0]
    for source in sources:
        residuals = source(poses)
        weighted = residuals.jacobian.swapaxes(1, 2)
        if robust:
            weighted = weighted * robust_weights(residuals.errors).astype(np.float32)[:, None]
        hessians += weighted @ residuals.jacobian
        gradients += (weighted @ residuals.errors.astype(np.float32)[..., None])[..., 0]
    return hessians, gradients


def solve(
    poses: Poses,
    sources: Sequence[Source],
    precision: Floats | None,
    iterations: int,
    robust: bool = True,
) -> Poses:
    """Improve `poses` until they agree best with all the sources and the prior."""
    for _ in range(iterations):
        hessians, gradients = normal_equations(poses, sources, precision, robust)
        poses = poses.stepped(-np.linalg.solve(hessians, gradients[..., None])[..., 0])
    return poses
