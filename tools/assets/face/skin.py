"""Cut the head's skin from the MakeHuman body, and walk its edge loops."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ....head.model import SKIN_VERTEX_COUNT, Floats, Indices
from ....head.surface import edges_of
from ..makehuman import MakeHuman

_NECK_EDGE = (1496, 8180)
_CROWN = 881

# The mean adult looks sleepy, with 8 mm between the lids.
_RETOUCH = {"eyes/l-eye-height2-incr": 0.5, "eyes/r-eye-height2-incr": 0.5}


class QuadMesh:
    """Connections alone: no positions."""

    def __init__(self, quads: Indices) -> None:
        self.quads = quads
        self.vertex_count = int(quads.max()) + 1

    def edge_loop(self, first: int, second: int) -> Indices:
        """The closed loop that goes straight on through an edge."""
        loop = [first, second]
        while True:
            here = self._quads_at[loop[-1]]
            behind = {vertex for quad in here if loop[-2] in quad for vertex in quad}
            (ahead,) = {quad[quad.index(loop[-1]) - 1] for quad in here} - behind
            if ahead == first:
                return np.array(loop)
            loop.append(ahead)

    def steps_from(self, sources: Indices) -> tuple[Floats, Indices]:
        """For each vertex, the edges to the nearest of `sources`, and which one that is."""
        steps, _, nearest = csgraph.dijkstra(
            self.adjacency, indices=sources, min_only=True, return_predecessors=True
        )
        return steps, nearest

    def side_of(self, loop: Indices, seed: int) -> Indices:
        """The vertices that can be reached from `seed` without touching `loop`."""
        passable = np.ones(self.vertex_count)
        passable[loop] = 0
        cut = sparse.diags(passable) @ self.adjacency @ sparse.diags(passable)
        _, labels = csgraph.connected_components(cut > 0)
        return np.flatnonzero(labels == labels[seed])

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        a, b = edges_of(self.quads).T
        size = (self.vertex_count, self.vertex_count)
        return sparse.csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=size)

    @cached_property
    def _quads_at(self) -> dict[int, list[list[int]]]:
        quads_at = defaultdict(list)
        for quad in self.quads.tolist():
            for vertex in quad:
                quads_at[vertex].append(quad)
        return quads_at


class Skin(QuadMesh):
    """The skin above the neck, numbered from 0, with the origin at the head's pivot.

    source_vertices, source_quads: their numbers in the MakeHuman mesh.
    person_mm: the whole MakeHuman mesh in the generic person's shape, about the same origin.
    """

    def __init__(self, source: MakeHuman) -> None:
        all_quads = source.base.quads
        body = QuadMesh(all_quads[np.isin(all_quads, source.group("body")).all(axis=1)])
        neck_loop = body.edge_loop(*_NECK_EDGE)
        self.source_vertices = np.union1d(neck_loop, body.side_of(neck_loop, _CROWN))
        assert len(self.source_vertices) == SKIN_VERTEX_COUNT
        self.source_quads = np.flatnonzero(np.isin(all_quads, self.source_vertices).all(axis=1))
        super().__init__(self.numbers(all_quads[self.source_quads]))

        person = source.adult_mean_mm + sum(w * source.target(name) for name, w in _RETOUCH.items())
        self.person_mm: Floats = person - person[source.group("joint-head")].mean(axis=0)
        self.vertices_mm: Floats = self.person_mm[self.source_vertices]
        self.neck_loop = self.numbers(neck_loop)
        self.mirror = self.numbers(source.mirror[self.source_vertices])

    def numbers(self, source_vertices: Indices | Iterable[int]) -> Indices:
        """Our numbers for vertices of the MakeHuman mesh."""
        wanted = np.asarray(source_vertices)
        assert np.isin(wanted, self.source_vertices).all()
        return np.searchsorted(self.source_vertices, wanted)

    def geodesic_mm(self, sources: Indices) -> Floats:
        """(sources, V): distances along the surface, by edges and both diagonals of each quad."""
        a, b = edges_of(np.vstack([self.quads, self.quads[:, [0, 2, 1, 3]]])).T
        lengths = np.linalg.norm(self.vertices_mm[a] - self.vertices_mm[b], axis=1)
        graph = sparse.csr_array((lengths, (a, b)), shape=self.adjacency.shape)
        distances: Floats = csgraph.dijkstra(graph, directed=False, indices=sources)
        return distances
