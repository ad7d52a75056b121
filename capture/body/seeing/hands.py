"""Read both hands of a body, each in its own crop of the full picture."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ....head.model import Floats
from ...face.seeing.networks import Box
from ...video import Picture
from ..landmarks import (
    ELBOWS,
    HAND_WRIST,
    HIPS,
    INDEXES,
    PINKIES,
    SHOULDERS,
    WRISTS,
    Landmarks,
)
from .networks import HandNetworks, Reading, heading

_CROP_PER_TRUNK = 0.62
"""A hand's crop, as a share of the way from the hips to the shoulders."""
_SMALLEST_CROP_PX = 36
_LEAST_VISIBILITY = 0.15
_SETTLED_SHIFT = 0.3
_SIZE_RANGE = (0.4, 2.2)
"""Of a hand's crop, against the size that the trunk suggests."""
_FURTHEST_WRIST = 0.45
"""From the body's wrist, as a share of the crop."""
_SAME_HAND = 0.1
_LIVELY_INTERVAL_S, _CALM_INTERVAL_S = 0.03, 0.06
"""The least time between looks at a hand whose shape changes, and at one that is steady or lost."""
_CALM_CHANGE, _NOISE_PX = 0.08, 1.0
"""A steady hand's landmarks move about its centre by less than this share of their spread."""
_SEARCH_INTERVAL_S = 0.25
"""How often the detector looks for a lost hand around its wrist."""
_WRONG_SIDE_COST = 0.25


@dataclass(frozen=True, eq=False)
class _Arm:
    """Where the body's landmarks expect a hand. side: 0 is the left."""

    side: int
    wrist_px: Floats
    box: Box

    def doubt(self, hand: Reading | None) -> float:
        """Above 1, the hand is not this arm's."""
        if (
            hand is None
            or not _SIZE_RANGE[0] < hand.box.side_px / self.box.side_px < _SIZE_RANGE[1]
        ):
            return math.inf
        away = math.dist(hand.landmarks.points_px[HAND_WRIST], self.wrist_px) / self.box.side_px
        wrong_side = hand.leftness if self.side else 1 - hand.leftness
        return (away + _WRONG_SIDE_COST * wrong_side) / _FURTHEST_WRIST


class HandFollower:
    """Give it a video's frames in order."""

    def __init__(self, networks: HandNetworks) -> None:
        self._networks = networks
        self._last: dict[int, tuple[_Arm, Reading]] = {}
        self._due_s, self._searched_s = [-math.inf] * 2, [-math.inf] * 2

    def locate(self, picture: Picture, body: Landmarks, time_s: float) -> dict[int, Reading | None]:
        """The hands that were due for a look, by side."""
        sides = [side for side in (0, 1) if time_s >= self._due_s[side]]
        arms = [arm for side in (0, 1) if (arm := _arm(picture, body, side))]
        together = bool(sides) and len(arms) == 2 and _within_reach(*arms)
        found = {
            arm: self._find(picture, arm, self._crops(picture, arm, time_s))
            for arm in arms
            if together or arm.side in sides
        }
        if together:
            self._tell_apart(picture, found)
        hands = dict.fromkeys(sides) | {arm.side: hand for arm, hand in found.items()}
        for side, hand in hands.items():
            _, before = self._last.pop(side, (None, None))
            interval_s = _CALM_INTERVAL_S if _is_calm(before, hand) else _LIVELY_INTERVAL_S
            self._due_s[side] = time_s + interval_s
        self._last |= {arm.side: (arm, hand) for arm, hand in found.items() if hand}
        return hands

    def _tell_apart(self, picture: Picture, found: dict[_Arm, Reading | None]) -> None:
        """Of two hands that touch, the network tends to read the clearer one twice."""
        surer, other = sorted(found, key=lambda arm: arm.doubt(found[arm]))
        first, second = found[surer], found[other]
        if first and (second is None or _same_hand(first, second)):
            second = self._find(picture, other, [other.box], first)
            found[other] = None if second and _same_hand(first, second) else second

    def _find(
        self, picture: Picture, arm: _Arm, boxes: Iterable[Box], other: Reading | None = None
    ) -> Reading | None:
        for box in boxes:
            hand = self._networks.read(picture, box, other)
            if hand and box.shift_to(hand.box) > _SETTLED_SHIFT:
                hand = self._networks.read(picture, hand.box, other)
            if arm.doubt(hand) < 1:
                return hand
        return None

    def _crops(self, picture: Picture, arm: _Arm, time_s: float) -> Iterator[Box]:
        """Where to look, the likeliest and cheapest first."""
        if last := self._last.get(arm.side):
            x_px, y_px = arm.wrist_px - last[0].wrist_px
            box = last[1].box
            yield Box(box.x_px + x_px, box.y_px + y_px, box.side_px, box.angle_rad)
        yield arm.box
        if time_s - self._searched_s[arm.side] >= _SEARCH_INTERVAL_S:
            self._searched_s[arm.side] = time_s
            yield from self._networks.detect(picture, arm.box.scaled(2))[:2]


def _arm(picture: Picture, body: Landmarks, side: int) -> _Arm | None:
    """None if the hand is hidden, out of the picture, or too small to read."""
    points_px = body.points_px
    wrist_px, elbow_px = points_px[WRISTS[side]], points_px[ELBOWS[side]]
    knuckles_px = points_px[[INDEXES[side], PINKIES[side]]].mean(axis=0)
    side_px = _CROP_PER_TRUNK * _trunk_px(body)
    inside = (knuckles_px > 0).all() and (knuckles_px < picture.shape[1::-1]).all()
    if not inside or side_px < _SMALLEST_CROP_PX or body.trust[WRISTS[side]] < _LEAST_VISIBILITY:
        return None
    angle = heading(wrist_px, knuckles_px + 0.1 * (wrist_px - elbow_px))
    return _Arm(side, wrist_px, Box(knuckles_px[0], knuckles_px[1], side_px, angle))


def _trunk_px(body: Landmarks) -> float:
    """How long the trunk would look if it were square to the camera."""
    trunk_px, trunk_mm = body.points_px[SHOULDERS + HIPS], body.shape_mm[SHOULDERS + HIPS]
    px_per_mm = np.sqrt(trunk_px.var(axis=0).sum() / (trunk_mm[:, :2].var(axis=0).sum() + 1))
    return float(px_per_mm * math.dist(trunk_mm[:2].mean(axis=0), trunk_mm[2:].mean(axis=0)))


def _is_calm(before: Reading | None, now: Reading | None) -> bool:
    if before is None or now is None:
        return before is now
    old_px, new_px = (
        hand.landmarks.points_px - hand.landmarks.points_px.mean(axis=0) for hand in (before, now)
    )
    change_px = np.linalg.norm(new_px - old_px, axis=1).mean()
    return bool(change_px < _CALM_CHANGE * np.sqrt(new_px.var(axis=0).sum()) + _NOISE_PX)


def _within_reach(one: _Arm, other: _Arm) -> bool:
    return math.dist(one.wrist_px, other.wrist_px) < one.box.side_px


def _same_hand(one: Reading, other: Reading) -> bool:
    apart_px = np.linalg.norm(one.landmarks.points_px - other.landmarks.points_px, axis=1).mean()
    return bool(apart_px < _SAME_HAND * one.box.side_px)
