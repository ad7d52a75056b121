"""Draw triangles with numpy alone: which one each pixel shows, and where on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .camera import Camera
from .model import Floats, Head, Indices
from .surface import vertex_normals

_LIGHT = np.array([0.25, 0.35, 0.9]) / np.linalg.norm([0.25, 0.35, 0.9])


@dataclass(frozen=True, eq=False)
class Fragments:
    """The N covered pixels of a picture.

    pixels: (N,), row * width + column, ascending.
    triangles: (N,), the nearest triangle at each.
    weights: (N, 3), barycentric.
    distances: (N,), from the camera, along its axis.
    """

    height_px: int
    width_px: int
    pixels: Indices
    triangles: Indices
    weights: Floats
    distances: Floats

    def interpolate(self, corner_values: Floats) -> Floats:
        """(triangles, 3, D) values at the corners to (N, D) at the covered pixels."""
        values: Floats = np.einsum("nc,ncd->nd", self.weights, corner_values[self.triangles])
        return values

    def picture(self, values: Floats, background: Floats | float = 0.0) -> Floats:
        """(N, ...) values at the covered pixels to (height, width, ...)."""
        flat = np.empty((self.height_px * self.width_px, *values.shape[1:]))
        flat[:] = background
        flat[self.pixels] = values
        return flat.reshape(self.height_px, self.width_px, *values.shape[1:])


def rasterize(
    corners_px: Floats, corner_distances: Floats | None, width_px: int, height_px: int
) -> Fragments:
    """Cover pixel centres with (T, 3, 2) triangles, whichever way they face.

    With (T, 3) distances the nearest triangle wins and the weights are perspective-correct.
    With None the triangles are flat, as in a UV layout.
    """
    distances = np.ones(corners_px.shape[:2]) if corner_distances is None else corner_distances
    edge_1, edge_2 = (corners_px[:, corner] - corners_px[:, 0] for corner in (1, 2))
    twice_area = edge_1[:, 0] * edge_2[:, 1] - edge_1[:, 1] * edge_2[:, 0]
    drawn = np.flatnonzero((np.abs(twice_area) > 1e-12) & (distances > 0).all(axis=1))

    triangle, row, column = _covered_pixels(corners_px[drawn], width_px, height_px)
    triangle = drawn[triangle]
    x = column + 0.5 - corners_px[triangle, 0, 0]
    y = row + 0.5 - corners_px[triangle, 0, 1]
    weight_1 = (x * edge_2[triangle, 1] - y * edge_2[triangle, 0]) / twice_area[triangle]
    weight_2 = (y * edge_1[triangle, 0] - x * edge_1[triangle, 1]) / twice_area[triangle]
    weights = np.column_stack([1 - weight_1 - weight_2, weight_1, weight_2]) / distances[triangle]
    nearness = weights.sum(axis=1)

    pixel = row * width_px + column
    nearest = np.zeros(width_px * height_px)
    np.maximum.at(nearest, pixel, nearness)
    candidates = np.flatnonzero(nearness == nearest[pixel])
    winner = np.full(width_px * height_px, -1)
    winner[pixel[candidates]] = candidates
    pixels = np.flatnonzero(winner >= 0)
    kept = winner[pixels]
    distance = 1 / nearness[kept]
    return Fragments(
        height_px, width_px, pixels, triangle[kept], weights[kept] * distance[:, None], distance
    )


def rasterize_mesh(vertices_mm: Floats, triangles: Indices, camera: Camera) -> Fragments:
    """`vertices_mm` are in the camera's frame."""
    corners_mm = vertices_mm[triangles]
    return rasterize(
        camera.project(corners_mm), -corners_mm[..., 2], camera.width_px, camera.height_px
    )


def sample(picture: NDArray[np.generic], points_px: Floats) -> Floats:
    """An (H, W, D) picture's colours at (..., 2) points, bilinear, with its edges extended."""
    height, width = picture.shape[:2]
    x = np.clip(points_px[..., 0] - 0.5, 0, width - 1)
    y = np.clip(points_px[..., 1] - 0.5, 0, height - 1)
    left, top = x.astype(np.int64), y.astype(np.int64)
    right, bottom = np.minimum(left + 1, width - 1), np.minimum(top + 1, height - 1)
    across, down = (x - left)[..., None], (y - top)[..., None]
    upper = picture[top, left] * (1 - across) + picture[top, right] * across
    lower = picture[bottom, left] * (1 - across) + picture[bottom, right] * across
    colours: Floats = upper * (1 - down) + lower * down
    return colours


def uv_to_px(uvs: Floats, width_px: int, height_px: int) -> Floats:
    return np.stack([uvs[..., 0] * width_px, (1 - uvs[..., 1]) * height_px], axis=-1)


def draw_head(
    head: Head,
    vertices_mm: Floats,
    camera: Camera,
    background: Floats | float = 200.0,
    ambient: float = 0.45,
) -> NDArray[np.uint8]:
    """An RGB picture of `head` with its vertices at `vertices_mm` in the camera's frame.

    One lamp shines from near the camera. With `ambient` 1 the texture is shown as it is.
    """
    fragments = rasterize_mesh(vertices_mm, head.triangles, camera)
    height, width = head.texture.shape[:2]
    texels_px = uv_to_px(fragments.interpolate(head.triangle_uvs), width, height)
    lit = np.clip(vertex_normals(vertices_mm, head.triangles) @ _LIGHT, 0, 1)
    shade = ambient + (1 - ambient) * fragments.interpolate(lit[head.triangles][..., None])
    picture = fragments.picture(sample(head.texture, texels_px) * shade, background)
    return np.rint(picture).astype(np.uint8)


def _covered_pixels(
    corners_px: Floats, width_px: int, height_px: int
) -> tuple[Indices, Indices, Indices]:
    """Triangle, row and column of every pixel centre inside a triangle, by scan lines."""
    order = np.argsort(corners_px[..., 1], axis=1)
    top, middle, bottom = np.take_along_axis(corners_px, order[..., None], 1).transpose(1, 0, 2)
    triangle, row = _centres_between(top[:, 1], bottom[:, 1], height_px)
    y = row + 0.5

    def crossing(start: Floats, end: Floats) -> Floats:
        rise = np.maximum(end[:, 1] - start[:, 1], 1e-12)
        x: Floats = start[:, 0] + (y - start[:, 1]) * (end[:, 0] - start[:, 0]) / rise
        return x

    top, middle, bottom = top[triangle], middle[triangle], bottom[triangle]
    long_side = crossing(top, bottom)
    short_side = np.where(y < middle[:, 1], crossing(top, middle), crossing(middle, bottom))
    span, column = _centres_between(
        np.minimum(long_side, short_side), np.maximum(long_side, short_side), width_px
    )
    return triangle[span], row[span], column


def _centres_between(low: Floats, high: Floats, limit: int) -> tuple[Indices, Indices]:
    """Each interval's number, once for every pixel whose centre it holds, and that pixel."""
    first = np.clip(np.ceil(low - 0.5), 0, limit).astype(np.int64)
    counts = np.clip(np.ceil(high - 0.5), 0, limit).astype(np.int64) - first
    interval = np.repeat(np.arange(len(first)), counts)
    return interval, np.arange(len(interval)) + (first - (np.cumsum(counts) - counts))[interval]
