import numpy as np
import pytest

from facewire.benchmarks.body.tracking import aligned_errors_mm, joints_mm
from facewire.capture.body.landmarks import (
    ARMS,
    ELBOWS,
    LEGS,
    TWINS,
    WRISTS,
    BodySightings,
    Landmarks,
)
from facewire.capture.body.solving import least_squares
from facewire.capture.body.solving.anatomy import body_linkage, is_leg
from facewire.capture.body.solving.fingers import hand_linkage
from facewire.capture.body.solving.ground import SOLES
from facewire.capture.body.solving.linkage import Motion
from facewire.codec.body.posture import POSTURE_NAMES
from facewire.codec.body.rotations import from_vectors
from facewire.tests.capture.body.acting import (
    WAVE,
    degrees,
    eased,
    performed,
    posture,
    sightings,
    sites_mm,
    solved,
)

KICK = {"r_hip_flexion": 60, "r_knee_flexion": -70, "r_hip_abduct": -15}
ROUTINE = eased([posture(), posture(), posture(**WAVE, **KICK), posture()], 14)
LEG_COLUMNS = [column for column, name in enumerate(POSTURE_NAMES) if is_leg(name)]


def soles_mm(baps):
    return sites_mm(baps, [body_linkage().sites[name] for name in SOLES])


@pytest.mark.parametrize("linkage", [body_linkage, lambda: hand_linkage("r")])
def test_gradients_are_those_of_the_sites(linkage):
    linkage, random = linkage(), np.random.default_rng(0)
    size = linkage.value_count
    start = random.normal(0, 0.4, size + len(linkage.proportions))
    start[3:6] = 0

    def motion(at):
        turns = from_vectors(at[None, 3:6]) @ from_vectors(np.array([0.3, -1.0, 0.5]))
        return Motion(turns, at[None, :size], at[size:])

    nudged = [linkage.points_mm(motion(start + nudge))[0] for nudge in 1e-6 * np.eye(len(start))]
    placed = linkage.placed(motion(start))
    slopes = (np.stack(nudged, axis=-1) - placed.points_mm[0, ..., None]) / 1e-6
    assert np.abs(slopes - placed.gradients[0]).max() < 0.01


@pytest.mark.parametrize(("pitch_deg", "roll_deg"), [(0, 0), (25, 0), (-15, 20)])
def test_the_figure_stands_level_whatever_the_camera(pitch_deg, roll_deg):
    found = solved(sightings(ROUTINE, pitch_deg, roll_deg))
    assert aligned_errors_mm(joints_mm(found), joints_mm(ROUTINE)).mean() < 25
    assert np.linalg.norm(joints_mm(found) - joints_mm(ROUTINE), axis=2).mean() < 60
    assert np.abs(soles_mm(found)[:, 0, 1]).max() < 2


def test_a_standing_foot_stays_put_in_noise_and_from_window_to_window(monkeypatch):
    monkeypatch.setattr(least_squares, "_WINDOW_FRAMES", 15)
    monkeypatch.setattr(least_squares, "_LOOK_AHEAD_FRAMES", 5)
    soles = soles_mm(solved(sightings(ROUTINE, noise_px=2)))
    assert np.ptp(soles[:, [0, 2]], axis=0).max() < 3
    assert soles[28, [1, 3], 1].min() > 100
    assert soles[..., 1].min() > -3


def test_the_root_travels_jumps_and_turns_past_half_a_turn():
    flight = {"HumanoidRoot_tr_lateral": 300, "HumanoidRoot_tr_vertical": 300}
    landed = posture(HumanoidRoot_tr_lateral=600, HumanoidRoot_rt_body_turn=270)
    leap = posture(**flight, HumanoidRoot_rt_body_turn=135)
    baps = eased([posture(), posture(), leap, landed, landed], 12)
    found = solved(sightings(baps))
    assert np.abs(degrees(found - baps, "HumanoidRoot_rt_body_turn")).max() < 20
    assert np.linalg.norm(joints_mm(found) - joints_mm(baps), axis=2).mean() < 90


def test_somebody_who_lies_on_the_floor_is_not_stood_up():
    baps = np.tile(posture(HumanoidRoot_rt_body_roll=90, HumanoidRoot_tr_vertical=-750), (20, 1))
    found = solved(sightings(baps, centre_mm=(0, 400, 0)))
    assert degrees(found, "HumanoidRoot_rt_body_roll") == pytest.approx(90, abs=15)


@pytest.mark.parametrize("swapped", [LEGS, ARMS, list(range(33))])
def test_a_moment_with_left_taken_for_right_leaves_no_mark(swapped):
    seen = sightings(ROUTINE)
    table = seen.body.packed()
    table[24:31, swapped] = table[24:31, TWINS[swapped]]
    table[24:31, :, 4] *= -1 if len(swapped) == 33 else 1
    found = solved(BodySightings(seen.times_s, Landmarks.unpacked(table), seen.hands))
    assert aligned_errors_mm(joints_mm(found), joints_mm(ROUTINE))[24:31].mean() < 35


def test_a_knee_never_bends_backward():
    baps = eased([posture(), posture(l_hip_flexion=30, l_knee_flexion=40), posture()], 10)
    assert degrees(solved(sightings(baps)), "l_knee_flexion").max() < 3.1


@pytest.mark.parametrize("side", "lr")
def test_each_finger_follows_its_own_landmarks(side):
    curled = {f"{side}_{name}1_flexion": -70 for name in ("middle", "ring", "pinky")}
    curled |= {f"{side}_{name}2_flexion": -90 for name in ("middle", "ring", "pinky")}
    curled |= {f"{side}_{name}3_flexion": -55 for name in ("middle", "ring", "pinky")}
    baps = eased([posture(), posture(**curled), posture(**curled)], 8)
    found = solved(sightings(baps, noise_px=0.3))
    for name in (name for name in POSTURE_NAMES[122:170] if name.endswith("flexion")):
        assert abs(degrees(found - baps, name)[-1]) < 12, name


def test_legs_out_of_the_picture_rest_and_the_arm_still_waves():
    seen = sightings(ROUTINE, centre_mm=(0, 1450, 0), away_mm=1400)
    seen.body.trust[:, LEGS] = 0.05
    found = solved(seen)
    assert np.abs(found[:, LEG_COLUMNS]).max() < 2000
    assert np.abs(soles_mm(found)[..., 1]).max() < 30
    assert degrees(found, "l_elbow_flexion")[28] == pytest.approx(90, abs=15)


def test_arms_that_the_network_only_guesses_at_rest():
    seen = sightings(np.tile(posture(**WAVE), (5, 1)))
    seen.body.trust[:, ARMS] = 0.2
    seen.body.trust[:, WRISTS] = 0.6
    for hand in seen.hands:
        hand.trust[:] = 0
    assert degrees(solved(seen), "l_elbow_flexion").max() < 20


def test_a_hand_in_view_raises_an_arm_whose_elbow_is_not():
    baps = np.tile(posture(**WAVE), (5, 1))
    seen = sightings(baps)
    seen.body.trust[:, ELBOWS] = 0.01
    assert np.abs(joints_mm(solved(seen)) - joints_mm(baps))[:, 4, :2].max() < 60


def test_the_upper_body_mode_has_no_legs_and_no_travel():
    seen = sightings(ROUTINE)
    channels = performed(seen, upper_body=True).baps
    assert not any(is_leg(name) or "_tr_" in name for name in channels)
    assert np.ptp(channels["l_elbow_flexion"]) > 100_000


def test_a_short_loss_is_bridged_and_in_a_long_one_the_body_rests():
    seen = sightings(np.tile(posture(**WAVE), (80, 1)))
    for landmarks in (seen.body, *seen.hands):
        landmarks.trust[10:16] = landmarks.trust[30:70] = 0
    found = solved(seen)
    assert degrees(found, "l_elbow_flexion")[13] > 70
    assert degrees(found, "l_elbow_flexion")[50] < 20
    assert np.abs(np.diff(joints_mm(found), axis=0)).max() < 200


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_take_may_be_a_few_frames_long(count):
    baps = np.tile(posture(**WAVE), (count, 1))
    assert aligned_errors_mm(joints_mm(solved(sightings(baps))), joints_mm(baps)).mean() < 25


def test_hands_that_touch_still_touch_on_a_figure_with_wider_shoulders():
    clasp = {f"{side}_elbow_flexion": 90 for side in "lr"}
    baps = np.tile(posture(**clasp, l_shoulder_twisting=22, r_shoulder_twisting=-22), (6, 1))
    seen = sightings(baps, noise_px=0)
    for landmarks in (seen.body, *seen.hands):
        landmarks.points_px[..., 0] = 500 + 0.8 * (landmarks.points_px[..., 0] - 500)
    knuckles = [body_linkage().sites[name] for name in ("l_index", "r_index")]
    wanted, found = (np.diff(sites_mm(b, knuckles), axis=1) for b in (baps, solved(seen)))
    assert np.abs(found - 0.8 * wanted)[..., 0].max() < 25
