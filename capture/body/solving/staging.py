"""Put the performer's motion on our figure, whose proportions differ, and keep its contacts.

The same angles would lift a standing foot or let it slide, and part hands that touch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....codec.body.rotations import Floats, rotated, unit
from ....head.surface import smoothstep
from .anatomy import TOUCHES, body_linkage, both, is_arm, is_limb
from .clearance import hand_shifts_mm
from .ground import FLOOR, OTHER_FLOOR_MM, SOLES, Contacts, levelling
from .least_squares import SPEED, Rows, Term, refine
from .linkage import ROOT_VALUES, Motion, Placed
from .posture import Posture
from .terms import Habits, least_over

# Standard deviations.
_LOCKED_MM, _LOCKED_MM_S = 2.0, 3.0
_TOUCH_MM, _CLEAR_MM = 10.0, 4.0
_SHIFT_MM, _BEND_RAD, _FOOT_BEND_RAD = 80.0, 0.15, 0.8
_EASING_S = 0.08

_FEET = both("ankle_twisting", "ankle_flexion", "subtalar_flexion")
"""The network sees a foot's angles worst, so they give way first."""
_NEAR_MM, _APART_MM = 250.0, 500.0
_TOES_DOWN_MM, _TOES_FREE_MM, _MOST_TOE_BEND_RAD = 10.0, 70.0, 1.1
_STEPS, _CLEARING_STEPS = 3, 2


def staged(posture: Posture, hands: Sequence[Motion], fps: float) -> Motion:
    """The figure's motion: level, standing on y = 0, and with its hands in nothing."""
    linkage, motion = body_linkage(), posture.motion
    turn, soles = levelling(motion.constants), linkage.indices(*SOLES)
    values = motion.values.copy()
    values[:, :3] = rotated(turn, values[:, :3]) - [0, motion.constants[FLOOR], 0]
    performer_mm = linkage.points_mm(Motion(turn @ motion.turns, values, motion.constants))
    figure = Motion(turn @ motion.turns, values, np.zeros(0))
    heights_mm = linkage.points_mm(figure)[:, soles, 1]
    lift_mm = np.median(performer_mm[:, soles, 1].min(axis=1) - heights_mm.min(axis=1))
    values[:, 1] += lift_mm

    terms: list[Term] = [
        _Standing(posture.contacts, heights_mm + lift_mm, fps),
        _Touching(performer_mm),
        _near(values, posture.resting_weights, fps),
    ]
    trunk = [linkage.column(name) for name in linkage.freedoms if not is_limb(name)]
    figure = refine(linkage, figure, terms, _STEPS, pinned=[*range(3, ROOT_VALUES), *trunk])
    return _cleared(figure, hands, fps)


def _cleared(figure: Motion, hands: Sequence[Motion], fps: float) -> Motion:
    """The arms alone carry the hands clear, and those face as they did."""
    linkage, shifts_mm = body_linkage(), hand_shifts_mm(figure, hands, fps)
    if not shifts_mm.any():
        return figure
    sites = linkage.indices(*both("wrist", "index", "pinky"))
    wanted_mm = linkage.points_mm(figure)[:, sites] + np.tile(shifts_mm, (1, 3, 1))
    terms: list[Term] = [
        _Reaching(sites, wanted_mm),
        _near(figure.values, np.zeros(figure.values.shape), fps),
    ]
    others = [linkage.column(name) for name in linkage.freedoms if not is_arm(name)]
    return refine(linkage, figure, terms, _CLEARING_STEPS, pinned=[*range(ROOT_VALUES), *others])


def _near(values: Floats, more_weights: Floats, fps: float) -> Habits:
    """Depart little from the values, and gradually."""
    linkage = body_linkage()
    spreads = np.where(np.arange(linkage.value_count) < 3, _SHIFT_MM, _BEND_RAD)
    spreads[[linkage.column(name) for name in _FEET]] = _FOOT_BEND_RAD
    easing = np.broadcast_to(_EASING_S * fps / spreads, values.shape)
    return Habits(values, 1 / spreads + more_weights, easing, easing * _EASING_S * fps)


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
class _Reaching:
    """N sites are at (T, N, 3) places."""

    sites: Sequence[int]
    wanted_mm: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        errors_mm = placed.points_mm[:, self.sites] - self.wanted_mm[frames]
        shape = len(errors_mm), errors_mm[0].size
        gradients = placed.gradients[:, self.sites].reshape(*shape, -1)
        yield Rows(errors_mm.reshape(shape), gradients, np.full(shape, _CLEAR_MM**-2))


@dataclass(frozen=True, eq=False)
class _Touching:
    """A hand near the other one or the face is just where the performer's was."""

    performer_mm: Floats

    def __call__(self, placed: Placed, frames: slice) -> Iterator[Rows]:
        ones, others = (body_linkage().indices(*sites) for sites in zip(*TOUCHES, strict=True))
        wanted_mm, reached_mm, gradients = (
            table[:, ones] - table[:, others]
            for table in (self.performer_mm[frames], placed.points_mm, placed.gradients)
        )
        nearness = smoothstep(_APART_MM, _NEAR_MM, np.linalg.norm(wanted_mm, axis=2))
        weights = np.square(nearness.repeat(3, axis=1) / _TOUCH_MM)
        errors_mm = (reached_mm - wanted_mm).reshape(weights.shape)
        yield Rows(errors_mm, gradients.reshape(*weights.shape, -1), weights)
