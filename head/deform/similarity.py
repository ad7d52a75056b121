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


def align(
    points: Floats, targets: Floats, weights: Floats | None = None, scale: float | None = None
) -> Similarity:
    """Least squares, in any number of dimensions, never a reflection. `scale` fixes the scale."""
    shares = np.ones(len(points)) / len(points) if weights is None else weights / weights.sum()
    centre, target_centre = shares @ points, shares @ targets
    offsets = points - centre
    left, spread, right = np.linalg.svd((targets - target_centre).T * shares @ offsets)
    signs = np.ones(len(spread))
    signs[-1] = np.sign(np.linalg.det(left @ right))
    rotation = left * signs @ right
    if scale is None:
        scale = float(spread @ signs / (shares @ np.sum(offsets**2, axis=1)))
    return Similarity(rotation, scale, target_centre - scale * rotation @ centre)
