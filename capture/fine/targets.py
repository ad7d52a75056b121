"""Pixels at which places on the head were seen: the source that every method hands to the solve.

Arrays here have the sites last and single precision, where numpy is fastest.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...head.camera import Camera
from ...head.surface import smoothstep
from ..face.solving.solver import RIGID, Poses, Residuals, Sites

Singles = NDArray[np.float32]


class Places:
    """N sites before a camera."""

    def __init__(self, sites: Sites, camera: Camera) -> None:
        self.sites, self.camera = sites, camera
        self.rest_mm = np.ascontiguousarray(sites.rest_mm.T, np.float32)
        self._basis_mm = np.ascontiguousarray(sites.basis_mm.T, np.float32)

    def deformed_mm(self, poses: Poses) -> Singles:
        """(B, 3, N), in the head's frame."""
        moved_mm = poses.values.astype(np.float32) @ self._basis_mm.reshape(len(self._basis_mm), -1)
        return np.asarray(moved_mm.reshape(len(moved_mm), 3, -1) + self.rest_mm)

    def placed_mm(self, poses: Poses) -> Singles:
        """(B, 3, N), in the camera's frame."""
        return placed_mm(self.deformed_mm(poses), poses)

    def pixels(self, points_mm: Singles) -> Singles:
        """(B, 2, N), of points in the camera's frame."""
        camera = self.camera
        focal_px = np.array([[-camera.focal_px], [camera.focal_px]], np.float32)
        centre_px = np.array([[camera.width_px / 2], [camera.height_px / 2]], np.float32)
        return np.asarray(points_mm[:, :2] / points_mm[:, 2:] * focal_px + centre_px)

    @cached_property
    def expansion(self) -> Singles:
        """(N, RIGID + 3, RIGID + F): from a gradient by the turn, the move and the site's own
        place on the head, to that by all the unknowns."""
        count, _, values = self.sites.basis_mm.shape
        matrices = np.zeros((count, RIGID + 3, RIGID + values), np.float32)
        matrices[:, :RIGID, :RIGID] = np.eye(RIGID)
        matrices[:, RIGID:, RIGID:] = self.sites.basis_mm
        return matrices


def ramp(zero_at: float, one_at: float, values: Singles) -> Singles:
    """A smooth step, in single precision."""
    return smoothstep(zero_at, one_at, values.astype(np.float64)).astype(np.float32)


def placed_mm(deformed_mm: Singles, poses: Poses) -> Singles:
    turned_mm = poses.rotations.astype(np.float32) @ deformed_mm
    return np.asarray(turned_mm + poses.positions_mm.astype(np.float32)[..., None])


@dataclass(frozen=True, eq=False)
class Targets:
    """B frames of N sites.

    points_px: (B, 2, N). weights: (B, R, 2, N), rows that turn a miss in pixels into standard
        deviations. An edge has one row, across it. A site that was not seen has zeros.
    doubted_sigmas: the miss at which a site is half believed, by Cauchy's weights, so that a match
        on something else counts for nothing.
    """

    places: Places
    points_px: Singles
    weights: Singles
    doubted_sigmas: float = 4.0

    def __call__(self, poses: Poses) -> Residuals:
        x, y, z = (deformed_mm := self.places.deformed_mm(poses)).swapaxes(0, 1)[:, :, None]
        points_mm = placed_mm(deformed_mm, poses)
        errors, weights = self.believed(points_mm)
        inverse_depths = 1 / points_mm[:, 2:]
        scales = np.float32(self.places.camera.focal_px) * inverse_depths
        right, up = -weights[:, :, 0] * scales, weights[:, :, 1] * scales
        near = -(right * points_mm[:, :1] + up * points_mm[:, 1:2]) * inverse_depths
        turns = poses.rotations.astype(np.float32).T[..., None, None]
        gx, gy, gz = (own[0] * right + own[1] * up + own[2] * near for own in turns)
        by_turn = y * gz - z * gy, z * gx - x * gz, x * gy - y * gx
        compact = np.ascontiguousarray(np.array([*by_turn, right, up, near, gx, gy, gz]).T)
        # Site by site, so that each product is one large enough for BLAS.
        count, rows, sites = errors.shape
        jacobian = compact.reshape(sites, rows * count, -1) @ self.places.expansion
        return Residuals(
            errors.swapaxes(1, 2).reshape(count, -1).astype(np.float64),
            jacobian.reshape(sites * rows, count, -1).swapaxes(0, 1),
        )

    def believed(self, points_mm: Singles) -> tuple[Singles, Singles]:
        """The (B, R, N) errors and the weights, each site's as far as it is believed."""
        misses_px = self.places.pixels(points_mm) - self.points_px
        errors = self.weights[:, :, 0] * misses_px[:, :1] + self.weights[:, :, 1] * misses_px[:, 1:]
        doubt = (errors**2).sum(axis=1, keepdims=True) / np.float32(self.doubted_sigmas**2)
        belief = 1 / np.sqrt(1 + doubt)
        return errors * belief, self.weights * belief[:, None]

    def scaled(self, factors: ArrayLike) -> "Targets":
        """With each site's weights times (N,) factors, or one."""
        return replace(self, weights=self.weights * np.asarray(factors, np.float32))
