"""Spread values from feature points over a head, in its cylindrical projection."""

import numpy as np
from scipy.spatial import Delaunay

from ..model import Floats

_RADIUS_MM = 100.0
_TURN_MM = 2 * np.pi * _RADIUS_MM


def unrolled_mm(points_mm: Floats) -> Floats:
    """(N, 2): the way round the head's upright axis from the nose, and the height."""
    x, y, z = points_mm.T
    return np.column_stack([_RADIUS_MM * np.arctan2(x, z), y])


def cylinder_weights(known_mm: Floats, points_mm: Floats) -> Floats:
    """(N, K): each point's barycentric weights in the expanded triangulation of the known points.

    The known points' own triangulation leaves out the back of the head, the crown and the neck.
    Copies a turn to the left and right, and mirrored copies above and below, take them in.
    """
    known, points = unrolled_mm(known_mm), unrolled_mm(points_mm)
    heights = np.append(known[:, 1], points[:, 1])
    ring = np.vstack([known + np.array([turns * _TURN_MM, 0]) for turns in (0, -1, 1)])
    mirrors = heights.min() - 1, heights.max() + 1
    expanded = np.vstack([ring, *(ring * [1, -1] + [0, 2 * height] for height in mirrors)])

    triangulation = Delaunay(expanded)
    triangle = triangulation.find_simplex(points)
    transforms = triangulation.transform[triangle]
    first_two = np.einsum("nij,nj->ni", transforms[:, :2], points - transforms[:, 2])
    weights = np.zeros((len(points), len(known)))
    np.add.at(
        weights,
        (np.arange(len(points))[:, None], triangulation.simplices[triangle] % len(known)),
        np.column_stack([first_two, 1 - first_two.sum(axis=1)]),
    )
    return weights
