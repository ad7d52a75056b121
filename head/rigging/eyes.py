"""Find an eye's ball, and the rims of its lids as they are seen from the front."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..model import Floats
from ..surface import homogeneous
from .mesh import Mask, Surface
from .view import View

_LARGEST_BALL_MM = 70.0
_SOCKET_DEPTH_MM = 7.0
"""Skin this far behind the lids is the socket's."""
_SHUT_SHARE = 0.22
"""Of its width: an eye with no opening that is lower than this was modelled shut."""
_PIXELS = 480


@dataclass(frozen=True, eq=False)
class Eye:
    """ball: (V,), the eyeball with its iris and cornea; none if the mesh has no such shell.

    upper_mm, lower_mm: (n, 3), the rims, at the same rising x. They meet at both ends.
    is_open: whether there is a hole between them. If not, the rims are the pins' lines.
    """

    ball: Mask
    centre_mm: Floats
    upper_mm: Floats
    lower_mm: Floats
    is_open: bool

    @property
    def can_blink(self) -> bool:
        height_mm = (self.upper_mm - self.lower_mm)[:, 1].max()
        return self.is_open or height_mm > _SHUT_SHARE * np.ptp(self.upper_mm[:, 0])

    @property
    def pins_mm(self) -> Floats:
        """In the order of EYE_POINTS."""
        middle = len(self.upper_mm) // 2
        return np.array([*self.upper_mm[[0, middle, -1]], self.lower_mm[middle]])


def find_eye(mesh: Surface, is_skin: Mask, pins_mm: Floats) -> Eye:
    """`pins_mm` are the eye's four EYE_POINTS."""
    middle_mm = (pins_mm[1] + pins_mm[3]) / 2
    width_mm = pins_mm[2, 0] - pins_mm[0, 0]
    skin = View(mesh.only(is_skin), pins_mm.mean(axis=0), 2.4 * width_mm, _PIXELS)
    ball = _ball(mesh, is_skin, middle_mm)
    ball_z_mm = View(mesh.only(ball), skin.centre_mm, skin.side_mm, _PIXELS).z_mm
    opening = _opening(skin, ball_z_mm, pins_mm)
    if opening is None:
        x = np.linspace(pins_mm[0, 0], pins_mm[2, 0], 33)
        upper_mm, lower_mm = (_arc(x, pins_mm[[0, lid, 2]]) for lid in (1, 3))
    else:
        upper_mm, lower_mm = _rims(skin, opening)
    centre_mm = middle_mm - [0, 0, 0.6 * width_mm]
    if ball.any():
        centre_mm = _sphere_centre(mesh.vertices_mm[ball], middle_mm, width_mm)
    return Eye(ball, centre_mm, upper_mm, lower_mm, opening is not None)


def _ball(mesh: Surface, is_skin: Mask, middle_mm: Floats) -> Mask:
    """The small shells that are seen in the middle of the eye, and those inside them."""
    low, high = mesh.shell_boxes_mm
    around = (low[:, :2] < middle_mm[:2]).all(axis=1) & (high[:, :2] > middle_mm[:2]).all(axis=1)
    around &= ((high - low).max(axis=1) < _LARGEST_BALL_MM) & (high[:, 2] > middle_mm[2] - 25)
    # A lens of a pair of glasses lies wholly in front of the lids.
    candidates = (around & (low[:, 2] < middle_mm[2]))[mesh.shells] & ~is_skin
    seen = mesh.shells[View(mesh.only(candidates), middle_mm, 0.1, 1).shown_vertices]
    ball: Mask = candidates & (high[:, 2] <= high[seen, 2].max(initial=-np.inf))[mesh.shells]
    return ball


def _opening(skin: View, ball_z_mm: Floats, pins_mm: Floats) -> Mask | None:
    """The patch of pixels, nearest the pins' middle, in which the lids are not what is seen."""
    x = skin.to_mm(np.arange(_PIXELS)[:, None].repeat(2, axis=1) + 0.5)[:, 0]
    lids_z_mm = np.minimum(*(_arc(x, pins_mm[[0, lid, 2]])[:, 2] for lid in (1, 3)))
    patches, _ = ndimage.label((ball_z_mm > skin.z_mm) | (skin.z_mm < lids_z_mm - _SOCKET_DEPTH_MM))
    (left, _), (_, top), (right, _), (_, bottom) = skin.to_px(pins_mm).astype(np.int64)
    margin = (right - left) // 4
    within = patches[max(top, 0) : bottom + 1, left + margin : right - margin]
    if not within.any():
        return None
    patch: Mask = patches == np.bincount(within[within > 0]).argmax()
    runs_off = patch[[0, -1]].any() or patch[:, [0, -1]].any()
    return None if runs_off else patch


def _rims(skin: View, opening: Mask) -> tuple[Floats, Floats]:
    columns = np.flatnonzero(opening.any(axis=0))
    top = opening[:, columns].argmax(axis=0)
    bottom = _PIXELS - opening[::-1, columns].argmax(axis=0)
    rims = []
    for edge, outside in (top, top - 1), (bottom, bottom):
        z_mm = ndimage.maximum_filter(skin.z_mm, 5)[outside, columns]
        xy_mm = skin.to_mm(np.column_stack([columns + 0.5, edge]))
        smooth_z_mm = ndimage.gaussian_filter1d(z_mm, 1 / skin.pixel_mm, mode="nearest")
        rims.append(np.column_stack([xy_mm, smooth_z_mm]))
    upper_mm, lower_mm = rims
    upper_mm[[0, -1]] = lower_mm[[0, -1]] = (upper_mm[[0, -1]] + lower_mm[[0, -1]]) / 2
    return upper_mm, lower_mm


def _arc(x: Floats, through_mm: Floats) -> Floats:
    """(n, 3): the parabola through three points, level beyond its ends."""
    within = np.clip(x, through_mm[0, 0], through_mm[-1, 0])
    arc_mm: Floats = np.vander(within, 3) @ np.polyfit(through_mm[:, 0], through_mm, 2)
    return arc_mm


def _sphere_centre(points_mm: Floats, middle_mm: Floats, width_mm: float) -> Floats:
    """A flat eye has no centre of its own, so the depth is kept within reason."""
    terms = homogeneous(2 * points_mm)
    centre_mm: Floats = np.linalg.lstsq(terms, (points_mm**2).sum(axis=1), rcond=None)[0][:3]
    if not 0.25 < (middle_mm[2] - centre_mm[2]) / width_mm < 1.2:
        return np.append(points_mm.mean(axis=0)[:2], middle_mm[2] - width_mm)
    return centre_mm
