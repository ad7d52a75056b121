"""The floor: which way is up, when a foot stands on it, and what gravity then asks of a body."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import Floats, axis_rotations, unit
from ....head.camera import Camera
from ..landmarks import ANKLES, HEELS, TOES, Landmarks
from .anatomy import body_linkage, both
from .evidence import blurred
from .least_squares import Rows
from .linkage import Motion, Placed
from .terms import robust_rows

SOLES = both("sole_back", "sole_front")
LEVEL_CONSTANTS = 3
"""A motion's last constants: the camera's pitch and roll in radians, and the floor's height."""

_PITCH, _ROLL, FLOOR = range(-LEVEL_CONSTANTS, 0)

OTHER_FLOOR_MM = 150.0
"""A foot that stands further than this from the floor stands on something else."""

_MASS = {
    "ear": 0.08, "shoulder": 0.27, "elbow": 0.05, "wrist": 0.03, "hip": 0.36, "knee": 0.14,
    "ankle": 0.07,
}  # fmt: skip
"""The share of the body's mass that is lumped at each pair of sites."""

_LEAST_UPRIGHT, _MOST_SIDEWAYS = 0.55, 0.65
_STILL_MM_S, _STILL_IN_DEPTH_MM_S = 320.0, 1100.0
_LIFTED_FOOT_MM, _LIFTED_END_MM = 170.0, 65.0
_SPEED_BLUR_S, _STAND_BLUR_S = 0.04, 0.06

# Standard deviations.
_FLOOR_MM, _FLOOR_UNPLANTED_MM = 10.0, 80.0
_BALANCE_MM = 90.0
_TRUNK_LEAN_MM, _RESTING_LEGS_LEAN_MM = 300.0, 16.0
_CAMERA_ROLL_RAD = 0.04
_ASKEW_RAD = 0.17
"""A camera that seems rolled by more than this was not meant to be level."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """(T, 4) each, for SOLES: whether it keeps its place, and whether it also touches the floor."""

    still: NDArray[np.bool_]
    down: NDArray[np.bool_]


def camera_angles_rad(constants: Floats) -> tuple[float, float]:
    """The camera's pitch and roll."""
    return float(constants[_PITCH]), float(constants[_ROLL])


def levelling(constants: Floats) -> Floats:
    """(3, 3): from the camera's axes to level ones, in which the camera still looks along -Z."""
    return axis_rotations(0, constants[_PITCH]) @ axis_rotations(2, constants[_ROLL])


def first_level(points_mm: Floats, seen: NDArray[np.bool_], has_legs: bool) -> Floats:
    """The level constants with which the (T, P, 3) sites are, as a rule, upright."""
    linkage = body_linkage()
    base, top = (
        points_mm[seen][:, linkage.indices(*both(name))].mean(axis=1)
        for name in ("ankle" if has_legs else "hip", "shoulder")
    )
    ups = unit(top - base)
    # Somebody who lies or tumbles says nothing of the camera, which is then taken to be level.
    ups = ups[(ups[:, 1] > _LEAST_UPRIGHT) & (np.abs(ups[:, 0]) < _MOST_SIDEWAYS)]
    x, y, z = np.median(ups, axis=0) if len(ups) else (0.0, 1.0, 0.0)
    level = np.array([-np.arctan2(z, np.hypot(x, y)), np.arctan2(x, y), 0.0])
    heights_mm = points_mm[seen][:, linkage.indices(*SOLES)] @ levelling(level)[1]
    lowest_mm = np.sort(heights_mm.min(axis=1))
    # The floor is where the feet are most often.
    ends = np.searchsorted(lowest_mm, lowest_mm + OTHER_FLOOR_MM)
    first = np.argmax(ends - np.arange(len(ends)))
    level[FLOOR] = np.median(lowest_mm[first : ends[first]])
    return level


def find_contacts(motion: Motion, body: Landmarks, camera: Camera, fps: float) -> Contacts:
    """A foot stands where it is still in the picture, and no higher than the other one."""
    linkage = body_linkage()
    soles_mm = linkage.points_mm(motion)[:, linkage.indices(*SOLES)]
    marks_px = (body.points_px[:, HEELS + TOES] + body.points_px[:, ANKLES + TOES]) / 2
    seen_speeds = _speeds(marks_px, fps) * -soles_mm[..., 2] / camera.focal_px
    still = (seen_speeds < _STILL_MM_S) & (_speeds(soles_mm, fps) < _STILL_IN_DEPTH_MM_S)
    heights_mm = soles_mm @ levelling(motion.constants)[1]
    feet_mm = np.tile(np.minimum(heights_mm[:, :2], heights_mm[:, 2:]), 2)
    still &= feet_mm - feet_mm.min(axis=1, keepdims=True) < _LIFTED_FOOT_MM
    still = _lasting(still & (body.trust[:, ANKLES * 2] > 0.1), fps)
    return Contacts(still, still & _lasting(heights_mm - feet_mm < _LIFTED_END_MM, fps))


def _speeds(points: Floats, fps: float) -> Floats:
    steady = np.pad(blurred(points, _SPEED_BLUR_S * fps), ((1, 1), (0, 0), (0, 0)), "edge")
    speeds: Floats = np.linalg.norm(steady[2:] - steady[:-2], axis=2) * fps / 2
    return speeds


def _lasting(flags: NDArray[np.bool_], fps: float) -> NDArray[np.bool_]:
    """Without runs, true or false, that are too short to be real."""
    return blurred(flags.astype(np.float64), _STAND_BLUR_S * fps) > 0.5


@dataclass(frozen=True, eq=False)
class Gravity:
    """People stand on the floor, over their feet, and mostly upright; so do cameras.

    legless: (T,), 1 where the legs rest. The pelvis is then held level, so that they hang plumb.
    """

    contacts: Contacts
    legless: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        down, legless = self.contacts.down[frames], self.legless[frames, None, None]
        yield _on_the_floor(placed, down)
        yield _upright(placed, down, legless)
        roll = np.full((len(down), 1, 1), placed.motion.constants[_ROLL])
        by_roll = np.zeros((*roll.shape, placed.gradients.shape[-1]))
        by_roll[..., _ROLL] = 1
        yield robust_rows(roll, by_roll, (np.abs(roll) < _ASKEW_RAD) / _CAMERA_ROLL_RAD)


def _on_the_floor(placed: Placed, down: NDArray[np.bool_]) -> Rows:
    heights, gradients = (part[:, :, 1:2] for part in _levelled(placed, _picked(*SOLES)))
    gradients[..., FLOOR] = -1
    lowest = heights == heights.min(axis=1, keepdims=True)
    weights = np.maximum(down[..., None] / _FLOOR_MM, lowest / _FLOOR_UNPLANTED_MM)
    heights = heights - placed.motion.constants[FLOOR]
    return robust_rows(heights, gradients, weights * (np.abs(heights) < 2 * OTHER_FLOOR_MM))


def _upright(placed: Placed, down: NDArray[np.bool_], legless: Floats) -> Rows:
    """Three lines that should be plumb: from the feet to the mass, the trunk, and resting legs."""
    middle = {name: _picked(*both(name)).mean(axis=0) for name in _MASS}
    support = down @ _picked(*SOLES) / np.maximum(down.sum(axis=1, keepdims=True), 1)
    mass = sum(share * middle[name] for name, share in _MASS.items())
    lines = mass - support, middle["shoulder"] - middle["hip"], middle["hip"] - middle["ankle"]
    offsets, gradients = _levelled(placed, np.stack(np.broadcast_arrays(*lines), axis=1))
    weights = [
        down.any(axis=1)[:, None, None] / _BALANCE_MM,
        (1 + 5 * legless) / _TRUNK_LEAN_MM,
        legless / _RESTING_LEGS_LEAN_MM,
    ]
    return robust_rows(offsets[..., ::2], gradients[:, :, ::2], np.hstack(weights))


def _picked(*sites: str) -> Floats:
    linkage = body_linkage()
    return np.eye(len(linkage.sites))[linkage.indices(*sites)]


def _levelled(placed: Placed, mixtures: Floats) -> tuple[Floats, Floats]:
    """([T,] N, P) sums of sites, in level axes: (T, N, 3), and their gradients."""
    turn = levelling(placed.motion.constants)
    count, sites, _, size = placed.gradients.shape
    points_mm = mixtures @ placed.points_mm @ turn.T
    mixed = mixtures @ placed.gradients.reshape(count, sites, -1)
    gradients = turn @ mixed.reshape(count, -1, 3, size)
    gradients[..., _PITCH] = np.cross([1.0, 0.0, 0.0], points_mm)
    gradients[..., _ROLL] = np.cross(turn[:, 2], points_mm)
    return points_mm, gradients
