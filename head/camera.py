"""A pinhole camera.

It sits at the origin and looks along -Z, with +X to the picture's right and +Y up, so a head that
is not rotated faces it. Pixel (0, 0) is the picture's top left corner; the first pixel's centre is
(0.5, 0.5).
"""

from dataclasses import dataclass

import numpy as np

from .model import Floats


@dataclass(frozen=True)
class Camera:
    width_px: int
    height_px: int
    focal_px: float

    def project(self, points_mm: Floats) -> Floats:
        """(..., 3) in the camera's frame to (..., 2) pixels."""
        scale = self.focal_px / -points_mm[..., 2]
        x_px = self.width_px / 2 + points_mm[..., 0] * scale
        y_px = self.height_px / 2 - points_mm[..., 1] * scale
        return np.stack([x_px, y_px], axis=-1)

    def unproject(self, points_px: Floats, distance_mm: Floats | float) -> Floats:
        """The points that lie `distance_mm` in front of the camera, behind the given pixels."""
        x = (points_px[..., 0] - self.width_px / 2) / self.focal_px
        y = (self.height_px / 2 - points_px[..., 1]) / self.focal_px
        points_mm: Floats = (
            np.stack([x, y, -np.ones_like(x)], axis=-1) * np.asarray(distance_mm)[..., None]
        )
        return points_mm
