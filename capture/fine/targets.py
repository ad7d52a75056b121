"""Pixels at which places on the head were seen: the source that every method hands to the solve."""

from dataclasses import dataclass, replace

import numpy as np

from ...head.camera import Camera
from ...head.model import Floats
from ..face.solving.solver import Poses, Residuals, Sites, pixel_gradients

_HALF_BELIEVED_SIGMAS = 4.0


@dataclass(frozen=True, eq=False)
class Targets:
    """B frames of N sites.

    points_px: (B, N, 2). weights: (B, N, R, 2), rows that turn a miss in pixels into standard
    deviations. An edge has one row, across it. A site that was not seen has zeros.
    """

    camera: Camera
    sites: Sites
    points_px: Floats
    weights: Floats

    def __call__(self, poses: Poses) -> Residuals:
        points_mm = self.sites.placed_mm(poses)
        gradients = self.weights @ pixel_gradients(self.camera, points_mm)
        return self.sites.residuals(poses, self._errors(points_mm), gradients)

    def errors(self, poses: Poses) -> Floats:
        """(B, N, R), in standard deviations."""
        return self._errors(self.sites.placed_mm(poses))

    def scaled(self, factors: Floats | float) -> "Targets":
        """With each site's weights times (B, N) or (N,) factors."""
        return replace(self, weights=self.weights * np.asarray(factors)[..., None, None])

    def agreeing_with(self, poses: Poses) -> "Targets":
        """With Cauchy's weights, so that a match on something else counts for nothing."""
        misses = (self.errors(poses) ** 2).sum(axis=2) / _HALF_BELIEVED_SIGMAS**2
        return self.scaled((1 + misses) ** -0.5)

    def _errors(self, points_mm: Floats) -> Floats:
        misses_px = self.camera.project(points_mm) - self.points_px
        return np.asarray((self.weights * misses_px[:, :, None]).sum(axis=3))
