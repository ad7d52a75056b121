"""Derive the FAP basis from the natural face units.

A FAP moves its own feature point along one axis, and no other FAP's coordinate. Among all skin
shapes that do so, the basis takes the likeliest under the covariance K = U·Uᵀ + ε·S, where U holds
the natural units and S is a smooth kernel along the surface. With A the matrix that reads the
constraints off a shape, that is L = K·Aᵀ·(A·K·Aᵀ)⁻¹.
"""

import numpy as np

from ....codec.tables import FAP_INDEX, FAPS, FAPU, RADIANS_PER_UNIT
from ....head.basis import SKIN_FAPS, TRANSLATING, fap_coordinates, unit_sizes_mm
from ....head.generic import Anatomy
from ....head.model import SKIN_VERTEX_COUNT, Floats, Head, Indices, Part
from ....head.reshape import EYES, with_lid_shapes
from ....head.surface import homogeneous, smoothstep
from ..makehuman import MakeHuman
from .parts import EYE_SEGMENTS
from .skin import Skin

# A Gaussian kernel, or a variance near 0, makes single FAPs overshoot their point many times.
_KERNEL_RANGE_MM = 15.0
_KERNEL_VARIANCE_MM2 = 8.0
_LID_MARGIN_MM = 10.0
_NEGLIGIBLE = 0.002
"""Movement, as a share of the FAP's own, below which a vertex is left still."""

# A jaw swings back as it opens. Streams leave that out, so these are read relative to the swing.
_ON_JAW_ARC = ("thrust_jaw", "push_b_lip", "depress_chin")


class SkinModel:
    """The covariance of the skin's displacements, seen through the constraints."""

    def __init__(
        self, head: Head, anatomy: Anatomy, skin: Skin, units_mm: Floats, jaw_mm: Floats
    ) -> None:
        rows = np.concatenate([_fap_rows(head, jaw_mm), _lip_rows(head, anatomy, jaw_mm)])
        touched = np.flatnonzero(np.abs(rows).sum(axis=(0, 2)))
        kernel = np.exp(-skin.geodesic_mm(touched) / _KERNEL_RANGE_MM) * _KERNEL_VARIANCE_MM2
        smooth = np.einsum("rta,tv->rva", rows[:, touched], kernel)
        natural = np.einsum("ru,uva->rva", np.tensordot(rows, units_mm, ([1, 2], [1, 2])), units_mm)
        self._responses = natural + smooth
        self._gram = np.tensordot(rows, self._responses, ([1, 2], [1, 2]))
        count = len(SKIN_FAPS)
        self.kernel_covariance_mm2: Floats = np.tensordot(rows, smooth, ([1, 2], [1, 2]))[
            :count, :count
        ]

    def shapes(self) -> Floats:
        """(SKIN_FAPS, skin, 3): what 1 mm of each FAP does."""
        return np.tensordot(np.linalg.inv(self._gram)[: len(SKIN_FAPS)], self._responses, axes=1)


def with_basis(
    head: Head,
    anatomy: Anatomy,
    source: MakeHuman,
    skin: Skin,
    model: SkinModel,
    units_mm: dict[str, Floats],
) -> Head:
    per_mm = np.zeros(head.basis_mm.shape)
    # The lids have FAPs of their own, and the neck's edge must stay on the body.
    to_lids_mm = skin.geodesic_mm(np.append(anatomy.upper_lids, anatomy.lower_lids)).min(axis=0)
    in_socket = anatomy.inside[:SKIN_VERTEX_COUNT] & (
        skin.vertices_mm[:, 1] > head.point_mm("9.12")[1]
    )
    free = smoothstep(0, _LID_MARGIN_MM, to_lids_mm) * ~in_socket
    free *= smoothstep(0, 0.9, head.turn_weights[:SKIN_VERTEX_COUNT])
    per_mm[SKIN_FAPS, :SKIN_VERTEX_COUNT] = model.shapes() * free[:, None]
    per_mm[np.linalg.norm(per_mm, axis=2) < _NEGLIGIBLE] = 0

    _add_jaw(per_mm, head, source, skin, units_mm)
    _add_tongue(per_mm, head)
    _add_eyeballs(per_mm, head)
    return with_lid_shapes(head, anatomy, per_mm * unit_sizes_mm(head)[:, None, None])


def _fap_rows(head: Head, jaw_mm: Floats) -> Floats:
    """(SKIN_FAPS, skin, 3): each reads one FAP, in mm, off a displacement."""
    rows = np.zeros((len(FAPS), len(head.vertices_mm), 3))
    vertices, axes, signs = fap_coordinates(head)
    rows[TRANSLATING, vertices, axes] = signs
    rows = rows[:, :SKIN_VERTEX_COUNT]
    jaw_row = rows[FAP_INDEX["open_jaw"]]
    for name in _ON_JAW_ARC:
        row = rows[FAP_INDEX[name]]
        row -= jaw_row * np.sum(row * jaw_mm) / np.sum(jaw_row * jaw_mm)
    skin_rows: Floats = rows[SKIN_FAPS]
    return skin_rows


def _lip_rows(head: Head, anatomy: Anatomy, jaw_mm: Floats) -> Floats:
    """Rows that tie the gap between the lips, all along them, to the gaps at the feature points.

    Lips whose FAPs say that they are shut are then shut everywhere, in any smile or pucker.
    """
    x = head.vertices_mm[:, 0]
    lower = anatomy.lower_lip
    middle = [head.vertex_of(point) for point in ("2.7", "2.2", "2.6")]
    between = np.setdiff1d(anatomy.upper_lip[2:-2], middle)

    def gap_rows(upper: Indices, opposite: Floats) -> Floats:
        rows = np.zeros((len(upper), SKIN_VERTEX_COUNT, 3))
        rows[np.arange(len(upper)), upper, 1] = 1
        rows[:, lower, 1] -= opposite
        return rows

    under_middle = lower == np.array([[head.vertex_of(p)] for p in ("2.9", "2.3", "2.8")])
    stated = gap_rows(np.array(middle), under_middle.astype(np.float64))
    actual = gap_rows(between, _interpolation(x[between], x[lower]))
    blended = np.tensordot(_interpolation(x[between], x[middle]), stated, axes=1)
    # Toward the corners the gap narrows as it does when the jaw opens.
    narrowing = np.tensordot(actual, jaw_mm, axes=2) / np.tensordot(blended, jaw_mm, axes=2)
    rows: Floats = actual - narrowing[:, None, None] * blended
    return rows


def _interpolation(at: Floats, knots: Floats) -> Floats:
    """(at, knots): the weights of linear interpolation."""
    return np.column_stack([np.interp(at, knots, hat) for hat in np.eye(len(knots))])


def _add_jaw(
    per_mm: Floats, head: Head, source: MakeHuman, skin: Skin, units_mm: dict[str, Floats]
) -> None:
    """The lower teeth and the tongue ride on the jaw as MakeHuman's own teeth do."""
    riders = np.isin(head.parts, (Part.LOWER_TEETH, Part.TONGUE))
    teeth = source.group("helper-lower-teeth")
    chin = skin.source_vertices[head.vertex_of("2.1")]
    for name, unit_mm, direction in (
        ("open_jaw", units_mm["jawOpen"], [0, -1, 0]),
        ("thrust_jaw", units_mm["jawForward"], [0, 0, 1]),
        ("shift_jaw", units_mm["jawRight"] - units_mm["jawLeft"], [-1, 0, 0]),
    ):
        affine, *_ = np.linalg.lstsq(homogeneous(skin.person_mm[teeth]), unit_mm[teeth], rcond=None)
        moved_mm = homogeneous(head.vertices_mm[riders]) @ affine
        per_mm[FAP_INDEX[name], riders] = moved_mm / (unit_mm[chin] @ direction)


def _add_tongue(per_mm: Floats, head: Head) -> None:
    tongue = head.parts == Part.TONGUE
    x, _, z = head.vertices_mm[tongue].T
    root_z, middle_z, tip_z = z.min(), head.point_mm("6.2")[2], head.point_mm("6.1")[2]
    tip = np.clip((z - middle_z) / (tip_z - middle_z), 0, 1)
    body = smoothstep(root_z, middle_z, z) * smoothstep(tip_z, middle_z, z)
    for name, axis, weights in (
        ("shift_tongue_tip", 0, -(tip**1.5)),
        ("raise_tongue_tip", 1, tip**1.5),
        ("thrust_tongue_tip", 2, smoothstep(root_z, tip_z, z)),
        ("raise_tongue", 1, body),
        ("tongue_roll", 1, x**2 / head.point_mm("6.3")[0] * FAPU * RADIANS_PER_UNIT / 2),
    ):
        per_mm[FAP_INDEX[name], tongue, axis] = weights


def _add_eyeballs(per_mm: Floats, head: Head) -> None:
    for side, part in zip("lr", EYES, strict=True):
        ball = np.flatnonzero(head.parts == part)
        per_mm[FAP_INDEX[f"thrust_{side}_eyeball"], ball, 2] = 1
        pupil_edge, iris_edge = ball[1 : 1 + 2 * EYE_SEGMENTS].reshape(2, -1)
        outward = head.vertices_mm[iris_edge] - head.vertices_mm[pupil_edge]
        # The FAP is the growth of the diameter.
        across_mm = np.linalg.norm(outward[:, :2], axis=1, keepdims=True)
        per_mm[FAP_INDEX[f"dilate_{side}_pupil"], pupil_edge] = outward / across_mm / 2
