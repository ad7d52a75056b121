"""The order in which the evidence is used, from the front photo's landmarks to the last detail."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....head.model import Floats
from ..features.cutout import Cutout
from ..regions import nearness, skin
from .ear import ear_sightings
from .outlines import Outline, hair_sightings, jaw_sightings, skin_sightings, skull_sightings, trace
from .side import matched_sightings, turned_to_match
from .solver import PIN_DOUBT_MM, Estimate, Sightings, at_vertices, improved, joined, on_points
from .space import deformable_space, hair_space, identity_space
from .view import View

_PIN_REACH_MM = 14.0
"""A pin overrules what was found within this distance of it."""


@dataclass(eq=False)
class Evidence:
    """What one photo has shown so far. `pins_px` are the user's, by feature point."""

    cutout: Cutout
    points: list[Sightings]
    pins_px: Mapping[str, Floats]
    jaw: Outline | None = None
    outline: Outline | None = None
    hair_outline: Outline | None = None


def fit_front(view: View, front: Evidence) -> Estimate:
    """The likeliest identity for the front photo's landmarks alone."""
    estimate = Estimate(identity_space(), np.zeros(identity_space().size), (view,))
    for slack in 6, 3, 1.5, 1:
        estimate = improved(estimate, [joined(front.points).doubted(slack)])
    return estimate


def fit_all(estimate: Estimate, evidence: Sequence[Evidence]) -> Estimate:
    """Go on from `fit_front`, with a side view added or not."""
    for slack in 6.0, 3.0, 2.0:
        estimate = _step(estimate, evidence, slack)
    for view, seen in zip(estimate.views, evidence, strict=True):
        seen.outline = trace(seen.cutout, view, estimate.skin_mm)
        seen.hair_outline = trace(seen.cutout, view, estimate.skin_mm, of_hair=True)
    for slack in 4, 2:
        estimate = _step(estimate, evidence, slack)
    if len(evidence) > 1:
        estimate = _with_side_features(estimate, evidence)
    estimate = estimate.widened(deformable_space())
    for slack in 1.5, 1, 1:
        estimate = _step(estimate, evidence, slack)
    return _with_hair(estimate, evidence)


def _with_side_features(estimate: Estimate, evidence: Sequence[Evidence]) -> Estimate:
    """The eye and the mouth tell how far the head is turned. Only then can the ear be placed."""
    seen = evidence[1]
    fiducials = seen.points[0]
    for _ in range(2):
        front, side = estimate.views
        matches = matched_sightings(front, side, estimate.skin_mm)
        seen.points = [fiducials, matches]
        estimate = replace(
            estimate, views=(front, turned_to_match(side, matches, estimate.skin_mm))
        )
        for slack in 3, 1.5:
            estimate = _step(estimate, evidence, slack)
    seen.points.append(ear_sightings(estimate.views[1], estimate.skin_mm))
    for slack in 3, 1.5:
        estimate = _step(estimate, evidence, slack)
    seen.points[1] = matched_sightings(estimate.views[0], estimate.views[1], estimate.skin_mm)
    return estimate


def _with_hair(estimate: Estimate, evidence: Sequence[Evidence]) -> Estimate:
    """Last, and with the cameras held, so that a hairdo cannot change the face."""
    skin_mm = estimate.skin_mm
    sightings = [
        _pinned(hair_sightings(seen.hair_outline, view, skin_mm), seen.pins_px, PIN_DOUBT_MM)
        for view, seen in zip(estimate.views, evidence, strict=True)
        if seen.hair_outline
    ]
    space = hair_space(skin_mm)
    estimate = Estimate(space, np.zeros(space.size), estimate.views)
    for _ in range(3):
        estimate = improved(estimate, sightings, move_cameras=False)
    return estimate


def remaining_error_mm(view: View, seen: Evidence, skin_mm: Floats) -> float:
    """How far the head is from what was found, on average. Surer sightings count for more."""
    found = _sightings(view, seen, skin_mm, 1)
    return float(
        np.average(
            np.abs(found.misses_mm(view, skin_mm)), weights=1 / found.doubts_mm.clip(0.3) ** 2
        )
    )


def _step(estimate: Estimate, evidence: Sequence[Evidence], slack: float) -> Estimate:
    """With slack, the evidence counts for less, and outlines reach further."""
    skin_mm = estimate.skin_mm
    # The identity modes alone could meet a pin only by distorting the rest.
    pin_doubt_mm = PIN_DOUBT_MM if estimate.space.fields_mm.size else 1.0
    pairs = zip(estimate.views, evidence, strict=True)
    return improved(estimate, [_sightings(*pair, skin_mm, slack, pin_doubt_mm) for pair in pairs])


def _sightings(
    view: View, seen: Evidence, skin_mm: Floats, slack: float, pin_doubt_mm: float = PIN_DOUBT_MM
) -> Sightings:
    parts = list(seen.points)
    if seen.jaw:
        parts.append(jaw_sightings(seen.jaw, view, skin_mm))
    if seen.outline and seen.hair_outline:
        parts.append(skin_sightings(seen.outline, view, skin_mm, 3 + 3 * slack))
        parts.append(skull_sightings(seen.hair_outline, view, skin_mm))
    return _pinned(joined(parts).doubted(slack), seen.pins_px, pin_doubt_mm)


def _pinned(found: Sightings, pins_px: Mapping[str, Floats], pin_doubt_mm: float) -> Sightings:
    if not pins_px:
        return found
    vertices = np.array([skin().points[point] for point in pins_px])
    overruled = found.places.of(nearness(vertices, _PIN_REACH_MM)[:, None])[:, 0]
    pins = on_points(at_vertices(vertices), np.array(list(pins_px.values())), pin_doubt_mm)
    return joined([found.doubted(1.0 + 30.0 * overruled), pins])
