"""Tell the upper lip from the lower, inside the mouth too, from the way the mesh is joined."""

from dataclasses import dataclass

import numpy as np

from ..model import Floats
from .mesh import Mask, Surface
from .points import Points
from .view import View

_DOUBT_MM = 3.5
"""How far from the pins' line the lips may really meet."""
_WIDENING = 0.6
"""Beyond the corners, the jaw gives way to the skull over an ever wider band."""
_SHARPNESS = 1.3
_SEAM_SHARES = np.linspace(0.125, 0.875, 7)
_LIP_FRONT_MM = 3.0


@dataclass(frozen=True, eq=False)
class Lips:
    """sides: (V,), 1 on the upper lip's side and -1 on the lower's. It jumps where they can part.

    seam_mm: (7, 3), the line on which they meet, toward +X, as far forward as their fronts.
    can_part: whether the mesh is open there.
    """

    sides: Floats
    seam_mm: Floats
    can_part: bool


def between_lips(vertices_mm: Floats, points_mm: Points) -> Mask:
    x = vertices_mm[:, 0]
    near = np.abs(vertices_mm[:, 1] - _line_y(x, points_mm)) < _DOUBT_MM
    inside: Mask = near & (_beyond_corners_mm(x, points_mm) == 0)
    return inside


def find_lips(skin: Surface, points_mm: Points) -> Lips:
    """The skin in plain view is above or below. The rest takes the side that it is joined to."""
    x, y, z = skin.vertices_mm.T
    view = View(skin, points_mm["2.2"], 130.0, 520)
    above_mm = y - _line_y(x, points_mm)
    is_clear = np.abs(above_mm) > _DOUBT_MM + _WIDENING * _beyond_corners_mm(x, points_mm)
    is_far = np.abs(view.to_px(skin.vertices_mm) / view.side_px - 0.5).max(axis=1) > 0.5
    is_seen = view.depth_behind_mm(skin.vertices_mm) < 0.5
    # Through parted lips the back of the mouth is seen too.
    is_seen &= (z > points_mm["8.3"][2] - 15) | (_beyond_corners_mm(x, points_mm) > 0)
    sides = skin.filled(np.sign(above_mm), is_clear & (is_seen | is_far))
    sides = np.clip(_SHARPNESS * sides, -1, 1)

    seam_mm = _seam_mm(view, sides, points_mm)
    corners_mm = skin.vertices_mm[skin.triangles]
    bridges = (np.ptp(np.sign(sides[skin.triangles]), axis=1) == 2) & (
        np.linalg.norm(corners_mm.mean(axis=1) - seam_mm[len(seam_mm) // 2], axis=1) < 10
    )
    return Lips(sides, seam_mm, not bridges.any())


def _seam_mm(view: View, sides: Floats, points_mm: Points) -> Floats:
    right_x, left_x = points_mm["8.4"][0], points_mm["8.3"][0]
    x = right_x + _SEAM_SHARES * (left_x - right_x)
    offsets_mm = np.arange(-2 * _DOUBT_MM, 2 * _DOUBT_MM, view.pixel_mm) + view.pixel_mm / 2
    line_y = _line_y(x, points_mm)
    columns_mm = np.stack(np.broadcast_arrays(x, line_y + offsets_mm[:, None]), axis=-1)
    # Where half of a column is upper lip, they meet in its middle.
    y = line_y - np.rint(view.paint(sides)[view.pixels_at(columns_mm)]).sum(0) * view.pixel_mm / 2
    fronts_mm = [np.column_stack([x, y + step]) for step in (-_LIP_FRONT_MM, _LIP_FRONT_MM)]
    z = np.max([view.z_mm[view.pixels_at(front)] for front in fronts_mm], axis=0)
    return np.column_stack([x, y, np.maximum(z, points_mm["8.3"][2])])


def _line_y(x: Floats, points_mm: Points) -> Floats:
    known_x, known_y, _ = np.transpose([points_mm[point] for point in ("8.4", "2.2", "8.3")])
    return np.polyval(np.polyfit(known_x, known_y, 2), np.clip(x, known_x[0], known_x[-1]))


def _beyond_corners_mm(x: Floats, points_mm: Points) -> Floats:
    beyond_mm: Floats = np.abs(x - np.clip(x, points_mm["8.4"][0], points_mm["8.3"][0]))
    return beyond_mm
