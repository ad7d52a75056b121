"""The feature points from which a rig is built. This module needs numpy alone."""

import numpy as np

from ...codec.errors import InputError
from ..deform.similarity import Similarity, align
from ..generic import generic_head
from ..model import Floats

Points = dict[str, Floats]
"""A position for each of RIG_POINTS."""

RIG_POINTS = {
    "3.11": "left eye, inner corner",
    "3.1": "left eye, upper lid",
    "3.7": "left eye, outer corner",
    "3.3": "left eye, lower lid",
    "3.8": "right eye, inner corner",
    "3.2": "right eye, upper lid",
    "3.12": "right eye, outer corner",
    "3.4": "right eye, lower lid",
    "4.1": "left brow, inner end",
    "4.3": "left brow, middle",
    "4.5": "left brow, outer end",
    "4.2": "right brow, inner end",
    "4.4": "right brow, middle",
    "4.6": "right brow, outer end",
    "9.3": "nose, tip",
    "9.15": "nose, base",
    "8.3": "mouth, left corner",
    "8.4": "mouth, right corner",
    "8.1": "upper lip, top",
    "2.2": "between the lips",
    "8.2": "lower lip, bottom",
    "2.10": "chin",
}
EYE_POINTS = (("3.11", "3.1", "3.7", "3.3"), ("3.12", "3.2", "3.8", "3.4"))
"""For the left and the right eye: the corner toward -X, the top, the other corner, the bottom."""

# Each row runs toward the subject's left, or downward.
_ORDERS = (
    (0, ("3.12", "3.2", "3.8", "3.11", "3.1", "3.7")),
    (0, ("4.6", "4.4", "4.2", "4.1", "4.3", "4.5")),
    (0, ("8.4", "2.2", "8.3")),
    (1, ("4.3", "3.1", "9.3", "9.15", "8.1", "2.2", "8.2", "2.10")),
    (1, ("4.4", "3.2", "9.3")),
)
_LEAST_STEP_MM = 0.5


def generic_points() -> Points:
    return {point: generic_head().point_mm(point) for point in RIG_POINTS}


def stacked(points: Points) -> Floats:
    return np.array([points[point] for point in RIG_POINTS])


def unstacked(places: Floats) -> Points:
    return dict(zip(RIG_POINTS, places, strict=True))


def carried(points: Points, move: Similarity) -> Points:
    return unstacked(move(stacked(points)))


def upright(points: Points) -> Similarity:
    """What takes a mesh with these points to the generic head's place, size and axes."""
    if not np.ptp(stacked(points), axis=0).any():
        raise InputError("The pins are all in one place. Put each on its feature of the face.")
    return align(stacked(points), stacked(generic_points()))


def require_face_order(points_mm: Points) -> None:
    """Raise if upright points cannot be a face's, as when two pins have changed places."""
    for axis, row in _ORDERS:
        steps_mm = np.diff([points_mm[point][axis] for point in row]) * (1, -1)[axis]
        if (steps_mm < _LEAST_STEP_MM).any():
            first, second = row[int(steps_mm.argmin()) :][:2]
            raise InputError(
                f'The pin "{RIG_POINTS[second]}" must be {("to the left of", "below")[axis]} '
                f'"{RIG_POINTS[first]}". Move it there. Left and right are the character\'s own.'
            )
