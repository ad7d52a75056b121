"""A skin from feature points alone, of which some may be missing or wrong."""

import numpy as np
from scipy.spatial.distance import cdist

from ....codec.errors import InputError, warn
from ....head.deform.cylinder import cylinder_weights
from ....head.deform.dirichlet import dirichlet_weights
from ....head.deform.similarity import Similarity, align
from ....head.generic import anatomy
from ....head.model import SKIN_VERTEX_COUNT, Floats
from ..regions import skin
from ..result import Points
from ..shape.solver import at_vertices
from ..shape.space import identity_space
from .placing import Placed, Planes, at_points

_LEAST_POINTS = 5
_DOUBT_MM = 2.0
_WRONG_MM = 16.0
"""A point this far from the likeliest face for the others is a mistake."""
_CONFUSED = (("3.8", "3.12"), ("3.7", "3.11"))
"""Programs differ on which corner of an eye has which number."""
_LID_POINTS = ("3.1", "3.2", "3.3", "3.4")
_SHUT_MM = 3.0
_CLOSE_MM, _CLOSE_SLACK = 7.0, 0.02
"""Points about this close move together, so that the skin between them cannot tear."""


def placed_on_points(points: Points, name: str) -> tuple[Placed, Points]:
    """The likeliest identity for the points, and those of them that can be used."""
    points = {
        point: place
        for point, place in points.items()
        if point in skin().points and point != "11.5"
    }
    to_source = _first_alignment(points, name)
    points = _mended(points, to_source.inverse())
    placed = _likeliest(points, to_source)
    misses_mm = np.linalg.norm(_misses_mm(placed, points), axis=1)
    wrong = [point for point, miss_mm in zip(points, misses_mm, strict=True) if miss_mm > _WRONG_MM]
    if len(wrong) > len(points) / 3 or np.abs(placed.weights).max() > 12:
        raise _not_a_face(name)
    if wrong:
        text = f"These points of {name} are far from their place on a face, "
        text += f"and are left out: {', '.join(wrong)}."
        warn(text)
        points = {point: place for point, place in points.items() if point not in wrong}
        placed = _likeliest(points, to_source)
    return placed, points


def point_planes(points: Points, doubt_mm: float) -> list[Planes]:
    places = at_vertices([skin().points[point] for point in points])
    return at_points(places, np.array(list(points.values())), np.full(len(points), doubt_mm))


def through_points(placed: Placed, points: Points) -> Floats:
    """The placed skin, deformed until it meets the points. Those not given are interpolated."""
    generic = skin()
    given_mm = generic.vertices_mm[[generic.points[point] for point in points]]
    closeness = np.exp(-cdist(given_mm, given_mm, "sqeuclidean") / (2 * _CLOSE_MM**2))
    moves_mm = closeness @ np.linalg.solve(
        closeness + _CLOSE_SLACK * np.eye(len(points)), _misses_mm(placed, points)
    )

    missing = np.setdiff1d(
        list(generic.points.values()), [generic.points[point] for point in points]
    )
    missing_mm = generic.vertices_mm[missing]
    neck_mm = generic.vertices_mm[anatomy().neck_loop[::6]]
    # Far from any given point, the likeliest identity is the best guess.
    fading = np.exp(-((cdist(missing_mm, given_mm).min(axis=1, keepdims=True) / 40) ** 2))
    moves_mm = np.vstack(
        [moves_mm, fading * cylinder_weights(given_mm, missing_mm) @ moves_mm, 0 * neck_mm]
    )
    weights = dirichlet_weights(np.vstack([given_mm, missing_mm, neck_mm]), generic.vertices_mm)
    skin_mm: Floats = placed.posed_mm + weights @ moves_mm
    return skin_mm


def _likeliest(points: Points, to_source: Similarity) -> Placed:
    space, no_poses = identity_space(), np.empty((0, SKIN_VERTEX_COUNT, 3))
    placed = Placed(space, np.zeros(space.size), to_source, no_poses, np.empty(0))
    for slack in 8, 4, 2, 1.5, 1:
        placed = placed.improved(point_planes(points, _DOUBT_MM), slack)
    return placed


def _misses_mm(placed: Placed, points: Points) -> Floats:
    targets_mm = placed.to_source.inverse()(np.array(list(points.values())))
    misses_mm: Floats = targets_mm - placed.posed_mm[[skin().points[point] for point in points]]
    return misses_mm


def _first_alignment(points: Points, name: str) -> Similarity:
    generic_mm = skin().vertices_mm[[skin().points[point] for point in points]]
    if len(points) < _LEAST_POINTS or np.ptp(generic_mm[:, :2], axis=0).min() < 25:
        raise InputError(
            f"{name} has too few feature points on the skin. "
            f"Give at least {_LEAST_POINTS}, spread over the eyes, the nose and the mouth."
        )
    targets, weights = np.array(list(points.values())), np.ones(len(points))
    if not (1e-9 < np.ptp(targets, axis=0).max() < 1e9):
        raise _not_a_face(name)
    for _ in range(8):
        to_source = align(generic_mm, targets, weights)
        misses_mm = np.linalg.norm(to_source.inverse()(targets) - generic_mm, axis=1)
        weights = 1 / (1 + (misses_mm / (2 * np.median(misses_mm) + 1)) ** 4)
    return to_source


def _mended(points: Points, to_head: Similarity) -> Points:
    """With swapped names put right, and without lids that are shut."""
    generic, points = skin(), dict(points)
    names = {vertex: point for point, vertex in generic.points.items()}
    twins = [(point, names[anatomy().mirror[vertex]]) for point, vertex in generic.points.items()]

    def miss_mm(point: str, given_as: str) -> float:
        return float(
            np.linalg.norm(to_head(points[given_as]) - generic.vertices_mm[generic.points[point]])
        )

    for one, other in (pair for pair in (*twins, *_CONFUSED) if set(pair) <= points.keys()):
        swapped_mm = miss_mm(one, other) + miss_mm(other, one)
        if swapped_mm < 0.6 * (miss_mm(one, one) + miss_mm(other, other)):
            points[one], points[other] = points[other], points[one]
    for upper, lower in zip(_LID_POINTS[:2], _LID_POINTS[2:], strict=True):
        if {upper, lower} <= points.keys():
            opening_mm = to_head(points[upper])[1] - to_head(points[lower])[1]
            if opening_mm < _SHUT_MM:
                del points[upper], points[lower]
    return points


def _not_a_face(name: str) -> InputError:
    return InputError(f"The points in {name} do not form a face. Check their names and their axes.")
