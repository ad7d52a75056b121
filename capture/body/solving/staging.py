"""Put the performer's motion on our figure, whose proportions differ, and keep its contacts.

The same angles would lift a standing foot or let it slide, and part hands that touch.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....codec.body.rotations import Floats, rotated, unit
from ....head.surface import smoothstep
from .anatomy import body_linkage, both, is_limb
from .ground import FLOOR, OTHER_FLOOR_MM, SOLES, Contacts, levelling
from .least_squares import SPEED, Rows, Term, refine
from .linkage import ROOT_VALUES, Motion, Placed
from .posture import Posture
from .terms import Habits, least_over

# Standard deviations.
_LOCKED_MM, _LOCKED_MM_S = 2.0, 3.0
_TOUCH_MM = 10.0
_SHIFT_MM, _BEND_RAD = 40.0, 0.15
_EASING_S = 0.08

_TOUCHES = (("l_index", "r_index"), ("l_index", "nose"), ("r_index", "nose"))
_NEAR_MM, _APART_MM = 250.0, 500.0
_TOES_DOWN_MM, _TOES_FREE_MM, _MOST_TOE_BEND_RAD = 10.0, 70.0, 1.1
_STEPS = 3


def staged(posture: Posture, fps: float) -> Motion:
    """The figure's motion: level, and standing on y = 0."""
    linkage, motion = body_linkage(), posture.motion
    turn, soles = levelling(motion.constants), linkage.indices(*SOLES)
    values = motion.values.copy()
    values[:, :3] = rotated(turn, values[:, :3]) - [0, motion.constants[FLOOR], 0]
    performer_mm = linkage.points_mm(Motion(turn @ motion.turns, values, motion.constants))
    figure = Motion(turn @ motion.turns, values, np.zeros(0))
    heights_mm = linkage.points_mm(figure)[:, soles, 1]
    lift_mm = np.median(performer_mm[:, soles, 1].min(axis=1) - heights_mm.min(axis=1))
    values[:, 1] += lift_mm

    spreads = np.where(np.arange(linkage.value_count) < 3, _SHIFT_MM, _BEND_RAD)
    near = 1 / spreads + posture.resting_weights
    easing = np.broadcast_to(_EASING_S * fps / spreads, values.shape)
    terms: list[Term] = [
        _Standing(posture.contacts, heights_mm + lift_mm, fps),
        _Touching(performer_mm),
        Habits(values, near, easing, easing * _EASING_S * fps),
    ]
    trunk = [linkage.column(name) for name in linkage.freedoms if not is_limb(name)]
    return refine(linkage, figure, terms, _STEPS, pinned=[*range(3, ROOT_VALUES), *trunk])


def toe_bends_rad(figure: Motion) -> Floats:
    """(T, 2): toes lie flat on the floor while their heel is raised."""
    linkage = body_linkage()
    backs, fronts = np.split(linkage.points_mm(figure)[:, linkage.indices(*SOLES)], 2, axis=1)
    slopes_rad = np.arcsin(unit(backs - fronts)[..., 1]).clip(0, _MOST_TOE_BEND_RAD)
    bends_rad: Floats = slopes_rad * smoothstep(_TOES_FREE_MM, _TOES_DOWN_MM, abs(fronts[..., 1]))
    return bends_rad


@dataclass(frozen=True, eq=False)
class _Standing:
    """Soles that stand keep their place, flat on the floor; no sole sinks into it."""

    contacts: Contacts
    first_heights_mm: Floats
    fps: float

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        soles, count = body_linkage().indices(*SOLES), len(placed.points_mm)
        points_mm, gradients = placed.points_mm[:, soles], placed.gradients[:, soles]
        touching = self.contacts.down[frames] | (points_mm[..., 1] < _LOCKED_MM / 2)
        touching &= np.abs(self.first_heights_mm[frames]) < OTHER_FLOOR_MM
        yield Rows(points_mm[..., 1], gradients[:, :, 1], touching / _LOCKED_MM**2)
        sides = body_linkage().indices(*both("sole_side"))
        tilts_mm = placed.points_mm[:, sides, 1] - points_mm[:, :2, 1]
        flat = (self.contacts.down[frames, :2] | self.contacts.down[frames, 2:]) / _LOCKED_MM**2
        yield Rows(tilts_mm, placed.gradients[:, sides, 1] - gradients[:, :2, 1], flat)
        fixed = self.contacts.still[frames].repeat(3, axis=1) * (self.fps / _LOCKED_MM_S) ** 2
        places = points_mm.reshape(count, -1), gradients.reshape(count, fixed.shape[1], -1)
        yield Rows(*places, least_over(fixed, SPEED), SPEED)


@dataclass(frozen=True, eq=False)
class _Touching:
    """A hand near the other one or the face is just where the performer's was."""

    performer_mm: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        ones, others = (body_linkage().indices(*sites) for sites in zip(*_TOUCHES, strict=True))
        wanted_mm, reached_mm, gradients = (
            table[:, ones] - table[:, others]
            for table in (self.performer_mm[frames], placed.points_mm, placed.gradients)
        )
        nearness = smoothstep(_APART_MM, _NEAR_MM, np.linalg.norm(wanted_mm, axis=2))
        weights = np.square(nearness.repeat(3, axis=1) / _TOUCH_MM)
        errors_mm = (reached_mm - wanted_mm).reshape(weights.shape)
        yield Rows(errors_mm, gradients.reshape(*weights.shape, -1), weights)
