"""Keep the figure's hands out of each other and out of its body, all of which are sets of balls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....codec.body.rotations import Floats
from ....codec.body.skeleton import JOINT_INDEX, ROOT
from ....head.surface import smoothstep
from ...take import runs
from ..landmarks import HAND_LANDMARK_COUNT, HAND_WRIST, KNUCKLES
from .anatomy import SIDES, body_linkage
from .evidence import blurred, cheapest_path
from .fingers import hand_linkage
from .linkage import Linkage, Motion, Site

# The joint, the centre in the default posture, and the radius. Each has its mirror image too.
_BODY_BALLS_MM = (
    ("skullbase", (0, 1665, 52), 86),
    ("skullbase", (0, 1602, 88), 64),
    ("vc7", (0, 1525, 35), 52),
    ("vt6", (70, 1415, 18), 88),
    ("vt10", (52, 1325, 36), 112),
    ("vl1", (50, 1235, 42), 109),
    ("vl3", (48, 1145, 45), 105),
    ("vl5", (46, 1055, 40), 112),
    (ROOT, (55, 955, 22), 112),
    ("{}_hip", (92, 850, 20), 88),
    ("{}_hip", (95, 770, 26), 84),
    ("{}_hip", (97, 690, 22), 74),
    ("{}_hip", (99, 615, 12), 62),
    ("{}_hip", (100, 545, 0), 56),
)
_FINGER_MM, _PALM_MM, _WRIST_MM, _FOREARM_MM = 9.0, 13.0, 21.0, 26.0
_PALM_SHARES, _FOREARM_SHARES = (0.4, 0.6, 0.8), (0.15, 0.3)
"""Of the way from the wrist to each knuckle, and to the elbow."""

_WAY_COUNT = 100
_DEPTH_TOLL_FROM_BODY, _DEPTH_TOLL_FROM_HAND = 0.4, 3.0
"""How much a shift in depth counts. It keeps the picture as it was, but lets two hands cross."""
_SWERVE_S, _EASING_S, _EASINGS = 0.1, 0.05, 4
_FURTHEST_SHIFT_MM = 160.0
_TOGETHER_MM, _APART_MM = 120.0, 250.0
_BATCH_FRAMES = 256


@dataclass(frozen=True, eq=False)
class Balls:
    """centres_mm: (T, N, 3). radii_mm: (N,)."""

    centres_mm: Floats
    radii_mm: Floats

    def __getitem__(self, balls: slice) -> "Balls":
        return Balls(self.centres_mm[:, balls], self.radii_mm[balls])

    def shifted(self, shifts_mm: Floats) -> "Balls":
        return Balls(self.centres_mm + shifts_mm[:, None], self.radii_mm)

    def gaps_mm(self, other: "Balls", frames: slice) -> Floats:
        """(T, N, M), below 0 where two overlap."""
        apart_mm = self.centres_mm[frames, :, None] - other.centres_mm[frames, None]
        gaps_mm: Floats = np.linalg.norm(apart_mm, axis=3) - self.radii_mm[:, None] - other.radii_mm
        return gaps_mm


def hand_shifts_mm(figure: Motion, hands: Sequence[Motion], fps: float) -> Floats:
    """(T, 2, 3): how to move each hand so that it only touches what it is in."""
    body, (left, right) = _body_balls(figure), _hand_balls(figure, hands)
    half_mm = _way_out_mm(left, right, _DEPTH_TOLL_FROM_HAND, fps) / 2
    # A forearm may press into the belly, or the hand could not lie on it.
    hand_alone = slice(-len(_FOREARM_SHARES))
    left, right = left[hand_alone].shifted(half_mm), right[hand_alone].shifted(-half_mm)
    out_mm = np.stack(
        [_way_out_mm(hand, body, _DEPTH_TOLL_FROM_BODY, fps) for hand in (left, right)], axis=1
    )
    # Hands that are together leave the body together.
    between_mm = np.linalg.norm((left.centres_mm - right.centres_mm).mean(axis=1), axis=1)
    together = smoothstep(_APART_MM, _TOGETHER_MM, between_mm)[:, None, None]
    further = np.linalg.norm(out_mm, axis=2, keepdims=True).argmax(axis=1, keepdims=True)
    out_mm += together * (np.take_along_axis(out_mm, further, axis=1) - out_mm)
    shifts_mm: Floats = out_mm + np.stack([half_mm, -half_mm], axis=1)
    return shifts_mm


def _body_balls(figure: Motion) -> Balls:
    """The head, the trunk and the thighs."""
    linkage, radii_mm = _ball_linkage()
    return Balls(linkage.points_mm(figure), radii_mm)


def _hand_balls(figure: Motion, hands: Sequence[Motion]) -> list[Balls]:
    """Each of the figure's hands and the end of its forearm, with the fingers of `hands`."""
    linkage, (mixtures, radii_mm) = body_linkage(), _hand_mixtures()
    points_mm, rotations = linkage.points_mm(figure), linkage.rotations(figure)
    balls = []
    for side, hand in zip(SIDES, hands, strict=True):
        wrist, elbow = linkage.indices(f"{side}_wrist", f"{side}_elbow")
        values = np.hstack([points_mm[:, wrist], hand.values[:, 3:]])
        own = Motion(rotations[:, JOINT_INDEX[f"{side}_wrist"]], values, np.zeros(0))
        marks_mm = np.hstack([hand_linkage(side).points_mm(own), points_mm[:, [elbow]]])
        balls.append(Balls(mixtures @ marks_mm, radii_mm))
    return balls


def _way_out_mm(moved: Balls, fixed: Balls, depth_toll: float, fps: float) -> Floats:
    """(T, 3): the least shifts that clear the overlaps, and keep to one side while those last."""
    count, ways = len(moved.centres_mm), _ways()
    batches = (slice(first, first + _BATCH_FRAMES) for first in range(0, count, _BATCH_FRAMES))
    inside = np.concatenate([moved.gaps_mm(fixed, each).min(axis=(1, 2)) < 0 for each in batches])
    tolls = np.linalg.norm(ways * [1, 1, depth_toll], axis=1)
    swerves = np.linalg.norm(ways[:, None] - ways, axis=2) * _SWERVE_S * fps
    needed_mm, taken = np.zeros(count), np.zeros((count, 3))
    for first, last in runs(inside):
        reaches_mm = np.array([_reaches_mm(moved, fixed, n) for n in range(first, last + 1)])
        steps = (mm[:, None] * tolls[:, None] + mm.min() * swerves for mm in reaches_mm[1:])
        path = cheapest_path(reaches_mm[0] * tolls, steps)
        needed_mm[first : last + 1] = reaches_mm[np.arange(len(path)), path]
        taken[first : last + 1] = ways[path]
    shifts_mm = np.zeros((count, 3))
    for _ in range(_EASINGS):
        lacking_mm = np.maximum(needed_mm - (shifts_mm * taken).sum(axis=1), 0)
        shifts_mm += blurred(lacking_mm[:, None] * taken, _EASING_S * fps)
    return shifts_mm


def _reaches_mm(moved: Balls, fixed: Balls, frame: int) -> Floats:
    """How far to go each way until no two balls overlap any more."""
    gaps_mm = moved.gaps_mm(fixed, slice(frame, frame + 1))[0]
    ones, others = np.nonzero(gaps_mm < _FURTHEST_SHIFT_MM)
    apart_mm = moved.centres_mm[frame, ones] - fixed.centres_mm[frame, others]
    along_mm = _ways() @ apart_mm.T
    touching_mm = moved.radii_mm[ones] + fixed.radii_mm[others]
    chords = along_mm**2 + (touching_mm**2 - (apart_mm**2).sum(axis=1))
    reaches_mm: Floats = ((np.sqrt(chords.clip(0)) - along_mm) * (chords > 0)).max(axis=1)
    return reaches_mm


@cache
def _ways() -> Floats:
    """(_WAY_COUNT, 3) directions, spread evenly along a spiral."""
    heights = (2 * np.arange(_WAY_COUNT) + 1) / _WAY_COUNT - 1
    turns_rad, radii = np.pi * (3 - 5**0.5) * np.arange(_WAY_COUNT), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(turns_rad), heights, radii * np.sin(turns_rad)])


@cache
def _ball_linkage() -> tuple[Linkage, Floats]:
    linkage, sites, radii_mm = body_linkage(), {}, []
    for number, (name, (x, y, z), radius_mm) in enumerate(_BODY_BALLS_MM):
        for side, own_x in zip(SIDES, {x: None, -x: None}, strict=False):
            joint = name.format(side)
            sites[f"{side}_{number}"] = Site(joint, (own_x, y, z) - linkage.skeleton.at(joint))
            radii_mm.append(radius_mm)
    return replace(linkage, sites=sites, proportions=()), np.array(radii_mm, np.float64)


@cache
def _hand_mixtures() -> tuple[Floats, Floats]:
    """Each ball's centre as a mixture of the hand's landmarks and the elbow, and its radius."""
    *marks, elbow = np.eye(HAND_LANDMARK_COUNT + 1)
    wrist = marks[HAND_WRIST]
    balls = [(wrist, _WRIST_MM), *((mark, _FINGER_MM) for mark in marks[1:])]
    for knuckle in KNUCKLES:
        balls += [(wrist + share * (marks[knuckle] - wrist), _PALM_MM) for share in _PALM_SHARES]
    balls += [(wrist + share * (elbow - wrist), _FOREARM_MM) for share in _FOREARM_SHARES]
    mixtures, radii_mm = zip(*balls, strict=True)
    return np.array(mixtures), np.array(radii_mm)
