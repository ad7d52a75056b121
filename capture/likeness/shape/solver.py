"""Solve the shape and every camera together, by robust Gauss-Newton steps."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ....head.model import Floats, Indices
from ...face.anchors import Anchors
from .space import Space
from .view import View

_OUTLIER_DOUBTS = 2.5
PIN_DOUBT_MM = 0.05
"""A sighting this sure is the user's, and is never taken for an outlier."""


@dataclass(frozen=True, eq=False)
class Sightings:
    """N places on the skin, each of which should lie on a line in the photo.

    vertices, weights: (N, 3), the places, as in `Anchors`.
    targets_px, directions: (N, 2), a point of each line, and the unit vector across it.
    doubts_mm: (N,), how far off each may well be.
    """

    vertices: Indices
    weights: Floats
    targets_px: Floats
    directions: Floats
    doubts_mm: Floats

    @property
    def places(self) -> Anchors:
        return Anchors(self.vertices, self.weights)

    def misses_mm(self, view: View, skin_mm: Floats) -> Floats:
        offsets_px = view.project(self.places.of(view.posed(skin_mm))) - self.targets_px
        misses_mm: Floats = np.sum(offsets_px * self.directions, axis=1) / view.px_per_mm
        return misses_mm

    def doubted(self, factors: Floats | float) -> "Sightings":
        return replace(self, doubts_mm=self.doubts_mm * factors)


def at_vertices(vertices: ArrayLike) -> Anchors:
    numbers = np.repeat(np.asarray(vertices, np.int64)[:, None], 3, axis=1)
    return Anchors(numbers, np.full(numbers.shape, 1 / 3))


def on_lines(
    places: Anchors, targets_px: Floats, directions: Floats, doubts_mm: ArrayLike
) -> Sightings:
    doubts = np.broadcast_to(np.asarray(doubts_mm, np.float64), len(targets_px))
    kept = np.isfinite(doubts) & np.isfinite(targets_px).all(axis=1)
    across = np.broadcast_to(directions, targets_px.shape)
    return Sightings(
        places.vertices[kept], places.weights[kept], targets_px[kept], across[kept], doubts[kept]
    )


def on_points(places: Anchors, targets_px: Floats, doubts_mm: ArrayLike) -> Sightings:
    """A point is where two lines cross. Targets that are NaN are left out."""
    return joined([on_lines(places, targets_px, axis, doubts_mm) for axis in np.eye(2)])


def joined(parts: Sequence[Sightings]) -> Sightings:
    return Sightings(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Sightings))
    )


@dataclass(frozen=True, eq=False)
class Estimate:
    space: Space
    weights: Floats
    views: tuple[View, ...]

    @property
    def skin_mm(self) -> Floats:
        return self.space.skin_mm(self.weights)

    def widened(self, space: Space) -> "Estimate":
        """The same shape, in a space that starts with this one's weights."""
        return Estimate(
            space, np.pad(self.weights, (0, space.size - len(self.weights))), self.views
        )


def robust_trust(misses_mm: Floats, doubts_mm: Floats) -> Floats:
    """The weight of each miss. One that is far larger than its doubt is probably a mistake."""
    trust: Floats = 1 / np.hypot(
        doubts_mm, (doubts_mm > PIN_DOUBT_MM) * misses_mm / _OUTLIER_DOUBTS
    )
    return trust


def improved(
    estimate: Estimate, sightings: Sequence[Sightings], move_cameras: bool = True
) -> Estimate:
    """One step. Each view has its own sightings."""
    space, skin_mm = estimate.space, estimate.skin_mm
    known = [view.expectations() for view in estimate.views]
    normal = linalg.block_diag(np.eye(space.size), *(slopes.T @ slopes for slopes, _ in known))
    pull = np.concatenate([estimate.weights, *(slopes.T @ off for slopes, off in known)])
    ends = np.cumsum([space.size, *(len(off) for _, off in known)])

    for view, seen, first, last in zip(estimate.views, sightings, ends, ends[1:], strict=False):
        places = seen.places
        by_point, by_camera = view.slopes(places.of(view.posed(skin_mm)), seen.directions)
        by_pose = np.einsum("pnd,nd->np", places.of(view.poses_mm), by_point)
        misses_mm = seen.misses_mm(view, skin_mm)
        trust = robust_trust(misses_mm, seen.doubts_mm)
        slopes = np.hstack([space.slopes(places, by_point), by_camera, by_pose]) * trust[:, None]
        unknowns = np.r_[: space.size, first:last]
        normal[np.ix_(unknowns, unknowns)] += slopes.T @ slopes
        pull[unknowns] += slopes.T @ (misses_mm * trust)

    cameras = np.arange(space.size, len(pull))
    normal[cameras, cameras] += 1e-6 if move_cameras else 1e15
    shape_step, *steps = np.split(-linalg.cho_solve(linalg.cho_factor(normal), pull), ends[:-1])
    views = tuple(view.stepped(step) for view, step in zip(estimate.views, steps, strict=True))
    return Estimate(space, estimate.weights + shape_step, views)
