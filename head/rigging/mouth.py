"""The shells inside the mouth: which of them ride on the jaw, and which is the tongue."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..model import Floats
from .mesh import Mask, Surface
from .view import View

_LOW_MM, _HIGH_MM = np.array([-55.0, -55, -130]), np.array([55.0, 45, 0])
"""The box that holds them, from the middle of the lips."""
_BITE_BELOW_LIPS_MM = 2.0
_TOOTH_WIDTHS_MM, _FEWEST_TEETH, _ROW_OFFSET_MM = (2.0, 16.0), 12, 2.0
_BOTH_JAWS_MM = 10.0
"""A shell that reaches this far above the bite, and as far below, belongs to both jaws."""
_TONGUE_SETBACK_MM = 5.0
_TONGUE_LENGTH_MM = 20.0
_MIDLINE_MM = 7.0


@dataclass(frozen=True, eq=False)
class Mouth:
    """All (V,). inside: teeth, gums and tongue. on_jaw, on_tongue: how far each follows."""

    inside: Mask
    on_jaw: Floats
    on_tongue: Floats


def find_mouth(mesh: Surface, is_skin: Mask, skin: View, lips_mm: Floats) -> Mouth:
    """`lips_mm` is the middle of the line on which the lips meet."""
    low, high = (corner - lips_mm for corner in mesh.shell_boxes_mm)
    hidden_share = _shell_means(mesh, 1.0 * (skin.depth_behind_mm(mesh.vertices_mm) > 1))
    is_inside = (hidden_share > 0.5) & ((low > _LOW_MM) & (high < _HIGH_MM)).all(axis=1)
    inside = is_inside[mesh.shells] & ~is_skin
    on_jaw, on_tongue = np.zeros((2, len(inside)))
    if not inside.any():
        return Mouth(inside, on_jaw, on_tongue)

    x, y, z = (mesh.vertices_mm - lips_mm).T
    widths_mm = (high - low)[:, 0]
    is_tooth = is_inside & (widths_mm > _TOOTH_WIDTHS_MM[0]) & (widths_mm < _TOOTH_WIDTHS_MM[1])
    y = y - np.polyval(_bite(_shell_means(mesh, z)[is_tooth], _shell_means(mesh, y)[is_tooth]), z)
    behind_mm = z[inside].max() - z
    on_jaw[inside] = (_shell_means(mesh, y) < 0)[mesh.shells[inside]]
    for shell in np.unique(mesh.shells[inside]):
        part = mesh.shells == shell
        midline = part & (np.abs(x) < _MIDLINE_MM)
        if y[part].max() > _BOTH_JAWS_MM and y[part].min() < -_BOTH_JAWS_MM and midline.any():
            at_front = part & (behind_mm < behind_mm[part].min() + 15) & (np.abs(y) > 4)
            lower = mesh.only(part).filled(1.0 * (y < 0), at_front)
            on_jaw[part] = np.clip(3 * lower[part] - 1, 0, 1)
            body = midline & (on_jaw > 0.9) & (y > -_BOTH_JAWS_MM) & (behind_mm > 12)
            on_tongue += _grown_tongue(mesh, part, body, inside & ~part, on_jaw)
        elif (
            midline.any()
            and np.ptp(z[midline]) > _TONGUE_LENGTH_MM
            and behind_mm[part].min() > _TONGUE_SETBACK_MM
            and y[part].mean() < _BOTH_JAWS_MM / 2
        ):
            on_jaw[part] = on_tongue[part] = 1
    return Mouth(inside, on_jaw, on_tongue)


def _bite(teeth_z_mm: Floats, teeth_y_mm: Floats) -> Floats:
    """The slope and height of the plane in which the teeth meet: between two rows, if they show."""
    if len(teeth_z_mm) >= _FEWEST_TEETH:
        line = np.polyfit(teeth_z_mm, teeth_y_mm, 1)
        if np.median(np.abs(teeth_y_mm - np.polyval(line, teeth_z_mm))) > _ROW_OFFSET_MM:
            return line
    return np.array([0, -_BITE_BELOW_LIPS_MM])


def _grown_tongue(mesh: Surface, gums: Mask, body: Mask, teeth: Mask, on_jaw: Floats) -> Floats:
    """A tongue that is one surface with the gums moves less and less toward the teeth."""
    if not (body.any() and teeth.any()):
        return np.zeros(len(gums))
    at_teeth = KDTree(mesh.vertices_mm[teeth]).query(mesh.vertices_mm, distance_upper_bound=1)[0]
    still = gums & (np.isfinite(at_teeth) | (on_jaw < 0.5))
    weights: Floats = mesh.only(gums).filled(1.0 * (body & ~still), body | still)
    return weights


def _shell_means(mesh: Surface, values: Floats) -> Floats:
    means: Floats = np.bincount(mesh.shells, values) / np.bincount(mesh.shells)
    return means
