"""Where the sheet of a `.fbz` file lies, in the neutral texture and in each frame's picture."""

import numpy as np

from ...codec.fbz.playback import CELL_TEXELS, Sheet
from ..camera import Camera
from ..model import Floats, Head, Indices, split_quads
from ..pose import posed_vertices, rotation_matrices
from ..surface import smoothstep

_SQUARENESS = 2.6
_FADE = 0.14
"""The sheet is a rounded box, which fades out over this share of its radius."""
_NEAREST_MM = 1.0


def camera_of(sheet: Sheet) -> Camera:
    return Camera(sheet.width_px, sheet.height_px, sheet.focal_px)


def grid_texels(sheet: Sheet) -> Floats:
    """(rows + 1, columns + 1, 2): x and y of the cells' corners."""
    y, x = np.indices(sheet.relief_mm.shape) * float(CELL_TEXELS)
    return np.stack([x, y], axis=-1)


def texel_centres(shape: tuple[int, int]) -> Floats:
    """(H, W, 2): x and y."""
    y, x = np.indices(shape) + 0.5
    return np.stack([x, y], axis=-1)


def grid_triangles(sheet: Sheet) -> Indices:
    corner = np.arange(sheet.relief_mm.size).reshape(sheet.relief_mm.shape)
    quads = np.stack([corner[:-1, :-1], corner[1:, :-1], corner[1:, 1:], corner[:-1, 1:]], axis=-1)
    return split_quads(quads.reshape(-1, 4))


def posed_sheet_mm(sheet: Sheet, pose: Floats, motion_texels: Floats) -> Floats:
    """(rows + 1, columns + 1, 3) in the camera's frame. motion_texels is shaped as the grid."""
    pixels = (grid_texels(sheet) + motion_texels) * sheet.texel_px + sheet.corner_px
    resting_mm = camera_of(sheet).unproject(pixels, -sheet.pose[5] - sheet.relief_mm)
    turn = rotation_matrices(pose[:3]) @ rotation_matrices(sheet.pose[:3]).T
    points_mm: Floats = (resting_mm - sheet.pose[3:]) @ turn.T + pose[3:]
    points_mm[..., 2] = np.minimum(points_mm[..., 2], -_NEAREST_MM)
    return points_mm


def in_reference_pose_mm(
    sheet: Sheet, head: Head, faps: Floats, vertices: Indices | None = None
) -> Floats:
    """(T, N, 3) in the camera's frame: the whole head, held as the texture shows it."""
    turn = rotation_matrices(sheet.pose[:3])
    points_mm: Floats = posed_vertices(head, faps, vertices) @ turn.T + sheet.pose[3:]
    return points_mm


def texels_of(sheet: Sheet, points_mm: Floats) -> Floats:
    """Where points in the camera's frame fall in the texture."""
    texels: Floats = (camera_of(sheet).project(points_mm) - sheet.corner_px) / sheet.texel_px
    return texels


def opacity(sheet: Sheet, texels: Floats) -> Floats:
    """How much of the backdrop the sheet hides at (..., 2) places."""
    offsets = np.abs(2 * texels / sheet.texture_shape[::-1] - 1)
    radii = (offsets**_SQUARENESS).sum(axis=-1) ** (1 / _SQUARENESS)
    return smoothstep(1.0, 1 - _FADE, radii)
