"""Stay with one person: choose them, and know them again after they were lost."""

import math
from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...video import Picture
from ..anchors import FACE_OUTLINE
from .networks import Box, Face, FaceNetworks, search_tiles

_SWATCH_SIDE = 64
_SURROUND = 1.3
"""The outline, widened by this much, lies on hair, neck and collar."""
# Typical differences between two people, at which each cue counts as 1.
_PATTERN_SCALE, _TINT_SCALE, _SURROUND_SCALE = 0.7, 0.04, 0.4
_STRANGER_LEAST, _STRANGER_MOST = 0.7, 1.2
"""The unlikeness that marks somebody else, for a person whose looks varied little, or much."""
_NEW_LOOK = 0.35
_LOOKS_KEPT = 48
_COST_PER_FACE_WIDTH = 0.15
_BRIEF_LOSS_S = 1.0
_FASTEST_WIDTHS_PER_S = 6.0
_CUT_LEVELS, _CUT_FACTOR = 4.0, 3.0
"""A cut changes the picture by this many levels of 255, plus this many times its last change."""
_CENSUS_INTERVAL_S = 3.0
_CROWD_CENSUS_INTERVAL_S = 1.0
_MOST_OTHERS = 12
_TILES_PER_SEARCH = 6


@dataclass(frozen=True, eq=False)
class _Look:
    """A face's appearance, whatever the exposure. It is no face recogniser."""

    pattern: NDArray[np.float32]
    tint: NDArray[np.float32]
    surround: NDArray[np.float32]

    @classmethod
    def of(cls, picture: Picture, face: Face) -> "_Look":
        region = face.box.scaled(2)
        swatch = cv2.GaussianBlur(region.crop(picture, _SWATCH_SIDE), (0, 0), 0.8)
        to_picture = region.to_picture(_SWATCH_SIDE)
        points = (face.landmarks_px[:, :2] - to_picture[:, 2]) @ np.linalg.inv(to_picture[:, :2]).T
        around = (
            points.mean(axis=0) + (points[list(FACE_OUTLINE)] - points.mean(axis=0)) * _SURROUND
        )
        x, y = np.clip(np.vstack([points, around]).astype(int), 0, _SWATCH_SIDE - 1).T
        skin, surround = np.split(np.log(swatch[y, x].astype(np.float32) + 12), [len(points)])
        light = skin.mean(axis=1)
        pattern = (light - light.mean()) / (light.std() + 1e-3)
        return cls(pattern, skin.mean(axis=0) - light.mean(), surround - light.mean())

    def unlikeness(self, other: "_Look") -> float:
        pattern = np.linalg.norm(self.pattern - other.pattern) / math.sqrt(len(self.pattern))
        tint = np.linalg.norm(self.tint - other.tint)
        surround = np.abs(self.surround - other.surround).mean()
        return float(pattern / _PATTERN_SCALE + tint / _TINT_SCALE + surround / _SURROUND_SCALE) / 3


class _Acquaintance:
    """Somebody who has been seen: where last, and how they have looked."""

    def __init__(self, box: Box, look: _Look) -> None:
        self.box = box
        self.tolerance = _STRANGER_LEAST
        self._first_look = look
        self._looks: deque[_Look] = deque(maxlen=_LOOKS_KEPT)

    def unlikeness(self, look: _Look) -> float:
        return min(look.unlikeness(known) for known in (self._first_look, *self._looks))

    def cost(self, box: Box, look: _Look) -> float:
        """How unlikely a face is to be theirs, by its look and its place."""
        return self.unlikeness(look) + _COST_PER_FACE_WIDTH * min(self.box.shift_to(box), 3)

    def seen(self, box: Box, look: _Look) -> None:
        self.box = box
        novelty = self.unlikeness(look)
        self.tolerance = min(max(self.tolerance, 2 * novelty), _STRANGER_MOST)
        if novelty > _NEW_LOOK:
            self._looks.append(look)


class _Shot:
    """Tells when the video cuts from one shot to another."""

    def __init__(self) -> None:
        self._thumbnail: NDArray[np.float32] | None = None
        self._change = math.inf

    def cuts_to(self, picture: Picture) -> bool:
        sparse = cv2.resize(picture, (64, 64), interpolation=cv2.INTER_NEAREST)
        thumbnail = cv2.resize(sparse, (16, 16), interpolation=cv2.INTER_AREA).astype(np.float32)
        before, self._thumbnail = self._thumbnail, thumbnail
        if before is None:
            return False
        usual, self._change = self._change, float(np.abs(thumbnail - before).mean())
        return self._change > _CUT_LEVELS + _CUT_FACTOR * usual


class Person:
    """The person to follow: the `number`th from the left, or else the largest face.

    most_faces: the most that were seen at once.
    stranger_s: when a face was first passed over, for its looks alone, while the person was lost.
    """

    def __init__(self, networks: FaceNetworks, number: int | None = None) -> None:
        self.networks = networks
        self.most_faces = 0
        self.stranger_s: float | None = None
        self._number = number
        self._own: _Acquaintance | None = None
        self._others: deque[_Acquaintance] = deque(maxlen=_MOST_OTHERS)
        self._seen_s = self._census_s = -math.inf
        self._shot = _Shot()
        self._same_shot = False
        self._searches = 0

    def locate(self, picture: Picture, time_s: float) -> Face | None:
        """The person's face in the next key frame."""
        own = self._own
        self._same_shot &= not self._shot.cuts_to(picture)
        face = self._track(own, picture, time_s) if own else self._choose(picture, time_s)
        if face:
            self._seen_s, self._same_shot = time_s, True
            interval_s = _CROWD_CENSUS_INTERVAL_S if self._others else _CENSUS_INTERVAL_S
            if time_s - self._census_s >= interval_s:
                tiles = self._next_tiles(picture)
                self._note_others(picture, self.networks.find_in(picture, tiles, face.box), time_s)
        return face

    def _choose(self, picture: Picture, time_s: float) -> Face | None:
        thorough = time_s - self._census_s >= _CENSUS_INTERVAL_S
        needed = self._number or 1
        if not thorough and len(self.networks.find_in(picture, self._next_tiles(picture))) < needed:
            return None
        faces = self.networks.find_all(picture)
        self.most_faces, self._census_s = max(self.most_faces, len(faces)), time_s
        if len(faces) < needed:
            return None
        if self._number:
            faces.sort(key=lambda face: face.box.x_px)
        face = faces.pop(needed - 1)
        self._own = _Acquaintance(face.box, _Look.of(picture, face))
        self._note_others(picture, faces, time_s)
        return face

    def _track(self, own: _Acquaintance, picture: Picture, time_s: float) -> Face | None:
        face = self.networks.read(picture, own.box)
        if face and self._claims(own, face, _Look.of(picture, face), time_s):
            return face
        tiles = [own.box.scaled(4), *self._next_tiles(picture)]
        found = [(face, _Look.of(picture, face)) for face in self.networks.find_in(picture, tiles)]
        for face, look in sorted(found, key=lambda pair: own.cost(pair[0].box, pair[1])):
            if self._claims(own, face, look, time_s):
                return face
        if self.stranger_s is None and len(found) >= self.most_faces:
            self.stranger_s = time_s
        return None

    def _claims(self, own: _Acquaintance, face: Face, look: _Look, time_s: float) -> bool:
        """Take the face for the person's, unless its place or its look speaks against that."""
        lost_s, widths = time_s - self._seen_s, own.box.shift_to(face.box)
        if self._same_shot and widths > 1 + _FASTEST_WIDTHS_PER_S * lost_s:
            return False
        # In place and within one shot, a turn or a hand may change the look at will.
        in_place = self._same_shot and lost_s < _BRIEF_LOSS_S and widths < 1
        if not in_place and own.unlikeness(look) > own.tolerance:
            return False
        rivals = [other for other in self._others if not in_place or other.box.overlaps(face.box)]
        cost = own.cost(face.box, look)
        if any(rival.cost(face.box, look) < cost for rival in rivals):
            return False
        own.seen(face.box, look)
        self.stranger_s = None
        return True

    def _note_others(self, picture: Picture, faces: list[Face], time_s: float) -> None:
        """Whoever is seen beside the person is somebody else."""
        self.most_faces, self._census_s = max(self.most_faces, len(faces) + 1), time_s
        unmatched = list(self._others)
        for face in faces:
            look = _Look.of(picture, face)
            costs = [other.cost(face.box, look) for other in unmatched]
            if min(costs, default=math.inf) < _STRANGER_MOST:
                unmatched.pop(int(np.argmin(costs))).seen(face.box, look)
            else:
                self._others.append(_Acquaintance(face.box, look))

    def _next_tiles(self, picture: Picture) -> list[Box]:
        """The whole picture and a few of its tiles, which take turns."""
        whole, *tiles = search_tiles(picture)
        turns = max(1, math.ceil(len(tiles) / _TILES_PER_SEARCH))
        self._searches += 1
        return [whole, *tiles[self._searches % turns :: turns]]
