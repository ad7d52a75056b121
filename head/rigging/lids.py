"""The lids' own volumes, which curve round the eyeball, and the pupil.

A lid's volume runs from corner to corner, from the rim to the crease, and outward from the ball.
Its control points at the rim swing to the other rim, and those at the crease and outside stay.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..model import Floats, Indices
from ..surface import smoothstep
from .eyes import Eye
from .mesh import Mask, Surface
from .view import View

_FULL_RAD, _CREASE_RAD = 0.15, {1: 1.15, -1: 0.95}
"""From the rim: as far as a lid moves whole, and where the upper and the lower one end."""
_THICKNESS_MM, _OUTSIDE_MM = 3.0, 12.0
_OVERLAP_MM = 0.25
"""Lids that only just touch let a glint of the eye through, between their vertices."""
_CORNER_MM = 1.0
_SPREAD, _LEAST_SPREAD_MM = 0.6, 0.3
_TAPS = np.linspace(-2.5, 2.5, 31)
_TAP_WEIGHTS = np.exp(-(_TAPS**2) / 2) / np.exp(-(_TAPS**2) / 2).sum()
_CLEARANCE_MM, _MOST_LIFT = 0.1, 0.4
_LASH_ROOT_MM = 2.5
_PUPIL_MM, _IRIS_MM = 2.0, 5.8


def lid_shapes_mm(mesh: Surface, eye: Eye, is_skin: Mask, is_worn: Mask) -> Floats:
    """(2, V, 3): what takes the upper lid down to the lower, and the lower up to the upper."""
    reach_mm = np.ptp(eye.upper_mm[:, 0]) + _OUTSIDE_MM
    is_near = np.linalg.norm(mesh.vertices_mm - eye.centre_mm, axis=1) < reach_mm
    near = np.flatnonzero(is_near & (is_skin | is_worn))
    points_mm = mesh.vertices_mm[near]
    anchors_mm = _anchors_mm(points_mm, mesh.shells[near], is_worn[near], eye)
    ball = View(mesh.only(eye.ball), eye.centre_mm, 2 * reach_mm, 320)
    is_seen = replace(ball, mesh=mesh.only(is_skin | eye.ball)).depth_behind_mm(points_mm) < 0.1
    shapes_mm = np.zeros((2, *mesh.vertices_mm.shape))
    for shape_mm, sign in zip(shapes_mm, (1, -1), strict=True):
        own_mm, other_mm = (eye.upper_mm, eye.lower_mm)[::sign]
        start = _polar(points_mm, eye)
        swing = np.exp(start + _swings(anchors_mm, eye, sign)) - np.exp(start)
        # The rim's whole thickness stops at the other rim.
        room_mm = np.maximum(sign * (points_mm - _at(points_mm, other_mm))[:, 1], 0) + _OVERLAP_MM
        travel_mm = -sign * swing.imag * (1 + _OVERLAP_MM / np.ptp(own_mm[:, 1] - other_mm[:, 1]))
        travel_mm = np.where(is_skin[near], np.minimum(travel_mm, room_mm), travel_mm)
        moved_mm = np.column_stack([np.zeros(len(near)), -sign * travel_mm, swing.real])
        moved_mm[:, 2] += _lift_mm(points_mm, moved_mm, is_seen & is_skin[near], ball)
        shape_mm[near] = moved_mm
    return shapes_mm


def _swings(points_mm: Floats, eye: Eye, sign: int) -> NDArray[np.complex128]:
    """How the upper (1) or the lower lid (-1) takes each point round the eye's X axis.

    A swing is a step in the complex logarithm of z + iy.
    """
    own_mm, other_mm = (eye.upper_mm, eye.lower_mm)[::sign]
    to_rim_mm = KDTree(own_mm).query(points_mm)[0]
    # Away from the rim, the skin follows more and more of its length, or the corners would crease.
    taps_mm = points_mm[:, :1] + _TAPS * (_SPREAD * to_rim_mm[:, None] + _LEAST_SPREAD_MM)
    rim, opposite = (
        np.interp(taps_mm, own_mm[:, 0], _polar(line_mm, eye)) @ _TAP_WEIGHTS
        for line_mm in (own_mm, other_mm)
    )
    place = _polar(points_mm, eye)
    heights = (sign * _at(points_mm, line_mm)[:, 1] for line_mm in (own_mm, other_mm))
    weights = _share(sign * points_mm[:, 1], *heights, is_open=eye.is_open)
    weights *= smoothstep(_CREASE_RAD[sign], _FULL_RAD, sign * (place - rim).imag)
    weights *= smoothstep(_OUTSIDE_MM, _THICKNESS_MM, np.exp(place.real) - np.exp(rim.real))
    swings: NDArray[np.complex128] = weights * (opposite - rim)
    return swings


def dilation(mesh: Surface, eye: Eye) -> Floats:
    """(V, 3): what a millimetre more of the pupil's diameter does to a ball that looks ahead."""
    offsets_mm = mesh.vertices_mm - eye.centre_mm
    radii_mm = np.hypot(offsets_mm[:, 0], offsets_mm[:, 1])
    outward = np.interp(radii_mm, [0, _PUPIL_MM, _IRIS_MM], [0, 0.5, 0]) / (radii_mm + 1e-9)
    moved: Floats = offsets_mm * [1, 1, 0] * (outward * eye.ball * (offsets_mm[:, 2] > 0))[:, None]
    return moved


def _anchors_mm(points_mm: Floats, shells: Indices, is_worn: Mask, eye: Eye) -> Floats:
    """The place whose swing each point takes: its own, but for a lash that of its root."""
    to_rim_mm = KDTree(np.vstack([eye.upper_mm, eye.lower_mm])).query(points_mm)[0]
    anchors_mm = points_mm.copy()
    for shell in np.unique(shells[is_worn & (to_rim_mm < _LASH_ROOT_MM)]):
        lash = shells == shell
        roots_mm = points_mm[lash & (to_rim_mm < to_rim_mm[lash].min() + _LASH_ROOT_MM / 2)]
        anchors_mm[lash] = roots_mm[KDTree(roots_mm).query(points_mm[lash])[1]]
    return anchors_mm


def _share(y: Floats, own_y: Floats, other_y: Floats, *, is_open: bool) -> Floats:
    """1 on the lid's own side. An eye that is only carved in the skin is squeezed shut."""
    share = np.clip((y - other_y) / (np.maximum(own_y - other_y, 0) + _CORNER_MM), 0, 1)
    return smoothstep(0.2, 0.7, share) if is_open else share


def _lift_mm(points_mm: Floats, moved_mm: Floats, is_seen: Mask, ball: View) -> Floats:
    """A shape key moves in a straight line, which must not cut through the cornea on its way.

    The whole lid comes forward as one, so that its layers keep their order.
    """
    travel_mm = np.abs(moved_mm[:, 1])
    shares = np.array([0.5, 0.75, 1.0])[:, None]
    way_mm = points_mm + shares[..., None] * moved_mm
    sunk_mm = ball.z_mm[ball.pixels_at(way_mm)] + _CLEARANCE_MM - way_mm[..., 2]
    leads = is_seen & (travel_mm > travel_mm.max() / 2)
    slope = (sunk_mm / shares)[:, leads].max(axis=0) / travel_mm[leads]
    lift_mm: Floats = travel_mm * min(slope.max(initial=0), _MOST_LIFT)
    return lift_mm


def _at(points_mm: Floats, rim_mm: Floats) -> Floats:
    """The rim's point at each point's x."""
    return np.column_stack([np.interp(points_mm[:, 0], rim_mm[:, 0], axis) for axis in rim_mm.T])


def _polar(points_mm: Floats, eye: Eye) -> NDArray[np.complex128]:
    offsets_mm = points_mm - eye.centre_mm
    return np.asarray(np.log(offsets_mm[:, 2] + 1j * offsets_mm[:, 1] + 1e-9))
