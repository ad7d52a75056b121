import numpy as np

from facewire.capture.body.landmarks import BodySightings, Landmarks
from facewire.capture.fine.hands import REGIONS, known_hand_cover


def test_a_tracked_hand_covers_the_part_of_the_face_that_it_lies_on():
    times_s, random = np.arange(20) / 10, np.random.default_rng(0)
    face_px = random.uniform(0, 100, (478, 3)).astype(np.float32)
    face_px[list(REGIONS[0]), 1] = 200
    hand = Landmarks.unpacked(np.zeros((20, 21, 6)))
    hand.points_px[:] = np.resize([(0, 180), (100, 180), (100, 220), (0, 220)], (21, 2))
    hand.trust[12:] = 1
    body = BodySightings(times_s, hand, (hand, hand))
    cover = known_hand_cover(body, times_s[5:], np.tile(face_px, (15, 1, 1)))
    assert (cover[:, 0] == (np.arange(5, 20) >= 11)).all()
    assert not cover[:, 1:].any()
