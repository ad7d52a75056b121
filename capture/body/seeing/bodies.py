"""Stay with one person's body from frame to frame, and know it again after it was lost."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ....head.model import Floats
from ...face.seeing.networks import Box, search_tiles
from ...video import Picture
from ..landmarks import ELBOWS, HIPS, KNEES, NOSE, SHOULDERS
from .networks import BodyNetworks, Reading

_SETTLED_SHIFT = 0.12
"""A body further than this share of the crop from where it was expected is read again."""
_MAX_READINGS = 3
_MOMENTUM = 0.6
_TUMBLES_RAD = (0.8, -0.8, 1.6, -1.6, math.pi)
"""A body that was just lost is looked for at these turns, as in a somersault or a fall."""
_TUMBLE_S = 0.3

_SEARCH_INTERVAL_S = 0.2
_TILE_LEVELS, _TILES_PER_SEARCH = 2, 3
_SURE_PRESENCE = 0.9
_SAME_BODY, _SAME_HEAD = 0.15, 0.05
"""Hips, or noses, that are nearer than this share of their crops are one person's."""
_NEARBY, _FASTEST_SIDES_PER_S, _BRIEF_LOSS_S = 0.4, 2.0, 1.0
_STRANGER = 0.2
"""One person's clothes seldom differ by this much, on average, in the logarithm of their colour."""
_LOOK_INTERVAL_S, _LOOKS_KEPT = 0.5, 40


class BodyFollower:
    """Follows the `number`th body from the left, or else the largest.

    most_bodies: the most that were seen at once.
    """

    def __init__(self, networks: BodyNetworks, number: int | None = None) -> None:
        self.most_bodies = 0
        self._networks, self._number = networks, number
        self._last: Box | None = None
        self._expected: Box | None = None
        self._looks: deque[Floats] = deque(maxlen=_LOOKS_KEPT)
        self._seen_s = self._searched_s = self._looked_s = -math.inf
        self._searches = self._frames = 0

    def locate(self, picture: Picture, time_s: float) -> Reading | None:
        """The person's body in the next frame."""
        self._frames += 1
        last, body = self._last, self._follow(picture, time_s)
        self._expected = _ahead(last, body.box) if last and body else self._expected
        if body is None and time_s - self._searched_s >= _SEARCH_INTERVAL_S:
            body = self._find_again(picture, last, time_s) if last else self._choose(picture)
            self._searched_s, self._searches = time_s, self._searches + 1
            self._expected = body.box if body else self._expected
        if body:
            self._last, self._seen_s = body.box, time_s
            if time_s - self._looked_s >= _LOOK_INTERVAL_S:
                self._looks.append(_clothes(picture, body))
                self._looked_s = time_s
        return body

    def _follow(self, picture: Picture, time_s: float) -> Reading | None:
        box = self._expected
        if box is None or time_s - self._seen_s > _BRIEF_LOSS_S:
            return None
        body = self._read(picture, box)
        for turn_rad in _TUMBLES_RAD if time_s - self._seen_s < _TUMBLE_S else ():
            body = body or self._read(picture, replace(box, angle_rad=box.angle_rad + turn_rad))
        return body

    def _read(self, picture: Picture, box: Box) -> Reading | None:
        body = None
        for _ in range(_MAX_READINGS):
            # Every other frame is mirrored, so that the solve averages two sets of errors.
            body = self._networks.read(picture, box, mirrored=self._frames % 2 == 0)
            if body is None or box.shift_to(body.box) < _SETTLED_SHIFT:
                break
            box = body.box
        return body

    def _choose(self, picture: Picture) -> Reading | None:
        # Counting people needs them all, but the largest shows in the largest tiles.
        tiles = search_tiles(picture, _TILE_LEVELS if self._number else 1)
        bodies = self._find(
            picture, self._tiles(picture) if self._searches and not self._number else tiles
        )
        if self._number:
            bodies.sort(key=lambda body: body.box.x_px)
            return bodies[self._number - 1] if len(bodies) >= self._number else None
        return max(bodies, key=lambda body: body.box.side_px, default=None)

    def _find_again(self, picture: Picture, last: Box, time_s: float) -> Reading | None:
        lost_s = time_s - self._seen_s

        def doubt(body: Reading) -> float:
            """Above 1, it is somebody else."""
            sides = _sides_apart(last, body.box)
            if sides > _NEARBY + _FASTEST_SIDES_PER_S * lost_s:
                return math.inf
            unlikeness = np.abs(_clothes(picture, body) - np.array(self._looks)).mean(axis=1).min()
            in_place = sides < _NEARBY and lost_s < _BRIEF_LOSS_S
            return float(unlikeness) / _STRANGER / (3 if in_place else 1)

        tiles = [replace(last, angle_rad=0.0).scaled(1.5), *self._tiles(picture)]
        body = min(self._find(picture, tiles), key=doubt, default=None)
        return body if body and doubt(body) < 1 else None

    def _find(self, picture: Picture, tiles: list[Box]) -> list[Reading]:
        bodies: list[Reading] = []

        def is_new(box: Box) -> bool:
            return all(_sides_apart(box, known.box) > _SAME_BODY for known in bodies)

        for box in (box for tile in tiles for box in self._networks.detect(picture, tile)):
            body = self._read(picture, box) if is_new(box) else None
            if body and body.presence > _SURE_PRESENCE and is_new(body.box):
                # A trunk alone is now and then read as a whole, smaller body.
                twins = [known for known in bodies if _same_head(body, known)]
                bodies = [known for known in bodies if known not in twins]
                bodies.append(max([body, *twins], key=lambda each: each.box.side_px))
        self.most_bodies = max(self.most_bodies, len(bodies))
        return bodies

    def _tiles(self, picture: Picture) -> list[Box]:
        """The whole picture and a few of its tiles, which take turns."""
        whole, *tiles = search_tiles(picture, _TILE_LEVELS)
        turns = max(1, math.ceil(len(tiles) / _TILES_PER_SEARCH))
        return [whole, *tiles[self._searches % turns :: turns]]


def _sides_apart(one: Box, other: Box) -> float:
    distance_px = math.hypot(one.x_px - other.x_px, one.y_px - other.y_px)
    return distance_px / max(one.side_px, other.side_px)


def _same_head(one: Reading, other: Reading) -> bool:
    noses_px = (body.landmarks.points_px[NOSE] for body in (one, other))
    return math.dist(*noses_px) < _SAME_HEAD * max(one.box.side_px, other.box.side_px)


def _ahead(before: Box, now: Box) -> Box:
    """Where the crop will be next, if it keeps moving and turning."""
    return replace(before.toward(now, 1 + _MOMENTUM), side_px=now.side_px)


def _clothes(picture: Picture, body: Reading) -> Floats:
    """The logarithms of the colours of the chest, the upper arms and the thighs."""
    shoulders, elbows, hips, knees = body.landmarks.points_px[[SHOULDERS, ELBOWS, HIPS, KNEES]]
    chest = (0.7 * shoulders + 0.3 * hips).mean(axis=0)
    places = np.vstack([chest, chest, (shoulders + elbows) / 2, (hips + knees) / 2])
    side_px = 0.04 * body.box.side_px
    swatches = [Box(x, y, side_px).crop(picture, 8) for x, y in places]
    colours: Floats = np.log(np.median(swatches, axis=(1, 2)) + 20.0).reshape(3, 2, 3).mean(axis=1)
    return colours.ravel()
