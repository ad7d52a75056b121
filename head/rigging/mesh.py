"""Any triangle mesh as a surface: welded, split into shells, and with values spread along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from ..model import Floats, Indices
from ..surface import sides_of

Mask = NDArray[np.bool_]

_WELD_MM = 0.002
_LEAST_CONDUCTANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Surface:
    vertices_mm: Floats
    triangles: Indices

    @cached_property
    def shells(self) -> Indices:
        """(V,): the number of the connected piece that each vertex is in."""
        return _groups(sides_of(self.triangles), len(self.vertices_mm))

    def only(self, kept: Mask) -> "Surface":
        """The triangles among these vertices. All vertices keep their numbers."""
        return Surface(self.vertices_mm, self.triangles[kept[self.triangles].all(axis=1)])

    @cached_property
    def shell_boxes_mm(self) -> tuple[Floats, Floats]:
        """(shells, 3) twice: the lowest and the highest corner of each."""
        low, high = np.full((2, self.shells.max() + 1, 3), np.inf)
        np.minimum.at(low, self.shells, self.vertices_mm)
        np.minimum.at(high, self.shells, -self.vertices_mm)
        return low, -high

    def filled(self, values: Floats, known: Mask) -> Floats:
        """`values` where they are known, and as smooth along the surface as can be elsewhere.

        A shell with no known vertex keeps its values.
        """
        free = ~known & np.isin(self.shells, self.shells[known])
        result = values.astype(np.float64)
        if free.any():
            rows = self._laplacian[free]
            result[free] = spsolve(rows[:, free].tocsc(), -(rows[:, known] @ result[known]))
        return result

    @cached_property
    def _laplacian(self) -> sparse.csr_matrix:
        """With cotangent weights, which do not depend on how finely the surface is divided."""
        start, end = np.roll(self.triangles, 1, axis=1), np.roll(self.triangles, 2, axis=1)
        a, b = (self.vertices_mm[side] - self.vertices_mm[self.triangles] for side in (start, end))
        cotangents = (a * b).sum(axis=2) / (np.linalg.norm(np.cross(a, b), axis=2) + 1e-9)
        weights = np.clip(cotangents, _LEAST_CONDUCTANCE, 1 / _LEAST_CONDUCTANCE).ravel()
        shape = (len(self.vertices_mm),) * 2
        half = sparse.csr_matrix((weights, (start.ravel(), end.ravel())), shape)
        return csgraph.laplacian(half + half.T).tocsr()


def welded(mesh: Surface, slit: Mask | None = None) -> tuple[Surface, Indices]:
    """The mesh with its cut seams joined, and each old vertex's new number.

    Exporters cut a mesh along its UV seams, so only vertices on open edges are joined: lips that
    were modelled to touch stay two. Among the `slit` vertices, a cut within one shell stays open.
    """
    count = len(mesh.vertices_mm)
    codes, uses = np.unique(np.sort(sides_of(mesh.triangles)) @ [count, 1], return_counts=True)
    border = np.unique(np.divmod(codes[uses == 1], count))
    pairs = border[KDTree(mesh.vertices_mm[border]).query_pairs(_WELD_MM, output_type="ndarray")]
    if slit is not None:
        pairs = pairs[~slit[pairs[:, 0]] | np.not_equal(*mesh.shells[pairs.T])]
    numbers = _groups(pairs, count)
    corners = numbers[mesh.triangles]
    whole = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    return Surface(
        mesh.vertices_mm[np.unique(numbers, return_index=True)[1]], corners[whole]
    ), numbers


def _groups(pairs: Indices, count: int) -> Indices:
    links = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], np.int64)
