"""Cut a sweater, trousers, shoes and two bare hands from the MakeHuman mesh, in its own pose."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....codec.body.rotations import unit
from ....codec.body.skeleton import Skeleton
from ....head.body.model import Material
from ....head.model import Floats, Indices, split_quads
from ....head.surface import sides_of, smoothstep, vertex_normals
from ..face.skin import QuadMesh, Skin
from ..makehuman import MakeHuman

# Where things end: above the wrist, above the hip joints, and above the ankle.
_CUFF_MM, _HEM_MM, _TURN_UP_MM = 35.0, 50.0, 5.0
_OVERLAP_MM = 45.0
# How far each stands off the skin.
_SHIRT_MM, _TROUSERS_MM, _SHOES_MM = 5.0, 3.0, 1.0
_HEM_FLARE_MM, _CUFF_FLARE_MM, _LEG_FLARE_MM = 9.0, 2.0, 15.0
_FINE_MM = (13.0, 7.0)
_FLATTEN_STEPS, _DRAPE_STEPS, _HEM_STEPS = 150, 30, 2


@dataclass(frozen=True, eq=False)
class Piece:
    """sources: for each vertex, the MakeHuman vertex whose weights it takes."""

    material: Material
    vertices_mm: Floats
    quads: Indices
    sources: Indices


def pieces(source: MakeHuman, skin: Skin, person_mm: Floats, skeleton: Skeleton) -> list[Piece]:
    def quads_of(group: str) -> Indices:
        quads = np.delete(source.base.quads, skin.source_quads, axis=0)
        own: Indices = quads[np.isin(quads, source.group(group)).all(axis=1)]
        return own

    # Each cut is a plane: how far every vertex is past it, and the direction in which that grows.
    side = np.where(person_mm[:, :1] > 0, 1.0, -1.0) * [1, 0, 0] + [0, 1, 1]
    forearm = unit(skeleton.at("l_wrist") - skeleton.at("l_elbow")) * side
    on_arm = np.abs(person_mm[:, 0]) > skeleton.at("l_elbow")[0]
    past_wrist = ((person_mm - skeleton.at("l_wrist") * side) * forearm).sum(axis=1)
    past_cuff = np.where(on_arm, past_wrist + _CUFF_MM, -np.inf)
    above_hem = np.where(on_arm, np.inf, person_mm[:, 1] - skeleton.at("l_hip")[1] - _HEM_MM)
    above_turn_up = person_mm[:, 1] - skeleton.at("l_ankle")[1] - _TURN_UP_MM
    up = np.broadcast_to([0.0, 1.0, 0.0], person_mm.shape)

    body, tights = quads_of("body"), quads_of("helper-tights")
    hands = _Cloth(person_mm, body, [(past_cuff + _OVERLAP_MM, forearm)])
    shirt = _Cloth(person_mm, body, [(-past_cuff, -forearm), (above_hem, up)])
    trousers = _Cloth(person_mm, body, [(_OVERLAP_MM - above_hem, -up), (above_turn_up, up)])
    shoes = _Cloth(person_mm, tights, [(_OVERLAP_MM / 2 - above_turn_up, -up)])
    shirt_flare_mm = _HEM_FLARE_MM * smoothstep(260, 40, above_hem)
    shirt_flare_mm += _CUFF_FLARE_MM * smoothstep(-120, 0, past_cuff)
    leg_flare_mm = _LEG_FLARE_MM * smoothstep(480, 100, above_turn_up)
    return [
        Piece(Material.SKIN, hands.skin_mm, hands.quads, hands.sources),
        shirt.draped(Material.SHIRT, _SHIRT_MM + shirt_flare_mm),
        trousers.draped(Material.TROUSERS, _TROUSERS_MM + leg_flare_mm),
        shoes.draped(Material.SHOES, np.full(len(person_mm), _SHOES_MM)),
    ]


def neighbour_mean(quads: Indices) -> sparse.csr_array:
    """The matrix that replaces each vertex's value by the mean of its neighbours'."""
    adjacency = QuadMesh(quads).adjacency
    return sparse.diags(1 / np.maximum(adjacency.sum(axis=1), 1)) @ adjacency


class _Cloth:
    """The quads on the positive side of every cut, with their open edges moved onto the cuts."""

    def __init__(
        self, person_mm: Floats, quads: Indices, cuts: list[tuple[Floats, Floats]]
    ) -> None:
        kept = quads[np.all([past[quads].min(axis=1) > -np.inf for past, _ in cuts], axis=0)]
        kept = kept[np.all([past[kept].mean(axis=1) > 0 for past, _ in cuts], axis=0)]
        self.sources, numbers = np.unique(kept, return_inverse=True)
        self.quads = numbers.reshape(-1, 4)
        self.skin_mm = person_mm[self.sources]

        edges = sides_of(self.quads)
        count = len(self.sources)
        self._open_edges = edges[~np.isin(edges @ [count, 1], edges @ [1, count])]
        self._on_edge: NDArray[np.bool_] = np.isin(np.arange(count), self._open_edges)
        for past, direction in cuts:
            near = self._on_edge & (np.abs(past[self.sources]) < _OVERLAP_MM)
            self.skin_mm[near] -= past[self.sources[near], None] * direction[self.sources[near]]

    def draped(self, material: Material, stand_off_mm: Floats) -> Piece:
        """Cloth bridges the skin's hollows, and its edges turn in so that no gap shows."""
        mean = neighbour_mean(self.quads)
        edge = np.flatnonzero(self._on_edge)
        freedom = smoothstep(0, 3, QuadMesh(self.quads).steps_from(edge)[0])[:, None]
        under_mm = self.skin_mm
        # The mesh is fine only round details that cloth hides, such as the navel.
        fine = smoothstep(*_FINE_MM, mean @ mean @ self._spacing_mm())[:, None]
        for _ in range(_FLATTEN_STEPS):
            under_mm = under_mm + 0.8 * fine * freedom * (mean @ under_mm - under_mm)
        for weight in (0.6, -0.62) * _DRAPE_STEPS:
            under_mm = under_mm + weight * freedom * (mean @ under_mm - under_mm)
        normals = vertex_normals(under_mm, split_quads(self.quads))
        for _ in range(3):
            normals = unit(mean @ normals)
        cloth_mm = under_mm + stand_off_mm[self.sources, None] * normals
        for _ in range(_DRAPE_STEPS):
            sag_mm = ((mean @ cloth_mm - cloth_mm) * normals).sum(axis=1, keepdims=True)
            cloth_mm = cloth_mm + 0.6 * freedom * np.maximum(sag_mm, 0) * normals

        start, end = self._open_edges.T
        for _ in range(_HEM_STEPS):
            before_mm = cloth_mm.copy()
            cloth_mm[start] += (before_mm[end] - before_mm[start]) / 4
            cloth_mm[end] += (before_mm[start] - before_mm[end]) / 4
        rim = len(cloth_mm) + np.searchsorted(edge, self._open_edges)
        tucked_mm = under_mm[edge] - _SHIRT_MM * normals[edge]
        return Piece(
            material,
            np.vstack([cloth_mm, cloth_mm[edge], tucked_mm]),
            np.vstack([self.quads, np.hstack([rim[:, ::-1], rim + len(edge)])]),
            np.concatenate([self.sources, self.sources[edge], self.sources[edge]]),
        )

    def _spacing_mm(self) -> Floats:
        """The mean size of the quads round each vertex."""
        a, b, c, d = self.skin_mm[self.quads].transpose(1, 0, 2)
        sizes_mm = np.sqrt(np.linalg.norm(np.cross(c - a, d - b), axis=1) / 2)
        corners = self.quads.ravel()
        spacing_mm: Floats = np.bincount(corners, np.repeat(sizes_mm, 4)) / np.bincount(corners)
        return spacing_mm
