"""Pins: places in the picture at which the animator holds feature points. Needs numpy alone.

A pinned frame is solved again, for the likeliest face that meets its pins. Between two pinned
frames, the correction is the likeliest one that joins theirs: it fades quickly where the tracker
was sure, and lasts through a stretch where it was not. So a pin changes nothing beyond the pinned
frames on either side of it.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from ...codec.errors import InputError
from ...codec.tables import FEATURE_POINTS, RADIANS_PER_UNIT
from ...head.camera import Camera
from ...head.model import Floats
from ...head.pose import rotation_angles, rotation_matrices
from ..face.solving.performer import MEASURED, expression_precision
from ..face.solving.solver import RIGID, Poses, Residuals, Sites, solve
from ..fine.targets import Places, Targets
from ..parts import PART_OF
from ..take import HEAD_ANGLES, HEAD_POSITION, Pin, RawTake

_PIN_MM = 0.02
_TURN_RAD, _MOVE_MM = 0.002, 0.15
_OWN_UNITS, _SHARE_OF_NATURAL = 60.0, 0.5
"""With the two above, how readily each unknown gives way. The face does, before the head."""
_ITERATIONS = 4
_LASTS_S = {"lids": 0.04, "gaze": 0.08, "mouth": 0.12}
_USUALLY_LASTS_S = 0.3
"""How long an error of the tracker's goes on where it is sure."""
_LEAST_TRUST = 0.1
_FURTHEST_MM = 100.0


def with_pins(take: RawTake, pins: Iterable[Pin]) -> RawTake:
    """The take with these pins and no others. Of two on one point and frame, the later counts."""
    chosen = {(pin.frame, pin.point): pin for pin in pins}
    for pin in chosen.values():
        _check(take, pin)
    return replace(take, pins=tuple(chosen[key] for key in sorted(chosen)))


def feature_points_px(take: RawTake, values: Floats) -> Floats:
    """(B, 84, 2): where the feature points are in the picture, for (B, C) values of the take."""
    return _camera(take).project(_sites(take).placed_mm(_poses(take, values)))


def pinned(take: RawTake, values: Floats) -> Floats:
    """The take's (T, C) cleaned curves, corrected to meet its pins."""
    if not take.pins:
        return values
    ends = {
        frame: _correction(take, values[frame], list(pins))
        for frame, pins in groupby(take.pins, lambda pin: pin.frame)
    }
    lasts_s = [_LASTS_S.get(PART_OF[name], _USUALLY_LASTS_S) for name in take.channels]
    rates = np.maximum(take.trust, _LEAST_TRUST) ** 2 / lasts_s / float(take.fps)
    clock = np.cumsum(rates, axis=0) - rates / 2
    first, last = min(ends), max(ends)
    changes = np.zeros_like(values)
    changes[: first + 1] = ends[first] * np.exp(clock[: first + 1] - clock[first])
    changes[last:] = ends[last] * np.exp(clock[last] - clock[last:])
    for start, end in pairwise(ends):
        since, until = clock[start : end + 1] - clock[start], clock[end] - clock[start : end + 1]
        changes[start : end + 1] = ends[start] * _held(since, until) + ends[end] * _held(
            until, since
        )
    return values + changes


def _held(away: Floats, left: Floats) -> Floats:
    """sinh(left) / sinh(away + left), in a form that does not overflow."""
    return np.asarray(np.exp(-away) * np.expm1(-2 * left) / np.expm1(-2 * (away + left)))


def _correction(take: RawTake, values: Floats, pins: list[Pin]) -> Floats:
    """(C,): the least change to one frame's values that meets its pins."""
    start, everywhere = _poses(take, values[None]), _sites(take)
    points = [FEATURE_POINTS.index(pin.point) for pin in pins]
    targets = Targets(
        Places(Sites(everywhere.rest_mm[points], everywhere.basis_mm[points]), _camera(take)),
        np.array([[(pin.x_px, pin.y_px) for pin in pins]], np.float32).swapaxes(1, 2),
        np.tile(np.eye(2, dtype=np.float32)[..., None], (1, 1, 1, len(pins))),
        doubted_sigmas=np.inf,
    ).scaled(1 / (_PIN_MM * _px_per_mm(take)))
    rows = _stiffness()[None]

    def stays(poses: Poses) -> Residuals:
        return Residuals((rows @ start.steps_to(poses)[0]), rows.astype(np.float32))

    solved = solve(start, [targets, stays], None, _ITERATIONS, robust=False)
    change = np.zeros_like(values)
    change[take.columns(MEASURED)] = (solved.values - start.values)[0]
    turn_rad = rotation_angles(solved.rotations) - rotation_angles(start.rotations)
    change[take.columns(HEAD_ANGLES)] = (
        (turn_rad[0] + np.pi) % (2 * np.pi) - np.pi
    ) / RADIANS_PER_UNIT
    change[take.columns(HEAD_POSITION)] = (solved.positions_mm - start.positions_mm)[0]
    return change


def _stiffness() -> Floats:
    """Rows that turn a change of pose into standard deviations."""
    covariance = np.diag(np.repeat([_TURN_RAD, _MOVE_MM, _OWN_UNITS], [3, 3, len(MEASURED)]) ** 2)
    covariance[RIGID:, RIGID:] += np.linalg.inv(expression_precision()) * _SHARE_OF_NATURAL**2
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), np.float64)


def _check(take: RawTake, pin: Pin) -> None:
    if pin.point not in FEATURE_POINTS:
        raise InputError(f"There is no feature point {pin.point!r}. Name one such as 8.3.")
    if not 0 <= pin.frame < take.frame_count:
        raise InputError(
            f"A pin is on frame {pin.frame}, but the take has frames 0 to {take.frame_count - 1}."
        )
    now_px = feature_points_px(take, take.values[pin.frame, None])[
        0, FEATURE_POINTS.index(pin.point)
    ]
    if not np.hypot(*(now_px - (pin.x_px, pin.y_px))) < _FURTHEST_MM * _px_per_mm(take):
        raise InputError(
            f"The pin of {pin.point} on frame {pin.frame} is far from the face, where it is "
            f"at {now_px[0]:.0f}, {now_px[1]:.0f}. Give pixels from the upright picture's top left."
        )


def _poses(take: RawTake, values: Floats) -> Poses:
    return Poses(
        rotation_matrices(values[:, take.columns(HEAD_ANGLES)] * RADIANS_PER_UNIT),
        values[:, take.columns(HEAD_POSITION)] + take.camera.origin_mm,
        values[:, take.columns(MEASURED)],
    )


def _sites(take: RawTake) -> Sites:
    if take.points_mm is None:
        raise InputError(
            "This take cannot be pinned: it has a body, or it was recorded live. "
            "Track the face alone, from a video."
        )
    return Sites(take.points_mm[..., 0], take.points_mm[..., 1:][..., take.columns(MEASURED)])


def _camera(take: RawTake) -> Camera:
    return Camera(take.camera.width_px, take.camera.height_px, take.camera.focal_px)


def _px_per_mm(take: RawTake) -> float:
    return take.camera.focal_px / -take.camera.origin_mm[2]
