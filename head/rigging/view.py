"""A mesh seen along -Z without perspective: what is in front, and how far forward."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..model import Floats, Indices
from ..raster import Fragments, rasterize
from .mesh import Surface

_FAR_MM = 1e6


@dataclass(frozen=True, eq=False)
class View:
    """A square of `side_mm` about the x and y of `centre_mm`."""

    mesh: Surface
    centre_mm: Floats
    side_mm: float
    side_px: int

    @property
    def pixel_mm(self) -> float:
        return self.side_mm / self.side_px

    def to_px(self, points_mm: Floats) -> Floats:
        offsets_mm = (points_mm[..., :2] - self.centre_mm[:2]) * [1, -1]
        points_px: Floats = offsets_mm / self.pixel_mm + self.side_px / 2
        return points_px

    def to_mm(self, points_px: Floats) -> Floats:
        """(..., 2): x and y."""
        offsets_mm = (points_px[..., :2] - self.side_px / 2) * self.pixel_mm * [1, -1]
        points_mm: Floats = self.centre_mm[:2] + offsets_mm
        return points_mm

    @cached_property
    def fragments(self) -> Fragments:
        vertices_mm, triangles = self.mesh.vertices_mm, self.mesh.triangles
        corners_px, distances_mm = self.to_px(vertices_mm), _FAR_MM - vertices_mm[:, 2]
        return rasterize(corners_px[triangles], distances_mm[triangles], self.side_px, self.side_px)

    @cached_property
    def z_mm(self) -> Floats:
        """(side, side): how far forward the surface is, or -infinity where there is none."""
        return self.fragments.picture(_FAR_MM - self.fragments.distances, -np.inf)

    @property
    def shown_vertices(self) -> Indices:
        """A vertex of the triangle in each covered pixel."""
        vertices: Indices = self.mesh.triangles[self.fragments.triangles, 0]
        return vertices

    def paint(self, vertex_values: Floats, background: float = 0.0) -> Floats:
        corner_values = vertex_values[self.mesh.triangles][..., None]
        return self.fragments.picture(self.fragments.interpolate(corner_values)[:, 0], background)

    def pixels_at(self, points_mm: Floats) -> tuple[Indices, Indices]:
        """Rows and columns, to index a picture with."""
        pixels = np.clip(self.to_px(points_mm), 0, self.side_px - 1).astype(np.int64)
        return pixels[..., 1], pixels[..., 0]

    def depth_behind_mm(self, points_mm: Floats) -> Floats:
        """How far behind the surface points are. The farthest pixel nearby counts, for slopes."""
        depths_mm: Floats = ndimage.minimum_filter(self.z_mm, 3)[self.pixels_at(points_mm)]
        return depths_mm - points_mm[..., 2]
