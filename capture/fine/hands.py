"""Find where a hand covers the face. Skin on skin fools any comparison of pixels."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import cv2
import numpy as np
from numpy.typing import NDArray

from ...codec.errors import SetupError
from ...head.model import Floats
from ..body.landmarks import BodySightings
from ..body.seeing.networks import HandNetworks, Reading
from ..face import anchors
from ..face.seeing.follow import Sighting
from ..face.seeing.networks import Box, box_around
from ..video import Frame

REGIONS = (
    anchors.UPPER_LIP_OUTLINE + anchors.LOWER_LIP_OUTLINE,
    *(upper + lower for upper, lower in zip(anchors.UPPER_LIDS, anchors.LOWER_LIDS, strict=True)),
    *anchors.BROWS,
)
"""The landmarks of the mouth, the left and the right eye, and the left and the right brow."""

_LOOKS_PER_S = 10
_LOOKS_PER_SEARCH = 3
_TILE_PER_FACE = 2.4
_FINGER_PER_FACE = 0.06
_HAND_PER_FACE = (0.8, 4.0)
"""The sizes of a hand's crop at which it can be the performer's own, and near the face."""


class HandWatch:
    """Looks for hands while the face is followed, so that the video is decoded once for both.

    Without the hand's weights it finds none.
    """

    def __init__(self) -> None:
        self._networks: HandNetworks | None = None
        with suppress(SetupError):
            self._networks = HandNetworks()
        self._hands: list[Reading] = []
        self._skipped: list[tuple[int, Frame, NDArray[np.float32]]] = []
        self._looks_s: list[float] = []
        self._seen: list[Floats] = []

    def during(
        self, follow: Callable[[Iterator[Frame]], Iterable[Sighting]], frames: Iterable[Frame]
    ) -> Iterator[Sighting]:
        """The sightings that `follow` makes of the frames, one for each."""
        waiting: deque[Frame] = deque()

        def kept() -> Iterator[Frame]:
            for frame in frames:
                waiting.append(frame)
                yield frame

        last_tick = None
        for time_s, face in follow(kept()):
            frame, tick = waiting.popleft(), int(time_s * _LOOKS_PER_S)
            if face and tick != last_tick:
                last_tick = tick
                self._look(frame, face.landmarks_px)
            yield time_s, face

    def cover(self, times_s: Floats) -> Floats:
        """(F, REGIONS): the share of each that a hand hides."""
        return _between_looks(times_s, np.array(self._looks_s), np.array(self._seen))

    def _look(self, frame: Frame, face_px: NDArray[np.float32]) -> None:
        """A new hand is also followed back through the looks that were skipped."""
        look, networks = len(self._seen), self._networks
        self._looks_s.append(frame.time_s)
        self._seen.append(np.zeros(len(REGIONS)))
        if networks is None:
            return
        searches = look % _LOOKS_PER_SEARCH == 0
        if not (self._hands or searches):
            self._skipped.append((look, frame, face_px))
            return
        face, picture = box_around(face_px, 0.0), frame.padded_rgb()
        hands = [hand for old in self._hands if (hand := networks.read(picture, old.box))]
        if searches or not hands:
            for box in networks.detect(picture, face.scaled(_TILE_PER_FACE)):
                is_new = not any(box.overlaps(hand.box) for hand in hands)
                if is_new and (hand := networks.read(picture, box)):
                    hands.append(hand)
        self._hands = hands = [hand for hand in hands if _is_near(hand.box, face)][:2]
        while hands:
            self._seen[look] = _shares([hand.landmarks.points_px for hand in hands], face_px)
            if not self._skipped:
                break
            look, frame, face_px = self._skipped.pop()
            hands = [hand for old in hands if (hand := networks.read(frame.padded_rgb(), old.box))]
        self._skipped.clear()


def known_hand_cover(
    body: BodySightings, times_s: Floats, landmarks_px: NDArray[np.float32]
) -> Floats:
    """The cover by the hands that the body tracker found, in frames that include `times_s`."""
    looks = np.unique((times_s * _LOOKS_PER_S).astype(int), return_index=True)[1]
    seen = np.zeros((len(looks), len(REGIONS)))
    for look, frame in enumerate(np.searchsorted(body.times_s, times_s[looks])):
        hands_px = [hand.points_px[frame] for hand in body.hands if hand.trust[frame].any()]
        seen[look] = _shares(hands_px, landmarks_px[looks[look]])
    return _between_looks(times_s, times_s[looks], seen)


def _between_looks(times_s: Floats, looks_s: Floats, seen: Floats) -> Floats:
    # The landmarks go wrong a little before the hand arrives.
    padded = np.pad(seen, ((1, 1), (0, 0)))
    widened = np.max([padded[:-2], seen, padded[2:]], axis=0)
    return np.column_stack([np.interp(times_s, looks_s, own) for own in widened.T])


def _is_near(hand: Box, face: Box) -> bool:
    apart_px = np.hypot(hand.x_px - face.x_px, hand.y_px - face.y_px)
    is_in_scale = _HAND_PER_FACE[0] < hand.side_px / face.side_px < _HAND_PER_FACE[1]
    return bool(is_in_scale and apart_px < (hand.side_px + face.side_px) / 2)


def _shares(hands_px: list[Floats], face_px: NDArray[np.float32]) -> Floats:
    outlines = [cv2.convexHull(hand_px.astype(np.float32)) for hand_px in hands_px]
    reach_px = _FINGER_PER_FACE * box_around(face_px, 0.0).side_px

    def is_covered(point_px: list[float]) -> bool:
        return any(cv2.pointPolygonTest(each, point_px, True) > -reach_px for each in outlines)

    points_px = (face_px[list(region), :2].tolist() for region in REGIONS)
    return np.array([np.mean([*map(is_covered, region_px)]) for region_px in points_px])
