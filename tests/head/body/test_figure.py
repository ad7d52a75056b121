from dataclasses import replace

import numpy as np
import pytest

from facewire.codec import read
from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, posed
from facewire.codec.body.rest_pose import rest_turns
from facewire.codec.body.skeleton import JOINT_INDEX, STANDARD
from facewire.head.body.figure import Figure
from facewire.head.body.limits import BAP_LIMITS
from facewire.head.body.model import Material, generic_body
from facewire.head.camera import Camera
from facewire.head.generic import anatomy, generic_head
from facewire.head.reshape import reshaped
from facewire.head.surface import edges_of


def baps_with(**degrees):
    baps = np.zeros((1, len(POSTURE_NAMES)))
    for name, angle in degrees.items():
        baps[0, POSTURE_INDEX[name]] = np.radians(angle) * 1e5
    return baps


@pytest.fixture(scope="module")
def figure():
    return Figure(generic_head())


def test_the_body_rests_in_the_default_posture_on_the_floor(figure):
    body = figure.body
    turns = rest_turns(body.skeleton, JOINT_INDEX)
    assert np.abs(turns - np.eye(3)).max() < 1e-6
    assert body.vertices_mm[:, 1].min() == pytest.approx(0, abs=1e-6)
    # Root motion is in millimetres, so the legs must be the standard's.
    for joint in "HumanoidRoot", "l_hip", "r_ankle":
        assert body.skeleton.at(joint)[1:] == pytest.approx(STANDARD.at(joint)[1:], abs=3)
    at_rest = figure.posed_vertices(baps_with())[0, len(figure.head.vertices_mm) :]
    np.testing.assert_allclose(at_rest, body.vertices_mm, atol=1e-6)


def test_every_bap_moves_the_skin(figure):
    body = figure.body
    carried = np.bincount(body.joints.ravel(), body.weights.ravel(), len(JOINT_INDEX))
    carried += np.bincount(*map(np.ravel, figure.head_skinning), len(JOINT_INDEX))
    turned = posed(body.skeleton, 50_000 * np.eye(len(POSTURE_NAMES))[:180]).rotations
    assert ((np.abs(turned - np.eye(3)).max(axis=(2, 3)) > 0.1) @ carried > 10).all()


@pytest.mark.parametrize(
    "degrees",
    [
        {"l_shoulder_abduct": 165, "r_shoulder_flexion": 170},
        {"l_hip_flexion": 120, "l_knee_flexion": -140, "r_hip_abduct": -60},
        {"l_shoulder_twisting": 90, "l_elbow_twisting": 90, "r_wrist_twisting": 80},
    ],
)
def test_the_skin_does_not_tear(figure, degrees):
    body = figure.body
    moved = figure.posed_vertices(baps_with(**degrees))[0, len(figure.head.vertices_mm) :]
    a, b = edges_of(body.quads).T
    before, after = (np.linalg.norm(v[a] - v[b], axis=1) for v in (body.vertices_mm, moved))
    # The armpit of a raised arm stretches most. A torn seam would open by twice this.
    assert (after - before).max() < 90


def test_a_twisted_wrist_keeps_its_girth(figure):
    body, wrist = figure.body, figure.body.skeleton.at("l_wrist")
    ring = np.linalg.norm((body.vertices_mm - wrist) * [1, 4, 1], axis=1) < 50
    moved = figure.posed_vertices(baps_with(l_wrist_twisting=120))[0, -len(ring) :]
    before, after = (np.hypot(*(v[ring] - wrist)[:, ::2].T) for v in (body.vertices_mm, moved))
    assert ring.sum() > 10
    np.testing.assert_allclose(after, before, atol=1)


@pytest.mark.parametrize("scale", [0.85, 1.0, 1.15])
def test_the_collar_stays_on_any_neck(scale):
    head = generic_head()
    figure = Figure(reshaped(head, head.vertices_mm * scale))
    shrug = baps_with(l_sternoclavicular_abduct=30, vc7_tilt=20, skullbase_torsion=40)
    (vertices,) = figure.posed_vertices(shrug)
    neck, body = vertices[anatomy().neck_loop], vertices[len(head.vertices_mm) :]
    assert np.linalg.norm(neck[:, None] - body, axis=2).min(axis=1).max() < 7


def test_the_hands_take_the_faces_colour_and_are_drawn(figure):
    dark = Figure(replace(figure.head, texture=figure.head.texture // 2))
    assert dark.colours[Material.SKIN] == pytest.approx(figure.colours[Material.SKIN] / 2, abs=1)
    picture = dark.draw(dark.posed_vertices(baps_with())[0] - [0, 900, 4000], Camera(60, 100, 200))
    red, _, blue = picture[35, 30].astype(int)
    assert blue > red + 30
    assert (picture[0, 0] == 200).all()


def test_limits_hold_the_rest_pose_and_are_mirrored():
    low, high = BAP_LIMITS.T
    assert ((low < 0) & (high > 0)).all()
    left = [name for name in POSTURE_NAMES if name.startswith("l_")]
    columns = [[POSTURE_INDEX[side + name[1:]] for name in left] for side in "lr"]
    baps = np.zeros((2, 2, len(left), len(POSTURE_NAMES)))
    for side, own in enumerate(columns):
        baps[side][:, range(len(left)), own] = BAP_LIMITS[own].T
    turns = posed(STANDARD, baps.reshape(-1, len(POSTURE_NAMES))).rotations
    turns = turns.reshape(2, 2, len(left), -1, 3, 3)
    for index, name in enumerate(left):
        joint = name.rsplit("_", 1)[0]
        ours = turns[0, :, index, JOINT_INDEX[joint]]
        theirs = turns[1, :, index, JOINT_INDEX["r" + joint[1:]]] * np.outer([-1, 1, 1], [-1, 1, 1])
        assert np.allclose(ours, theirs) or np.allclose(ours, theirs[::-1]), name


def test_epfls_clap_brings_the_palms_together_with_the_thumbs_on_their_side(shared):
    baps = read(shared / "mpeg4/corpus/ascii/vreng-clap.bap").table(POSTURE_NAMES)
    pose = posed(generic_body().skeleton, baps)
    at = {name: pose.positions[:, joint] for name, joint in JOINT_INDEX.items()}
    assert np.linalg.norm(at["l_middle1"] - at["r_middle1"], axis=1).min() < 120
    for side, sign in ("l", -1), ("r", 1):
        palm_normal = sign * pose.rotations[-1, JOINT_INDEX[f"{side}_wrist"], :, 0]
        assert (at[f"{side}_thumb3"] - at[f"{side}_thumb1"])[-1] @ palm_normal > 20
