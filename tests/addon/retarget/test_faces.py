import bpy
import numpy as np
import pytest

from facewire.addon.animation.posing import Poser
from facewire.addon.retarget.detection import detect
from facewire.addon.retarget.face.key_names import shape_of
from facewire.addon.retarget.reading import sample_character
from facewire.codec import Clip
from facewire.codec.tables import FAPS, VISEMES
from facewire.head.shapes.vocabulary import arkit_names
from facewire.tests.addon.retarget.puppets import (
    KEYS,
    add_keys,
    build,
    moves,
    play,
    player_of,
    shown,
)

pytestmark = pytest.mark.blender

DOWN = {"chin": (0, 0, -0.01)}


@pytest.mark.parametrize(
    ("shape", "names"),
    [
        ("eyeBlinkLeft", "EyeBlink_L eye_blink.l EYEBLINKLEFT L_eyeBlink left-eye-blink eyeblinkl"),
        ("eyeBlinkLeft", "blendShape1.eyeBlinkLeft 09_eyeBlinkLeft eyeBlinkLeft.001 Blink_L"),
        ("eyeBlinkRight", "Face.M_F00_000_00_Fcl_EYE_Close_R facs_bs_EyeBlinkRight ns:blinkRight"),
        ("eyeBlink", "Blink eyesClosed Fcl_EYE_Close まばたき"),
        ("jawLeft", "JawLeft jaw_L Jaw.left"),
        ("mouthLeft", "mouth_left Mouth_L"),
        ("mouthRollLower", "MOUTH_ROLL_LOWER mouthrolllower"),
        ("eyesLookLeft", "lookLeft"),
        ("viseme_aa", "viseme_aa A aa vrc.v_aa Fcl_MTH_A blendShape2.A"),
        ("viseme_ih", "viseme_I ih I"),
        ("viseme_RR", "viseme_RR VISEME_RR"),
        ("expression_joy", "Joy happy Fcl_ALL_Joy"),
        (None, "Basis Fcl_EYE_Joy_L Fcl_MTH_Close Fcl_HA_Hide Key.1 Chubby jawOpen_fix Hair_A 7"),
    ],
)
def test_names_in_any_style(shape, names):
    assert {(shape_of(name) or [None])[0] for name in names.split()} == {shape}


def test_every_arkit_name_in_four_styles():
    for name in arkit_names():
        short = name.replace("Left", "_L").replace("Right", "_R")
        styles = name, name.upper(), short, f"mesh.{short.lower()}"
        assert {shape_of(style)[0] for style in styles} == {name}


@pytest.mark.parametrize(("style", "is_loose"), [("mixamo", False), (None, False), (None, True)])
def test_a_wink_moves_one_lid_and_a_jaw_opens_on_every_mesh(scene, style, is_loose):
    mesh = build(style)
    teeth = build(None, {"teeth.JawOpen": DOWN})
    teeth.parent, teeth.scale = None if is_loose else mesh.parent or mesh, (0.5, 0.5, 0.5)
    play(teeth, close_t_l_eyelid=[0, 1024, 0], open_jaw=[0, 0, 700])
    assert list(moves(mesh, 1)) == ["l_lid"]
    assert moves(mesh, 1)["l_lid"] == pytest.approx([0, 0, -0.01], abs=1e-5)
    assert moves(mesh, 2)["chin"][2] == pytest.approx(3 * moves(teeth, 2)["chin"][2], rel=1e-3)
    assert moves(mesh, 2)["chin"][2] < -0.015


@pytest.mark.parametrize("others", [{}, {"mouthPucker": KEYS["mouthPucker"]}])
def test_an_empty_key_gives_way_to_one_that_works(scene, others):
    mesh = build(keys={"jawOpen": {}, "Fcl_MTH_A": DOWN} | others)
    play(mesh, open_jaw=[0, 600])
    assert moves(mesh, 1)["chin"][2] < -0.008
    jaw = next(link for link in detect(player_of(mesh).puppet).links if link.source == "jawOpen")
    assert "jawOpen is empty" in jaw.note


def test_visemes_use_the_characters_own(scene):
    mesh = build(keys=KEYS | {"viseme_O": {"nose": (0, 0, -0.01)}})
    play(mesh, viseme_select1=[0, VISEMES.index("oh")])
    assert list(moves(mesh, 1)) == ["nose"]


def test_keys_with_the_faps_own_names_take_their_values(scene):
    mesh = build(None, {fap.name: DOWN for fap in FAPS if fap.motion == "translate"})
    for key in mesh.data.shape_keys.key_blocks:
        key.slider_min = -10
    clip = play(mesh, open_jaw=[0, 512], raise_b_midlip=[0, -256], bend_nose=[0, 100])
    scene.frame_set(2)
    blocks = mesh.data.shape_keys.key_blocks
    assert (blocks["open_jaw"].value, blocks["raise_b_midlip"].value) == (0.5, -0.25)
    back = sample_character(player_of(mesh), scene)
    assert back.table(clip.channels) == pytest.approx(clip.values)


def test_a_faps_key_from_a_gltf_goes_both_ways_and_a_chosen_range_is_kept(scene):
    mesh = build(None, {fap.name: DOWN for fap in FAPS if fap.motion == "translate"})
    blocks = mesh.data.shape_keys.key_blocks
    blocks["lower_t_midlip"].slider_min = -0.25
    play(mesh, raise_b_midlip=[0, -1536], lower_t_midlip=[0, -512])
    scene.frame_set(2)
    assert (blocks["raise_b_midlip"].value, blocks["lower_t_midlip"].value) == (-1.5, -0.25)


def test_bones_turn_the_jaw_and_the_eyes_and_keys_do_not_do_it_again(scene):
    mesh = build(without=(), keys=KEYS | {"eyeLookOutLeft": {"l_pupil": (0.006, 0, 0)}})
    play(mesh, open_jaw=[0, 700, 0], yaw_l_eyeball=[0, 0, 30_000])
    assert -0.03 < moves(mesh, 1)["chin"][2] < -0.012
    assert list(moves(mesh, 2)) == ["l_pupil"]
    assert moves(mesh, 2)["l_pupil"][0] == pytest.approx(0.012 * np.sin(0.3), rel=0.01)
    back = sample_character(player_of(mesh), scene)
    assert back["yaw_l_eyeball"] == pytest.approx([0, 0, 30_000], abs=5)
    assert back["open_jaw"] == pytest.approx([0, 700, 0], abs=100)


@pytest.mark.parametrize("style", ["mixamo", "unknown", None])
def test_the_head_turns_to_its_own_left(scene, style):
    mesh = build(style)
    if not style:
        for block in mesh.data.shape_keys.key_blocks:
            for vertex in block.data:
                vertex.co.z = max(vertex.co.z - 1.6, -0.3)
        mesh.data.vertices.foreach_set("co", [x for v in block.relative_key.data for x in v.co])
        for vertex in mesh.data.vertices:
            vertex.co.x = np.clip(vertex.co.x, -0.2, 0.2)
        mesh.rotation_euler.z = 2
    play(mesh, head_yaw=[0, 50_000], head_pitch=[0, 10_000])
    points = shown(mesh, 1)
    across = points["l_lid"] - points["r_lid"]
    across = np.array(mesh.matrix_world.to_3x3()) @ across
    assert np.arctan2(across[1], across[0]) == pytest.approx(0.5 if style else 2.5, abs=1e-3)
    back = sample_character(player_of(mesh), scene)
    assert back.channels == ("head_pitch", "head_yaw")
    assert back.values[1] == pytest.approx([10_000, 50_000], abs=5)


def test_a_driven_key_is_left_to_its_driver_and_read_from_it(scene):
    mesh = build(None, {})
    add_keys(mesh, KEYS)
    driver = mesh.data.shape_keys.key_blocks["eyeBlinkRight"].driver_add("value").driver
    driver.expression = "(frame - 1) / 2"
    play(mesh, close_t_l_eyelid=[0, 1024], close_t_r_eyelid=[0, 1024])
    back = sample_character(player_of(mesh), scene)
    assert back.table(["close_t_l_eyelid", "close_t_r_eyelid"])[1] == pytest.approx([1024, 512])


def test_single_frames_show_without_keys(scene):
    mesh = build()
    poser, rest = Poser.of_player(player_of(mesh)), shown(mesh, 0)
    for closed in (1024, 0):
        frame = Clip.from_channels(24, {"close_t_l_eyelid": [closed], "head_yaw": [closed * 30]})
        assert poser.show(frame)
        points = shown(mesh, 0)
        assert (points["l_lid"][2] < rest["l_lid"][2] - 0.009) == bool(closed)
        assert (points["nose"][0] > 0.02) == bool(closed)
    assert not bpy.data.actions
