"""Find and smooth out places where a deformation has folded the skin over."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...codec.body.rotations import unit
from ...head.model import Floats
from ...head.surface import area_normals, smoothstep
from .regions import skin

_ROUNDS = 120
_LEAST_AGREEMENT = 0.15


def folded_quads(skin_mm: Floats, least_agreement: float = 0.0) -> NDArray[np.bool_]:
    """Those of the skin's quads of which a half faces against the generic head's."""
    agreement = np.sum(_normals(skin_mm) * _normals(skin().vertices_mm), axis=1)
    folded: NDArray[np.bool_] = agreement.reshape(-1, 2).min(axis=1) < least_agreement
    return folded


def unfolded(skin_mm: Floats) -> Floats:
    """Around each fold, vertices take on their neighbours' displacement until it is gone."""
    generic = skin()
    moves_mm = _with_mouth_inside(skin_mm) - generic.vertices_mm
    degrees = generic.laplacian.diagonal()[:, None]
    loose = np.zeros((len(skin_mm), 1))
    for _ in range(_ROUNDS):
        folded = folded_quads(generic.vertices_mm + moves_mm, _LEAST_AGREEMENT)
        if not folded.any():
            break
        # A fold that stays loosens ever more of its surroundings, and a mended one sets again.
        loose = np.minimum(0.97 * (abs(generic.laplacian) @ loose) / (2 * degrees), 1)
        loose[generic.triangles.reshape(-1, 6)[folded]] = 1
        moves_mm -= 0.7 * loose * (generic.laplacian @ moves_mm) / degrees
    return generic.vertices_mm + moves_mm


def _with_mouth_inside(skin_mm: Floats) -> Floats:
    """The mouth's cavity moves as the skin before it does, so that it never comes through."""
    generic = skin()
    cavity = np.flatnonzero(generic.mouth_cavity)
    outer = np.flatnonzero(generic.outer)
    distances_mm, nearest = KDTree(generic.vertices_mm[outer]).query(
        generic.vertices_mm[cavity], 40
    )
    shares = distances_mm**-4 / np.sum(distances_mm**-4, axis=1, keepdims=True)
    moves_mm = np.einsum("cn,cnd->cd", shares, (skin_mm - generic.vertices_mm)[outer[nearest]])
    followed_mm = skin_mm.copy()
    depth = smoothstep(2, 6, distances_mm[:, :1])
    followed_mm[cavity] += depth * (generic.vertices_mm[cavity] + moves_mm - skin_mm[cavity])
    return followed_mm


def _normals(skin_mm: Floats) -> Floats:
    return unit(area_normals(skin_mm, skin().triangles))
