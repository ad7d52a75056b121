"""The Bézier volumes that hold a face, and the control points' movement for each FAP.

The volumes are triquadratic, and their walls pass through the feature points. Neighbours share
control points so that they join smoothly, which makes them the pieces of one B-spline. Those at
the mouth have a second set, with which the two lips move apart. A vertex's displacement is then
`V = B·D·P`: Bernstein weights, times the control points' movements, times the FAPs.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, RBFInterpolator
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..basis import SKIN_FAPS, fap_coordinates
from ..generic import anatomy, generic_head
from ..model import Floats, Indices
from ..surface import edges_of
from .face import Face, on_skin
from .mesh import Surface
from .points import generic_points

_DEGREE = 2
# For x, y and z: the feature points that walls pass through, and the outer walls. Where a number
# of volumes follows a point, they divide the way to the next.
_WALLS = (
    (("8.1", 4), ("8.3", 2), ("3.7", 3), ("10.7", 2), ("10.3", 1)),
    (("2.1", 2), ("2.10", 3), ("8.2", 3), ("2.2", 2), ("8.1", 2), ("9.15", 2), ("9.3", 3),
     ("3.3", 2), ("3.13", 2), ("4.3", 3), ("11.1", 1)),
    (("10.3", 2), ("10.9", 2), ("5.1", 2), ("8.3", 2), ("9.3", 1)),
)  # fmt: skip
_OUTER_X_MM, _NECK_WALLS_MM, _CROWN_MM = 130.0, (-135.0, -110.0, -88.0), 150.0
_BACK_MM, _FRONT_MM = -70.0, 200.0
_PARTING_MM = np.array([34.0, 16.0])
"""How far across and up from the middle of the mouth the second set of control points goes."""
_MOST_RELIEF_MM = 15.0
_STIFFNESS = (0.1, 0.1, 0.3)
_FEATURE_WEIGHT, _LIP_WEIGHT = 30.0, 4.0


@dataclass(frozen=True, eq=False)
class _Lattice:
    """The volumes round the generic head. walls_mm: for each axis."""

    walls_mm: tuple[Floats, ...]

    @property
    def knots(self) -> list[Floats]:
        return [np.pad(walls, _DEGREE, "edge") for walls in self.walls_mm]

    @property
    def shape(self) -> list[int]:
        return [len(walls) + _DEGREE - 1 for walls in self.walls_mm]

    @property
    def at_mouth(self) -> Indices:
        x, y, z = np.meshgrid(*((k[1:-2] + k[2:-1]) / 2 for k in self.knots), indexing="ij")
        _, lips_y, _ = generic_head().point_mm("2.2")
        return np.flatnonzero(
            (np.abs(x) < _PARTING_MM[0]) & (np.abs(y - lips_y) < _PARTING_MM[1]) & (z > 20)
        )

    @property
    def free(self) -> Indices:
        """The control points of `weights` that move. Those of the outer walls never do."""
        inner = np.flatnonzero(np.pad(np.ones(np.subtract(self.shape, 2)), 1))
        return np.append(inner, np.prod(self.shape) + self.at_mouth)

    def weights(self, points_mm: Floats, sides: Floats) -> sparse.csr_matrix:
        """(N, free control points)."""
        values, columns = np.ones((len(points_mm), 1)), np.zeros((len(points_mm), 1), np.int64)
        for at, knots, count in zip(points_mm.T, self.knots, self.shape, strict=True):
            along = BSpline.design_matrix(np.clip(at, knots[0], knots[-1]), knots, _DEGREE)
            per_point = (len(at), 1, _DEGREE + 1)
            values = (values[..., None] * along.data.reshape(per_point)).reshape(len(at), -1)
            columns = columns[..., None] * count + along.indices.reshape(per_point)
            columns = columns.reshape(len(at), -1)
        starts = np.arange(len(values) + 1) * values.shape[1]
        shape = len(values), np.prod(self.shape)
        both = sparse.csr_matrix((values.ravel(), columns.ravel(), starts), shape)
        return sparse.hstack([both, sparse.diags(sides) @ both], "csr")[:, self.free]

    def roughness(self) -> sparse.csr_matrix:
        """The quadratic form that keeps control points with no skin near them like their peers."""
        total = 0
        for axis, stiffness in enumerate(_STIFFNESS):
            factors = [sparse.identity(count) for count in self.shape]
            steps = np.diff(np.eye(self.shape[axis]), axis=0)
            factors[axis] = stiffness**2 * sparse.csr_matrix(steps.T @ steps)
            total += sparse.kron(sparse.kron(factors[0], factors[1]), factors[2])
        return sparse.block_diag([total, total], "csr")[self.free][:, self.free]


@cache
def generic_face() -> Face:
    head = generic_head()
    mesh = Surface(head.vertices_mm, head.triangles)
    return Face(mesh, on_skin(mesh, generic_points()))


def skin_shapes_mm(face: Face, vertices: Indices) -> Floats:
    """(SKIN_FAPS, N, 3): what 1024 units do to these vertices, at the generic head's size."""
    to_generic = _carrying(face)
    points_mm = face.mesh.vertices_mm[vertices]
    weights = _lattice().weights(points_mm + to_generic(points_mm), face.sides[vertices])
    moved_mm: Floats = weights.astype(np.float32) @ _control_movements_mm()
    return moved_mm.reshape(len(vertices), -1, 3).swapaxes(0, 1)


def _carrying(face: Face) -> RBFInterpolator:
    """The shift from a place on the face to the same place in the generic head's volumes."""
    own_mm, generic_mm = face.marks_mm, generic_face().marks_mm
    # The marks say where the cheeks are across and up, and the skin says how far forward.
    cheeks_mm = _cheeks_mm()
    guess_mm = cheeks_mm + _spread(generic_mm, own_mm - generic_mm)(cheeks_mm)
    off_mm = face.front.z_mm[face.front.pixels_at(guess_mm)] - guess_mm[:, 2]
    met = np.abs(off_mm) < _MOST_RELIEF_MM
    own_mm = np.vstack([own_mm, (guess_mm + np.outer(off_mm.clip(-1e3), [0, 0, 1]))[met]])
    return _spread(own_mm, np.vstack([generic_mm, cheeks_mm[met]]) - own_mm)


def _spread(places_mm: Floats, shifts_mm: Floats) -> RBFInterpolator:
    return RBFInterpolator(places_mm, shifts_mm, kernel="linear", smoothing=0.3)


@cache
def _cheeks_mm() -> Floats:
    """(N, 3): a grid on the generic head's skin, where it is plain and looks forward."""
    face = generic_face()
    flat_mm = np.mgrid[-60:61:12, -60:85:12].reshape(2, -1).T.astype(np.float64)
    steps_mm = np.array([[0, 0], [3, 0], [-3, 0], [0, 3], [0, -3]])
    z_mm = face.front.z_mm[face.front.pixels_at(flat_mm + steps_mm[:, None])].clip(0)
    is_plain = (np.ptp(z_mm, axis=0) < 9) & (z_mm[0] > 0)
    is_plain &= KDTree(face.marks_mm[:, :2]).query(flat_mm)[0] > 8
    return np.column_stack([flat_mm[is_plain], z_mm[0, is_plain]])


@cache
def _lattice() -> _Lattice:
    def walls_mm(axis: int) -> list[float]:
        stops = [(generic_head().point_mm(point)[axis], count) for point, count in _WALLS[axis]]
        spans = [np.linspace(a, b, count, endpoint=False) for (a, count), (b, _) in pairwise(stops)]
        return [*np.concatenate(spans), stops[-1][0]]

    left = np.array([*walls_mm(0), _OUTER_X_MM])
    return _Lattice(
        (
            np.append(-left[:0:-1], left),
            np.array([*_NECK_WALLS_MM, *walls_mm(1), _CROWN_MM]),
            np.array([_BACK_MM, *walls_mm(2), _FRONT_MM]),
        )
    )


@cache
def _control_movements_mm() -> Floats:
    """(control points, SKIN_FAPS x 3): those with which the volumes best move the generic head."""
    head, face, places = generic_head(), generic_face(), anatomy()
    trust = 1.0 * face.is_skin
    trust[np.append(places.upper_lip, places.lower_lip)] = _LIP_WEIGHT
    trust[fap_coordinates(head)[0]] *= _FEATURE_WEIGHT
    # Samples at the vertices, and between them where the mesh is coarser than the volumes.
    own = np.flatnonzero(face.is_skin)
    edges = edges_of(face.mesh.only(face.is_skin).triangles)
    ends = np.vstack([np.column_stack([own, own]), edges])
    trusted = sparse.diags(np.append(trust[own], np.full(len(edges), 0.5)))
    samples_mm, sides = head.vertices_mm[ends].mean(axis=1), face.sides[ends].mean(axis=1)
    weights = trusted @ _lattice().weights(samples_mm, sides)
    basis_mm = head.basis_mm[SKIN_FAPS].swapaxes(0, 1).reshape(len(trust), -1)
    normal = (weights.T @ weights + _lattice().roughness()).tocsc()
    factors = splu(normal, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    movements_mm: Floats = factors.solve(weights.T @ (trusted @ basis_mm[ends].mean(axis=1)))
    return movements_mm.astype(np.float32)
