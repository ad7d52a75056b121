"""How FAPs and vertex displacements measure each other."""

import numpy as np

from ..codec.tables import FAP_INDEX, FAPS, FAPU
from .generic import Anatomy
from .model import LASH_VERTEX_COUNT, Floats, Head, Indices, Part

TRANSLATING = np.array([index for index, fap in enumerate(FAPS) if fap.motion == "translate"])
"""The FAPs that move one point along one axis."""
SKIN_FAPS = np.array([index for index in TRANSLATING if FAPS[index].group not in (3, 6)])
"""Those of them that move neither the eyes nor the tongue."""

LID_FAPS = (
    (FAP_INDEX["close_t_l_eyelid"], FAP_INDEX["close_b_l_eyelid"]),
    (FAP_INDEX["close_t_r_eyelid"], FAP_INDEX["close_b_r_eyelid"]),
)
"""Upper and lower lid, for the left and the right eye."""

# Lips that only just touch let a glint of teeth through.
_LIP_OVERLAP_MM = 0.6
# The standard names no point for these: they move the whole eyeball.
_PUPILS = {"thrust_l_eyeball": "3.5", "thrust_r_eyeball": "3.6"}


def unit_sizes_mm(head: Head) -> Floats:
    """(66,): the length of 1024 units of each FAP on this head, or 1 for an angle."""
    return np.array([head.fapu_mm.get(fap.unit, 1.0) for fap in FAPS])


def fap_coordinates(head: Head) -> tuple[Indices, Indices, Floats]:
    """For each of TRANSLATING: its vertex, its axis (0 to 2), and the sign of its direction."""
    faps = [FAPS[index] for index in TRANSLATING]
    vertices = [head.vertex_of(fap.feature_point or _PUPILS[fap.name]) for fap in faps]
    axes = ["xyz".index(fap.axis[1]) for fap in faps]
    return np.array(vertices), np.array(axes), np.array([float(f"{fap.axis[0]}1") for fap in faps])


def read_faps(head: Head, displacements_mm: Floats) -> Floats:
    """The (..., 66) FAPs that (..., V, 3) displacements of the neutral face amount to.

    A point that rides on the jaw is read relative to the jaw's arc, as the basis moves it.
    """
    vertices, axes, _ = fap_coordinates(head)
    moved_by_fap_mm = head.basis_mm[TRANSLATING[:, None], vertices, axes].astype(np.float64)
    faps = np.zeros((*displacements_mm.shape[:-2], len(FAPS)))
    faps[..., TRANSLATING] = displacements_mm[..., vertices, axes] @ np.linalg.inv(moved_by_fap_mm)
    return faps * FAPU


def lid_shapes_mm(head: Head, anatomy: Anatomy, eye: int) -> tuple[Floats, Floats]:
    """The displacements that take one eye's upper lid down to its lower, and the lower up.

    A lid swings about the eyeball's centre, each part of it just as far as the eye is open there.
    """
    offsets = head.vertices_mm - head.eye_centres_mm[eye]
    x = offsets[:, 0].copy()
    # A lash swings as its root does.
    lashes = head.parts == Part.LASHES
    x[lashes] = np.repeat(x[lashes][::LASH_VERTEX_COUNT], LASH_VERTEX_COUNT)
    # A swing about the X axis is a step in the complex logarithm of z + iy.
    polar = np.log(offsets[:, 2] + 1j * offsets[:, 1] + 1e-9)
    upper, lower = anatomy.upper_lids[eye], anatomy.lower_lids[eye]
    opening = _along(x, polar, upper) - _along(x, polar, lower)
    opening[(x <= x[upper[0]]) | (x >= x[upper[-1]])] = 0

    shapes = []
    for fap, sign in zip(LID_FAPS[eye], (1, -1), strict=True):
        weights = np.maximum(sign * anatomy.lid_weights, 0)
        moved = np.exp(polar - sign * weights * opening) - np.exp(polar)
        shape = np.column_stack([np.zeros(len(x)), moved.imag, moved.real])
        own_travel_mm = abs(shape[head.vertex_of(FAPS[fap].feature_point), 1])
        shapes.append(shape * head.fapu_mm["IRISD"] / own_travel_mm)
    return shapes[0], shapes[1]


def lip_closing_mm(vertices_mm: Floats, anatomy: Anatomy) -> Floats:
    """The displacement that moves each lip halfway across any gap between them."""
    x, y = vertices_mm[:, 0], vertices_mm[:, 1]
    gap_mm = _along(x, y, anatomy.upper_lip) - _along(x, y, anatomy.lower_lip)
    down_mm = anatomy.lip_weights * (gap_mm + _LIP_OVERLAP_MM) / 2
    return np.outer(down_mm, np.array([0.0, -1.0, 0.0]))


def _along(x: Floats, values: Floats, row: Indices) -> Floats:
    """The value that a row of vertices has at each vertex's x."""
    return np.interp(x, np.maximum.accumulate(x[row]), values[row])
