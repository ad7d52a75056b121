import bpy
import numpy as np
import pytest

from facewire.addon.animation import bake
from facewire.addon.retarget.puppet import puppet_of
from facewire.addon.stage.hiding import hide_heads_in
from facewire.addon.versions import active_curves
from facewire.codec import Clip, read, write
from facewire.tests.addon.retarget.puppets import build, moves, shown
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender

WINK = {"close_t_l_eyelid": [0, 1024]}
WAVE = {"l_shoulder_abduct": [0, 157_080]}


@pytest.fixture
def apply(tmp_path):
    def run(curves, **options):
        write(Clip.from_channels(24, curves), tmp_path / "take é.csv")
        return bpy.ops.facewire.apply_clip(
            "EXEC_DEFAULT", True, filepath=str(tmp_path / "take é.csv"), **options
        )

    return run


def row(mesh, source):
    return next(row for row in mesh.parent.facewire_mapping.links if row.source == source)


def keys_of(owner):
    return {
        (curve.data_path, curve.array_index): [point.co[:] for point in curve.keyframe_points]
        for curve in active_curves(owner.animation_data)
    }


def test_the_heads_take_plays_by_seconds_on_the_selected_character(scene, character):
    bake(Clip.from_channels(12, WINK), character, scene, "Take 3")
    assert "Apply Select a character" in sidebar_text()
    mesh = build()
    assert bpy.ops.facewire.apply_clip() == {"FINISHED"}
    assert moves(mesh, 1)["l_lid"][2] == pytest.approx(-0.005, abs=1e-5)
    assert mesh.data.shape_keys.animation_data.action.name == "Take 3 Skin"
    assert " mapped, " in sidebar_text()


def test_only_a_head_that_stands_in_the_character_is_hidden(scene, character):
    mesh = build()
    puppet = puppet_of(mesh, scene)
    puppet.root.location.x = 5
    assert hide_heads_in(puppet, scene) == []
    puppet.root.location.x = 0
    assert hide_heads_in(puppet, scene) == [character.name]
    assert not character.face.visible_get()


def test_all_else_stays_as_it_was_and_undo_takes_it_back(scene, apply):
    mesh = build()
    rig, blocks = mesh.parent, mesh.data.shape_keys.key_blocks
    rig.scale, blocks["Chubby"].value, blocks["mouthSmileLeft"].value = (2, 2, 2), 0.7, 0.2
    for frame in 1, 2:
        rig.location.x = frame
        rig.keyframe_insert("location", frame=frame)
        rig.pose.bones["mixamorig:LeftArm"].keyframe_insert("rotation_quaternion", frame=frame)
    own, own_keys = rig.animation_data.action, keys_of(rig)
    rest = [bone.matrix_local.copy() for bone in rig.data.bones]
    bpy.ops.ed.undo_push(message="start")

    apply(WINK | WAVE)
    assert rig.animation_data.action != own
    assert own.use_fake_user
    assert keys_of(rig)["location", 0] == own_keys["location", 0]
    assert (rig.scale[:], [bone.matrix_local for bone in rig.data.bones]) == ((2, 2, 2), rest)
    assert [blocks[name].value for name in ("Chubby", "mouthSmileLeft")] == pytest.approx(
        [0.7, 0.2]
    )
    name, rig.animation_data.action = own.name, own
    assert keys_of(rig) == own_keys

    bpy.ops.ed.undo()
    assert [action.name for action in bpy.data.actions] == [name]


def test_parts_add_up_and_a_new_take_replaces_the_last(scene, apply):
    mesh = build()
    apply(WINK | WAVE | {"head_yaw": [0, 30_000]}, parts="FACE")
    assert "l_wrist" not in moves(mesh, 1)
    apply({"close_t_r_eyelid": [0, 1024]})
    assert list(moves(mesh, 1)) == ["r_lid"]
    assert shown(mesh, 1)["nose"][0] == pytest.approx(0, abs=1e-6)
    apply(WINK | WAVE, parts="BODY")
    assert set(moves(mesh, 1)) == {"r_lid", "l_twist", "l_elbow", "l_wrist"}


def test_a_face_takes_place_in_space_does_not_drag_the_body(scene, apply):
    mesh = build()
    apply(WINK | {"HumanoidRoot_tr_vertical": [0, -80]})
    assert list(moves(mesh, 1)) == ["l_lid"]


@pytest.mark.parametrize(
    ("options", "curves", "parts", "message"),
    [
        ({"style": None}, WAVE, "BOTH", "No key was written on Skin: its hips"),
        ({"keys": {"eyeBlinkLeft": {}}}, WINK, "BOTH", "No key was written on Rig: no mapped"),
        ({}, WINK, "BODY", "The clip has no body"),
        ({"style": None, "keys": {}}, WINK, "BOTH", "Select a character"),
    ],
)
def test_zero_keys_is_an_error(scene, apply, options, curves, parts, message):
    mesh = build(**options)
    with pytest.raises(RuntimeError, match=message):
        apply(curves, parts=parts)
    assert not bpy.data.actions
    assert not (mesh.parent or mesh).facewire_mapping.links


def test_an_edited_mapping_is_followed_and_saved(scene, apply, tmp_path):
    mesh = build()
    bpy.ops.facewire.detect_mapping()
    row(mesh, "eyeBlinkLeft").target, row(mesh, "eyeBlinkLeft").gain = "Chubby", 0.5
    row(mesh, "l_shoulder").gain, row(mesh, "r_wrist").target = 0, ""
    bpy.ops.facewire.save_mapping(filepath=str(tmp_path / "preset"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    saved = bpy.data.objects["Skin"]
    apply(WINK | WAVE)

    other = build()
    bpy.ops.facewire.load_mapping(filepath="//preset.json")
    apply(WINK | WAVE)
    for mesh in saved, other:
        assert list(moves(mesh, 1)) == ["nose"]
        assert moves(mesh, 1)["nose"][1] == pytest.approx(-0.005, abs=1e-5)


def test_renamed_keys_and_bones_are_found_again_with_their_gains(scene, apply):
    mesh = build()
    bpy.ops.facewire.detect_mapping()
    row(mesh, "eyeBlinkLeft").gain = 0.5
    mesh.data.shape_keys.key_blocks["eyeBlinkLeft"].name = 'say "hi" Blink_L'
    mesh.parent.data.bones["mixamorig:LeftArm"].name = 'the "upper_arm".L'
    apply(WINK | WAVE)
    assert moves(mesh, 1)["l_lid"][2] == pytest.approx(-0.005, abs=1e-5)
    assert moves(mesh, 1)["l_wrist"][2] > 0.4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1,\n2,]", "is not JSON at line 2"),
        ("[]", "is not a mapping preset"),
        ('{%s: 1, "links": [{"source": "jawOpen", "target": "x", "gain": NaN}]}', "damaged"),
        ('{%s: 1, "links": [{"source": "jawOpn", "target": "x"}]}', "jawOpn, which is no"),
        ('{%s: 1, "links": [{"source": "jawOpen", "target": "x"}]}', "names no shape key"),
        ('{%s: 2, "links": []}', "newer Facewire"),
    ],
)
def test_a_bad_preset_changes_nothing(scene, tmp_path, text, message):
    mesh = build()
    (tmp_path / "p.json").write_text(text.replace("%s", '"format": "facewire mapping", "version"'))
    with pytest.raises(RuntimeError, match=f"p.json.*{message}"):
        bpy.ops.facewire.load_mapping(filepath=str(tmp_path / "p.json"))
    assert not mesh.parent.facewire_mapping.links


def test_animation_made_by_hand_exports(scene, tmp_path):
    mesh, path = build(), tmp_path / "hand.fba"
    with pytest.raises(RuntimeError, match="Nothing that is mapped on Rig moves"):
        bpy.ops.facewire.export_clip(filepath=str(path))
    scene.frame_end = 10
    blink, hips = mesh.data.shape_keys.key_blocks["eyeBlinkLeft"], mesh.parent.pose.bones[1]
    for frame, amount in (1, 0), (10, 1):
        blink.value, hips.location = amount, hips.bone.matrix_local.to_3x3()[2] * amount * 0.2
        blink.keyframe_insert("value", frame=frame)
        hips.keyframe_insert("location", frame=frame)
    bpy.ops.facewire.export_clip(filepath=str(path), target="QUANT", quant=1)
    clip = read(path)
    assert (clip.frame_count, clip.fps) == (10, 24)
    assert clip["close_t_l_eyelid"][[0, -1]] == pytest.approx([0, 1024], abs=2)
    assert not clip.table(["close_t_r_eyelid", "open_jaw"]).any()
    assert np.ptp(clip["HumanoidRoot_tr_vertical"]) == pytest.approx(200, rel=0.1)
    assert np.degrees(clip["l_shoulder_abduct"] / 1e5) == pytest.approx(45, abs=6)


def test_a_metarig_with_skin_and_marks_left_by_an_export_is_a_skeleton(scene, apply):
    mesh = build()
    rig = mesh.parent
    rig.name, rig.data["rigify_target_rig"], rig.data["rig_id"] = "metarig", "rig", "abc"
    apply(WAVE)
    assert moves(mesh, 1)["l_wrist"][2] > 0.4
