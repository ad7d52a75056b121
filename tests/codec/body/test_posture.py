import numpy as np
import pytest

from facewire.codec.body.euler import composed, continuous_angles
from facewire.codec.body.posture import (
    POSTURE_INDEX,
    POSTURE_NAMES,
    SHIFT_COLUMNS,
    baps_of,
    posed,
)
from facewire.codec.body.rotations import (
    angles_between_rad,
    axis_rotations,
    from_vectors,
    to_vectors,
)
from facewire.codec.body.skeleton import JOINT_INDEX, STANDARD

DEGREE = np.pi / 180 * 1e5


def baps_with(**degrees):
    baps = np.zeros((max(np.size(curve) for curve in degrees.values()), len(POSTURE_NAMES)))
    for name, curve in degrees.items():
        baps[:, POSTURE_INDEX[name]] = np.asarray(curve) * DEGREE
    return baps


def and_back(baps):
    return baps_of(posed(STANDARD, baps).rotations, baps[:, SHIFT_COLUMNS])


@pytest.mark.parametrize(
    ("bap", "degrees", "start", "end", "direction"),
    [
        ("l_shoulder_abduct", 90, "l_shoulder", "l_wrist", (1, 0, 0)),
        ("r_shoulder_abduct", -90, "r_shoulder", "r_wrist", (-1, 0, 0)),
        ("r_elbow_flexion", 90, "r_elbow", "r_wrist", (0, 0, 1)),
        ("l_hip_flexion", 90, "l_hip", "l_ankle", (0, 0, 1)),
        ("l_knee_flexion", -90, "l_knee", "l_ankle", (0, 0, -1)),
        ("l_index1_flexion", -90, "l_index1", "l_index3", (-1, 0, 0)),
        ("r_index1_flexion", -90, "r_index1", "r_index3", (1, 0, 0)),
        ("vl5_tilt", 90, "vl3", "vl1", (0, 0, -1)),
        ("HumanoidRoot_rt_body_turn", 90, "r_hip", "l_hip", (0, 0, -1)),
    ],
)
def test_a_bap_points_its_limb(bap, degrees, start, end, direction):
    at = posed(STANDARD, baps_with(**{bap: degrees})).positions[0]
    limb = at[JOINT_INDEX[end]] - at[JOINT_INDEX[start]]
    assert angles_between_rad(limb, np.array(direction)) < 1e-6


def test_random_baps_come_back():
    baps = np.random.default_rng(1).uniform(-40, 40, (50, len(POSTURE_NAMES))) * DEGREE
    np.testing.assert_allclose(and_back(baps), baps, atol=1e-3)


@pytest.mark.parametrize(
    "degrees",
    [
        {"l_shoulder_abduct": np.linspace(0, 170, 35), "l_shoulder_twisting": 20},
        {"r_shoulder_abduct": np.linspace(-90, 0, 10), "r_shoulder_flexion": 30},
        {"l_shoulder_flexion": np.linspace(0, 720, 60)},
        {"HumanoidRoot_rt_body_turn": np.linspace(0, -900, 60)},
        {"HumanoidRoot_rt_body_roll": np.linspace(0, 360, 73)},
        {"l_shoulder_abduct": [150, 150]},
        {"l_elbow_flexion": 140, "l_elbow_twisting": np.linspace(-120, 120, 25)},
    ],
)
def test_angles_run_on_through_gimbal_lock_and_past_half_a_turn(degrees):
    baps = baps_with(**degrees)
    np.testing.assert_allclose(and_back(baps), baps, atol=1)


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
def test_any_rotation_splits_in_any_order(axes):
    rotations = from_vectors(np.random.default_rng(2).normal(0, 2, (200, 3)))
    np.testing.assert_allclose(
        composed(axes, continuous_angles(axes, rotations)), rotations, atol=1e-9
    )
    np.testing.assert_allclose(from_vectors(to_vectors(rotations)), rotations, atol=1e-9)


def test_an_elbow_bent_about_the_wrong_axis_still_reaches_its_place():
    local = np.tile(np.eye(3), (1, len(STANDARD.names), 1, 1))
    local[:, JOINT_INDEX["l_elbow"]] = from_vectors(np.array([-1.0, 0.3, 0.6]))
    local[:, JOINT_INDEX["r_ankle"]] = axis_rotations(2, np.array(0.3))
    wanted = STANDARD.posed(STANDARD.accumulated(local))
    baps = baps_of(wanted.rotations, np.zeros((1, 3)))
    hand = [JOINT_INDEX["l_wrist"], JOINT_INDEX["l_thumb3"]]
    reached = posed(STANDARD, baps).positions
    np.testing.assert_allclose(reached[:, hand], wanted.positions[:, hand], atol=1e-6)
    assert baps[0, POSTURE_INDEX["r_subtalar_flexion"]] == pytest.approx(30_000)
