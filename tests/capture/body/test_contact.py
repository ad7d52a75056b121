import numpy as np

from facewire.capture.body.solving.fingers import hand_linkage
from facewire.capture.body.solving.twins import with_twins
from facewire.head.body.model import generic_body
from facewire.tests.capture.body.acting import FPS, posture, sightings, sites_mm, solved


def forearms_level(twist_deg, wrist_deg):
    """Six frames with both elbows at the sides, and the forearms turned inward."""
    degrees = {}
    for side, sign in (("l", 1), ("r", -1)):
        degrees |= {f"{side}_shoulder_abduct": 0, f"{side}_elbow_flexion": 90}
        degrees[f"{side}_shoulder_twisting"] = sign * twist_deg
        degrees[f"{side}_wrist_flexion"] = sign * wrist_deg
    return np.tile(posture(**degrees), (6, 1))


def hands_mm(baps):
    return [sites_mm(baps, hand_linkage(side).sites.values()) for side in "lr"]


def test_a_palm_that_is_pressed_on_the_other_is_its_mirror_image():
    seen = sightings(forearms_level(42, -40), noise_px=0, away_mm=6000)
    true_px = seen.hands[1].points_px.copy()
    seen.hands[1].trust[:] = seen.hands[1].points_px[:] = 0
    twin = with_twins(seen, FPS)[1]
    assert twin.trust.all()
    assert np.abs(twin.points_px - true_px).max() < 5


def test_a_lost_hand_that_is_elsewhere_is_not_made_up():
    seen = sightings(forearms_level(10, 0))
    seen.hands[1].trust[:] = 0
    assert not with_twins(seen, FPS)[1].trust.any()


def test_fingers_that_would_pass_through_each_other_meet():
    baps = forearms_level(40, -32)
    wanted, found = (
        (left - right)[..., 0].min(axis=1)
        for left, right in map(hands_mm, (baps, solved(sightings(baps))))
    )
    assert wanted.max() < -15
    assert 0 < found.min() < found.max() < 30


def test_a_hand_that_would_be_in_the_belly_lies_on_it():
    bent = posture(l_shoulder_flexion=-15, l_elbow_flexion=90, l_shoulder_twisting=62)
    baps = np.tile(bent, (6, 1))
    skin_mm = generic_body().vertices_mm
    belly_mm = skin_mm[np.linalg.norm(skin_mm[:, :2] - [0, 1100], axis=1) < 50, 2].max()
    wanted, found = (hands_mm(each)[0][..., 2].min() for each in (baps, solved(sightings(baps))))
    assert wanted < belly_mm - 30
    assert belly_mm < found < belly_mm + 45
