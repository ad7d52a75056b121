"""Name places on the skin: feature points, lids, lips and neck.

The vertex numbers are MakeHuman's, on the left side or the centre line. They are model-labelled,
from numbered renders of the mesh.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ....head.generic import Anatomy
from ....head.model import Floats, Indices
from ....head.surface import smoothstep
from ..makehuman import MakeHuman
from .skin import Skin

_CENTRE_POINTS = {
    "2.1": 5296, "2.2": 520, "2.3": 523, "2.10": 5162, "8.1": 455, "8.2": 492, "9.3": 297,
    "9.12": 5063, "9.15": 343, "11.1": 5243, "11.4": 881, "11.5": 881, "11.6": 962,
}  # fmt: skip
_PAIRED_POINTS = {
    ("2.4", "2.5"): 7195, ("2.6", "2.7"): 7262, ("2.8", "2.9"): 7265, ("2.11", "2.12"): 11832,
    ("2.13", "2.14"): 7460, ("3.1", "3.2"): 13352, ("3.3", "3.4"): 13370, ("3.7", "3.12"): 6805,
    ("3.11", "3.8"): 6850, ("3.9", "3.10"): 6862, ("3.13", "3.14"): 6930, ("4.1", "4.2"): 6983,
    ("4.3", "4.4"): 6996, ("4.5", "4.6"): 7024, ("5.1", "5.2"): 11896, ("5.3", "5.4"): 7604,
    ("8.3", "8.4"): 7162, ("8.5", "8.6"): 7169, ("8.7", "8.8"): 7235, ("8.10", "8.9"): 7210,
    ("9.1", "9.2"): 11673, ("9.5", "9.4"): 7095, ("9.7", "9.6"): 6906, ("9.13", "9.14"): 11861,
    ("10.1", "10.2"): 12012, ("10.3", "10.4"): 12040, ("10.5", "10.6"): 12027,
    ("10.7", "10.8"): 12349, ("10.9", "10.10"): 12335, ("11.3", "11.2"): 7013,
}  # fmt: skip

_LID_RIM_EDGE = (13352, 13353)
_LIP_CONTACT_EDGE = (10376, 7195)
_LIP_OUTLINE_EDGE = (10370, 7164)
_IN_SOCKET = 8011
_IN_MOUTH = 707

# How far each loop follows a rim, by its distance in loops: negative is inside, positive outside.
# The first hidden loop of a lid goes a little too far, so that no slit shows in a shut eye.
_LID_LOOPS = np.arange(-4, 11)
_UPPER_LID = [0, 0.5, 1, 1.08, 1, 1, 1, 0.96, 0.85, 0.68, 0.46, 0.26, 0.1, 0.02, 0]
_LOWER_LID = [0, 0.5, 1, 1.08, 1, 1, 0.96, 0.86, 0.72, 0.56, 0.4, 0.26, 0.14, 0.05, 0]
_LIP_REACH_LOOPS = 9


def skin_feature_vertices(skin: Skin) -> dict[str, int]:
    points = {name: int(skin.numbers([vertex])[0]) for name, vertex in _CENTRE_POINTS.items()}
    for (left, right), vertex in _PAIRED_POINTS.items():
        points[left] = int(skin.numbers([vertex])[0])
        points[right] = int(skin.mirror[points[left]])
    return points


def skin_anatomy(skin: Skin) -> Anatomy:
    """The per-vertex arrays cover the skin alone."""
    upper_lid, lower_lid, lid_loops = _opening(skin, _LID_RIM_EDGE, _IN_SOCKET)
    lid_weights = _by_half(
        skin,
        upper_lid,
        lower_lid,
        np.interp(lid_loops, _LID_LOOPS, _UPPER_LID),
        np.interp(lid_loops, _LID_LOOPS, _LOWER_LID),
    )
    upper_lip, lower_lip, lip_loops = _opening(skin, _LIP_CONTACT_EDGE, _IN_MOUTH)
    lip_reach = smoothstep(_LIP_REACH_LOOPS, 0, np.abs(lip_loops))
    upper_outline, lower_outline, _ = _opening(skin, _LIP_OUTLINE_EDGE, _IN_MOUTH)
    return Anatomy(
        upper_lids=np.stack([upper_lid, skin.mirror[upper_lid[::-1]]]),
        lower_lids=np.stack([lower_lid, skin.mirror[lower_lid[::-1]]]),
        upper_lip=upper_lip,
        lower_lip=lower_lip,
        upper_lip_outline=upper_outline,
        lower_lip_outline=lower_outline,
        neck_loop=skin.neck_loop,
        mirror=skin.mirror,
        lid_weights=np.where(skin.vertices_mm[:, 0] > 0, lid_weights, lid_weights[skin.mirror]),
        lip_weights=_by_half(skin, upper_lip, lower_lip, lip_reach, lip_reach),
        inside=(lip_loops < 0) | (lid_loops < 0) | (lid_loops[skin.mirror] < 0),
    )


def turn_weights(source: MakeHuman, skin: Skin) -> Floats:
    """1 on the skull and jaw, 0 at the neck's base, and as smooth as can be between."""
    rigged = source.json("rigs/standard/weights.game_engine.json")["weights"]["head"]
    rigid = np.isin(skin.source_vertices, [vertex for vertex, weight in rigged if weight > 0.9])
    rigid[list(skin_feature_vertices(skin).values())] = True
    free = ~rigid
    free[skin.neck_loop] = False
    laplacian = sparse.csgraph.laplacian(skin.adjacency).tocsr()
    weights = rigid.astype(np.float64)
    weights[free] = spsolve(laplacian[free][:, free], -(laplacian[free] @ weights))
    return weights


def _opening(skin: Skin, edge: tuple[int, int], inside: int) -> tuple[Indices, Indices, Floats]:
    """A loop's upper and lower half, and each vertex's distance from it in loops (- inside)."""
    loop = skin.edge_loop(*skin.numbers(edge).tolist())
    x, y = skin.vertices_mm[:, 0], skin.vertices_mm[:, 1]
    around = np.roll(loop, -int(x[loop].argmin()))
    far_corner = int(x[around].argmax())
    halves = around[: far_corner + 1], np.append(around[far_corner:], around[0])[::-1]
    steps, _ = skin.steps_from(loop)
    steps[skin.side_of(loop, int(skin.numbers([inside])[0]))] *= -1

    def height_of_surroundings(half: Indices) -> float:
        """Lips that touch are level, so the skin beside them tells which is which."""
        return float(y[(steps == 2) & np.isin(skin.steps_from(loop)[1], half)].mean())

    lower, upper = sorted(halves, key=height_of_surroundings)
    return upper, lower, steps


def _by_half(skin: Skin, upper: Indices, lower: Indices, above: Floats, below: Floats) -> Floats:
    """`above` on the upper half's side, minus `below` on the lower's, and 0 behind the corners."""
    _, nearest = skin.steps_from(np.union1d(upper, lower))
    return np.isin(nearest, upper[1:-1]) * above - np.isin(nearest, lower[1:-1]) * below
