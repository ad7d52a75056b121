"""MediaPipe's numbering of a body and a hand, and what was seen of them over a take.

Pairs are left, then right: the subject's own.
"""

from dataclasses import dataclass

import numpy as np

from ...head.model import Floats

BODY_LANDMARK_COUNT, HAND_LANDMARK_COUNT = 33, 21
NOSE = 0
EYES, EARS, MOUTH_CORNERS = [2, 5], [7, 8], [9, 10]
SHOULDERS, ELBOWS, WRISTS = [11, 12], [13, 14], [15, 16]
PINKIES, INDEXES, THUMBS = [17, 18], [19, 20], [21, 22]
HIPS, KNEES, ANKLES, HEELS, TOES = [23, 24], [25, 26], [27, 28], [29, 30], [31, 32]
HEAD = list(range(11))
ARMS = ELBOWS + WRISTS + PINKIES + INDEXES + THUMBS
LEGS = KNEES + ANKLES + HEELS + TOES
TWINS = np.array([0, 4, 5, 6, 1, 2, 3, *(n + 1 if n % 2 else n - 1 for n in range(7, 33))])
"""Each body landmark's counterpart on the other side."""

HAND_WRIST = 0
KNUCKLES = [5, 9, 13, 17]
"""From the index finger to the little one. A finger's other landmarks follow its knuckle."""


@dataclass(frozen=True, eq=False)
class Landmarks:
    """L landmarks of a body or a hand, in one frame or, with a leading axis, in many.

    points_px: (..., L, 2).
    shape_mm: (..., L, 3), the network's "world" landmarks, about their own centre: +X to the
        picture's right, +Y up, and +Z along the line of sight toward the camera.
    trust: (..., L), from 1 down to 0, where the landmark was not seen and means nothing.
    """

    points_px: Floats
    shape_mm: Floats
    trust: Floats

    @classmethod
    def unseen(cls, count: int) -> "Landmarks":
        return cls(np.zeros((count, 2)), np.zeros((count, 3)), np.zeros(count))

    @classmethod
    def unpacked(cls, table: Floats) -> "Landmarks":
        return cls(table[..., :2], table[..., 2:5], table[..., 5])

    def packed(self) -> Floats:
        """(..., L, 6)."""
        return np.concatenate([self.points_px, self.shape_mm, self.trust[..., None]], axis=-1)

    def resampled(self, own_times_s: Floats, times_s: Floats) -> "Landmarks":
        """Interpolated between frames that both show a landmark, and else from the nearer one."""
        places = np.interp(times_s, own_times_s, np.arange(len(own_times_s)))
        before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
        table, share = self.packed(), (places - before)[:, None, None]
        both = (table[before, :, 5:] > 0) & (table[after, :, 5:] > 0)
        share = np.where(both, share, share.round())
        return Landmarks.unpacked(table[before] * (1 - share) + table[after] * share)


@dataclass(frozen=True, eq=False)
class BodySightings:
    """One person's body and hands in N frames, at increasing times."""

    times_s: Floats
    body: Landmarks
    hands: tuple[Landmarks, Landmarks]

    def at(self, times_s: Floats) -> "BodySightings":
        body, left, right = (
            part.resampled(self.times_s, times_s) for part in (self.body, *self.hands)
        )
        return BodySightings(times_s, body, (left, right))
