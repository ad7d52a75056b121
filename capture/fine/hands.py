"""Find where a hand covers the face. Skin on skin fools any comparison of pixels."""

from collections.abc import Iterator
from contextlib import suppress

import cv2
import numpy as np
from numpy.typing import NDArray

from ...codec.errors import SetupError
from ...codec.progress import Progress
from ...head.model import Floats, Indices
from ..body.landmarks import BodySightings
from ..body.seeing.networks import HandNetworks, Reading
from ..face import anchors
from ..face.seeing.networks import Box, box_around
from ..video import Frame, Video
from .pixels.frames import frames_at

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


def hand_cover(
    video: Video, times_s: Floats, landmarks_px: NDArray[np.float32], jobs: int, progress: Progress
) -> Floats:
    """(F, REGIONS): the share of each that a hand hides. All 0 without the hand's weights."""
    cover = np.zeros((len(times_s), len(REGIONS)))
    with suppress(SetupError):
        networks = HandNetworks()
        looks = _looks(times_s)
        frames = frames_at(video, times_s[looks], jobs)
        seen = np.zeros((len(looks), len(REGIONS)))
        for look, shares in _covers(networks, frames, landmarks_px[looks]):
            progress("Looking for hands", look, len(looks))
            seen[look] = np.maximum(seen[look], shares)
        cover = _between_looks(times_s, looks, seen)
    return cover


def known_hand_cover(
    body: BodySightings, times_s: Floats, landmarks_px: NDArray[np.float32]
) -> Floats:
    """The same from the hands that the body tracker found, in frames that include `times_s`."""
    looks = _looks(times_s)
    seen = np.zeros((len(looks), len(REGIONS)))
    for look, frame in enumerate(np.searchsorted(body.times_s, times_s[looks])):
        hands_px = [hand.points_px[frame] for hand in body.hands if hand.trust[frame].any()]
        seen[look] = _shares(hands_px, landmarks_px[looks[look]])
    return _between_looks(times_s, looks, seen)


def _looks(times_s: Floats) -> Indices:
    looks: Indices = np.unique((times_s * _LOOKS_PER_S).astype(int), return_index=True)[1]
    return looks


def _between_looks(times_s: Floats, looks: Indices, seen: Floats) -> Floats:
    # The landmarks go wrong a little before the hand arrives.
    padded = np.pad(seen, ((1, 1), (0, 0)))
    widened = np.max([padded[:-2], seen, padded[2:]], axis=0)
    return np.column_stack([np.interp(times_s, times_s[looks], own) for own in widened.T])


def _covers(
    networks: HandNetworks, frames: Iterator[Frame], faces_px: NDArray[np.float32]
) -> Iterator[tuple[int, Floats]]:
    """Looks and their cover. A new hand is also followed back through the skipped looks."""
    hands: list[Reading] = []
    skipped: list[tuple[int, Frame]] = []
    for look, frame in enumerate(frames):
        searches = look % _LOOKS_PER_SEARCH == 0
        if not (hands or searches):
            skipped.append((look, frame))
            continue
        face, picture = box_around(faces_px[look], 0.0), frame.padded_rgb()
        hands = [hand for old in hands if (hand := networks.read(picture, old.box))]
        if searches or not hands:
            for box in networks.detect(picture, face.scaled(_TILE_PER_FACE)):
                is_new = not any(box.overlaps(hand.box) for hand in hands)
                if is_new and (hand := networks.read(picture, box)):
                    hands.append(hand)
        hands = [hand for hand in hands if _is_near(hand.box, face)][:2]
        yield look, _shares([hand.landmarks.points_px for hand in hands], faces_px[look])
        earlier = hands
        while skipped:
            before, frame = skipped.pop()
            earlier = [h for old in earlier if (h := networks.read(frame.padded_rgb(), old.box))]
            yield before, _shares([hand.landmarks.points_px for hand in earlier], faces_px[before])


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
