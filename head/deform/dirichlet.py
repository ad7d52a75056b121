"""Dirichlet free-form deformation: a point moves as its natural neighbours among the controls do.

A point's Sibson coordinates are the shares of volume that its Voronoi cell would take from the
controls' cells. They are local, never negative, and smooth away from the controls.
"""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from ..model import Floats

_CAGE_REACH = 3.0
"""The cage's distance, in sizes of the mesh. It gives every point a bounded cell."""
_JITTER = 1e-5
"""In sizes of the mesh. A symmetric mesh is full of ties, which the circumcentres cannot take."""
_FACES = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


def dirichlet_weights(controls: Floats, points: Floats) -> Floats:
    """(N, C): the points move by these weights times the (C, 3) displacements of the controls."""
    both = np.vstack([controls, points])
    centre, size = both.mean(axis=0), float(np.ptp(both, axis=0).max())
    cage = centre + _CAGE_REACH * size * np.array(list(product((-1, 1), repeat=3)))
    weights = sibson_coordinates(np.vstack([controls, cage]), points)[:, : len(controls)]
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares


def sibson_coordinates(sites: Floats, points: Floats) -> Floats:
    """(N, S), for points within the sites' convex hull, by Watson's sum over tetrahedra."""
    jitter = _JITTER * float(np.ptp(points, axis=0).max() or np.ptp(sites))
    distances, nearest = KDTree(sites).query(points)
    sites = sites + np.random.default_rng(0).normal(0, jitter, sites.shape)
    tetrahedra = Delaunay(sites).simplices
    corners = sites[tetrahedra]
    centres = corners[:, 0] + _circumcentres(corners[:, 1:] - corners[:, :1])
    radii = np.linalg.norm(centres - corners[:, 0], axis=1)

    within = KDTree(points).query_ball_point(centres, radii)
    tetrahedron = np.repeat(np.arange(len(within)), [len(found) for found in within])
    point = np.concatenate(within).astype(np.int64)
    around = corners[tetrahedron] - points[point, None]
    # Among these four sites alone, the point's cell would be a tetrahedron with these corners,
    # and each site would give it a barycentric share. The signed volumes sum to the true ones.
    cell = _circumcentres(around[:, _FACES])
    volume = _determinants(cell[:, 1:] - cell[:, :1])
    barycentric = _determinants(around[:, _FACES]) * [1, -1, 1, -1]
    taken = barycentric * (volume / np.abs(barycentric.sum(axis=1)))[:, None]

    where = np.repeat(point, 4), tetrahedra[tetrahedron].ravel()
    volumes = sparse.coo_array((taken.ravel(), where), (len(points), len(sites))).toarray()
    on_site = distances < 10 * jitter
    volumes[on_site] = np.eye(len(sites))[nearest[on_site]]
    coordinates: Floats = volumes / volumes.sum(axis=1, keepdims=True)
    return coordinates


def _circumcentres(others: Floats) -> Floats:
    """The centre of the sphere through the origin and (..., 3, 3) other points."""
    crossed: Floats = np.cross(np.roll(others, -1, axis=-2), np.roll(others, -2, axis=-2))
    weighted = np.einsum("...k,...kd->...d", np.sum(others**2, axis=-1), crossed)
    centres: Floats = weighted / (2 * _determinants(others)[..., None])
    return centres


def _determinants(rows: Floats) -> Floats:
    crossed = np.cross(rows[..., 1, :], rows[..., 2, :])
    determinants: Floats = np.einsum("...d,...d->...", rows[..., 0, :], crossed)
    return determinants
