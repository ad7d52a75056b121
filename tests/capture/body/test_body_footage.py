import numpy as np
import pytest

from facewire.benchmarks.body.tracking import joints_mm, knees_deg
from facewire.capture import track
from facewire.capture.body.solving.fingers import hand_linkage
from facewire.codec import decode, encode
from facewire.codec.body.posture import POSTURE_NAMES
from facewire.tests.capture.body.acting import degrees, sites_mm

pytestmark = pytest.mark.filterwarnings("ignore::facewire.codec.FacewireWarning")


def test_a_signer_points_with_one_finger_and_her_unseen_knees_rest(shared):
    clip = track(shared / "footage/body/sign_irene.mp4", body=True, first_frame=155, last_frame=175)
    pointing = clip.table(POSTURE_NAMES)[10]
    bends = {
        finger: -sum(degrees(pointing, f"r_{finger}{joint}_flexion") for joint in "12")
        for finger in ("index", "ring")
    }
    assert bends["index"] < 50
    assert bends["ring"] > 110
    assert np.ptp(knees_deg(clip), axis=0).max() < 5


def test_palms_that_close_like_a_book_meet_and_do_not_cross(shared):
    video = shared / "footage/body/asl_book.mkv"
    clip = track(video, quality="fast", body=True, first_frame=62, last_frame=76)
    baps = clip.table(POSTURE_NAMES)
    left, right = (sites_mm(baps, hand_linkage(side).sites.values()) for side in "lr")
    assert (left - right)[..., 0].min() > -30
    assert np.linalg.norm(left[:, None] - right[:, :, None], axis=3).min(axis=(1, 2)).max() < 45


def test_a_dancer_steps_aside_with_her_left_foot_while_the_right_one_stays(shared):
    clip = track(shared / "footage/body/dance.mp4", body=True, first_frame=52, last_frame=73)
    left, right = joints_mm(decode(encode(clip)).table(POSTURE_NAMES))[:, -2:].swapaxes(0, 1)
    assert left[-1, 0] - left[0, 0] > 150
    assert np.ptp(right, axis=0).max() < 10
    assert knees_deg(clip).max() < 8


def test_a_somersault_is_followed_and_the_passer_by_is_not(shared):
    video = shared / "footage/body/outdoor_jump.mp4"
    clip = track(video, body=True, first_frame=150, last_frame=205, person=2)
    joints = joints_mm(clip.table(POSTURE_NAMES))
    trunk_mm = joints[:, 0, 1] - joints[:, 6, 1]
    assert trunk_mm.min() < -250
    assert joints[0, 6, 1] - joints[-1, 6, 1] > 1200
    assert np.linalg.norm(np.diff(joints[:, 6], axis=0), axis=1).max() < 400
