"""Where each piece of the head lies in its one texture."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ....head.model import Floats
from ..makehuman import MakeHuman
from .skin import Skin

Box = tuple[float, float, float, float]
"""Left, bottom, width and height, in UV."""

FACE: Box = (0.01, 0.33, 0.98, 0.66)
NECK: Box = (0.01, 0.01, 0.40, 0.30)
MOUTH_CAVITY: Box = (0.43, 0.17, 0.14, 0.14)
SOCKETS: tuple[Box, Box] = ((0.43, 0.09, 0.06, 0.06), (0.51, 0.09, 0.06, 0.06))
TONGUE: Box = (0.43, 0.01, 0.06, 0.06)
LASHES: Box = (0.51, 0.01, 0.06, 0.06)
EYES: tuple[Box, Box] = ((0.59, 0.12, 0.19, 0.19), (0.80, 0.12, 0.19, 0.19))
TEETH: Box = (0.59, 0.01, 0.19, 0.09)
GUMS: Box = (0.80, 0.01, 0.19, 0.09)


def into(box: Box, uvs: Floats) -> Floats:
    """Place UVs of the unit square in a box."""
    placed: Floats = np.array(box[:2]) + uvs * np.array(box[2:])
    return placed


def filling(box: Box, uvs: Floats) -> Floats:
    """Stretch UVs so that they fill a box."""
    flat = uvs.reshape(-1, 2)
    return into(box, (uvs - flat.min(axis=0)) / np.ptp(flat, axis=0))


def skin_uvs(source: MakeHuman, skin: Skin) -> Floats:
    """The head's islands of the body's layout, repacked with the face upright and largest."""
    uvs = source.base.corner_uvs[skin.source_quads]
    _, corners = np.unique(uvs.reshape(-1, 2), axis=0, return_inverse=True)
    quad_of_corner = np.arange(corners.size) // 4
    touching = sparse.csr_array((np.ones(corners.size), (quad_of_corner, corners.ravel())))
    _, islands = csgraph.connected_components(touching @ touching.T)
    largest_first = np.argsort(-np.bincount(islands), kind="stable")

    # MakeHuman lays the face on its side.
    packed: Floats = np.stack([uvs[..., 1], -uvs[..., 0]], axis=-1)
    for island, box in zip(largest_first, (FACE, MOUTH_CAVITY, *SOCKETS, NECK), strict=True):
        packed[islands == island] = filling(box, packed[islands == island])
    return packed
