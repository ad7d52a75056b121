"""Find and smooth out places where a deformation has folded the skin over."""

import numpy as np
from numpy.typing import NDArray

from ...head.model import Floats
from ...head.surface import unit
from .regions import skin

_ROUNDS = 60
_LEAST_AGREEMENT = 0.15


def folded_quads(skin_mm: Floats, least_agreement: float = 0.0) -> NDArray[np.bool_]:
    """Those of the skin's quads of which a half faces against the generic head's."""
    agreement = np.sum(_normals(skin_mm) * _normals(skin().vertices_mm), axis=1)
    folded: NDArray[np.bool_] = agreement.reshape(-1, 2).min(axis=1) < least_agreement
    return folded


def unfolded(skin_mm: Floats) -> Floats:
    """Around each fold, vertices take on their neighbours' displacement until it is gone."""
    generic = skin()
    moves_mm, degrees = skin_mm - generic.vertices_mm, generic.laplacian.diagonal()[:, None]
    loose = np.zeros((len(skin_mm), 1))
    for round_number in range(_ROUNDS):
        folded = folded_quads(generic.vertices_mm + moves_mm, _LEAST_AGREEMENT)
        if not folded.any():
            break
        if round_number % 10 == 9:
            loose = np.minimum(abs(generic.laplacian) @ loose, 1)
        loose[generic.triangles.reshape(-1, 6)[folded]] = 1
        moves_mm -= 0.6 * loose * (generic.laplacian @ moves_mm) / degrees
    return generic.vertices_mm + moves_mm


def _normals(skin_mm: Floats) -> Floats:
    a, b, c = skin_mm[skin().triangles].transpose(1, 0, 2)
    return unit(np.cross(b - a, c - a))
