"""The turn, scale and shift that best lay one set of points on another."""

from dataclasses import dataclass

import numpy as np

from ..model import Floats


@dataclass(frozen=True, eq=False)
class Similarity:
    rotation: Floats
    scale: float
    shift: Floats

    def __call__(self, points: Floats) -> Floats:
        moved: Floats = self.scale * points @ self.rotation.T + self.shift
        return moved

    def inverse(self) -> "Similarity":
        back = self.rotation.T
        return Similarity(back, 1 / self.scale, -back @ self.shift / self.scale)


def best_rotations(points: Floats, targets: Floats, weights: Floats | None = None) -> Floats:
    """(..., D, D): the rotations that best lay (..., N, D) points on targets, about their centres.

    Least squares with (..., N) weights, and never a reflection. Leading axes broadcast.
    """
    shares = _shares(points, weights)[..., None]
    offsets = points - np.sum(shares * points, axis=-2, keepdims=True)
    left, _, right = np.linalg.svd(targets.swapaxes(-1, -2) @ (shares * offsets))
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    rotations: Floats = left @ right
    return rotations


def align(
    points: Floats, targets: Floats, weights: Floats | None = None, scale: float | None = None
) -> Similarity:
    """Least squares, in any number of dimensions, never a reflection. `scale` fixes the scale."""
    shares = _shares(points, weights)
    centre, target_centre = shares @ points, shares @ targets
    rotation = best_rotations(points, targets - target_centre, weights)
    if scale is None:
        turned = (points - centre) @ rotation.T
        along = shares @ np.sum(turned * (targets - target_centre), axis=1)
        scale = float(along / (shares @ np.sum(turned**2, axis=1)))
    return Similarity(rotation, scale, target_centre - scale * rotation @ centre)


def _shares(points: Floats, weights: Floats | None) -> Floats:
    weights = np.ones(points.shape[-2]) if weights is None else weights
    shares: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return shares
