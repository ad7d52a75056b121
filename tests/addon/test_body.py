from dataclasses import replace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Quaternion, Vector

from facewire.addon.animation import bake, sample
from facewire.addon.character import build_character, find_character
from facewire.addon.character.body import add_body
from facewire.addon.character.skeleton import TO_BLENDER
from facewire.addon.stage.performance import stage
from facewire.codec import Clip, FacewireWarning, read, write
from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, clip_of, posed
from facewire.codec.body.skeleton import JOINT_INDEX, JOINT_NAMES, STANDARD
from facewire.codec.tables import FAP_NAMES
from facewire.head.body.figure import Figure
from facewire.head.body.limits import BAP_LIMITS
from facewire.head.body.model import generic_body
from facewire.head.generic import generic_head
from facewire.head.reshape import reshaped

pytestmark = pytest.mark.blender

DEGREE = np.pi / 180 * 1e5


def random_baps(frames):
    bounds = np.clip(BAP_LIMITS, -310_000, 310_000)
    bounds[180:183] = -2000, 2000
    return np.rint(np.random.default_rng(5).uniform(*bounds.T, (frames, len(bounds))))


def joints_mm(baps):
    return posed(generic_body().skeleton, baps).positions


def shown_joints_mm(character, scene):
    frames = []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        bones = character.rig.evaluated_get(bpy.context.evaluated_depsgraph_get()).pose.bones
        frames.append([bones[name].head[:] for name in JOINT_NAMES])
    return np.array(frames) @ TO_BLENDER * 1000


def shown_mesh_mm(thing):
    mesh = thing.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    return points.reshape(-1, 3) @ TO_BLENDER * 1000


def body_of(character):
    (body,) = set(character.meshes) - {character.face}
    return body


def assert_export_matches_scene(character, scene):
    baps = sample(character, scene).table(POSTURE_NAMES)
    assert np.linalg.norm(joints_mm(baps) - shown_joints_mm(character, scene), axis=2).max() < 1
    return baps


@pytest.mark.parametrize("constrained", [False, True])
def test_random_baps_baked_and_sampled_keep_every_joint(character, scene, constrained):
    baps = random_baps(20)
    bake(clip_of(24, baps), character, scene)
    if constrained:
        character.bones["l_wrist"].constraints.new("LIMIT_SCALE")
    assert np.abs(shown_joints_mm(character, scene) - joints_mm(baps)).max() < 0.05
    assert_export_matches_scene(character, scene)


def test_blender_shows_the_figure_that_numpy_poses_on_another_head(scene):
    generic = generic_head()
    head = replace(
        reshaped(generic, 1.1 * generic.vertices_mm), texture=generic.texture[::16, ::16] // 2
    )
    character, figure = build_character(head), Figure(head)
    baps = 0.6 * random_baps(1)
    clip = Clip.from_channels(24, dict(zip(POSTURE_NAMES, baps.T, strict=True)))
    bake(clip, character, scene)
    shown = np.vstack([shown_mesh_mm(character.face), shown_mesh_mm(body_of(character))])
    assert np.abs(shown - figure.posed_vertices(baps)[0]).max() < 1
    red = body_of(character).data.materials[0].diffuse_color[0]
    assert 255 * red ** (1 / 2.2) == pytest.approx(figure.colours[0, 0], abs=4)


def test_the_heads_rotation_adds_to_the_necks(character, scene):
    turn = {"head_yaw": [30 * DEGREE], "vc4_torsion": [20 * DEGREE]}
    bake(Clip.from_channels(24, turn), character, scene)
    figure = Figure(generic_head())
    clip = Clip.from_channels(24, turn)
    wanted = figure.posed_vertices(clip.table(POSTURE_NAMES), clip.table(FAP_NAMES))[0]
    points = figure.head.feature_vertices
    assert np.abs(shown_mesh_mm(character.face)[points] - wanted[points]).max() < 0.1


def test_a_hand_and_a_foot_led_by_ik_are_exported(character, scene):
    bent = {"l_elbow_flexion": [30 * DEGREE] * 16, "r_knee_flexion": [-30 * DEGREE] * 16}
    bake(Clip.from_channels(24, bent), character, scene)
    paths = {
        "l_elbow": [(0.25, -0.2, 1.0), (0.55, -0.1, 1.45), (0.1, -0.25, 1.8)],
        "r_knee": [(-0.1, -0.1, 0.2), (-0.3, -0.3, 0.4), (-0.1, 0.3, 0.4)],
    }
    for bone, path in paths.items():
        target = bpy.data.objects.new(bone, None)
        scene.collection.objects.link(target)
        for frame, place in zip((1, 8, 16), path, strict=True):
            target.location = place
            target.keyframe_insert("location", frame=frame)
        solver = character.bones[bone].constraints.new("IK")
        solver.target, solver.chain_count, solver.use_stretch = target, 2, False
    baps = assert_export_matches_scene(character, scene)
    for joint, bone in ("l_wrist", "l_elbow"), ("r_ankle", "r_knee"):
        reached_m = joints_mm(baps)[-1, JOINT_INDEX[joint]] @ TO_BLENDER.T / 1000
        assert reached_m == pytest.approx(paths[bone][-1], abs=0.005)
    assert baps[:, POSTURE_INDEX["l_elbow_flexion"]].min() > 0
    assert baps[:, POSTURE_INDEX["r_knee_flexion"]].max() < 0


def test_quaternion_keys_go_out_continuous_past_half_a_turn(character, scene):
    add_body(character)
    scene.frame_end, angles = 25, np.linspace(0, 2.5 * np.pi, 25)
    for name, axis in ("HumanoidRoot", (0, 1, 0)), ("l_shoulder", (0, 0, -1)):
        bone = character.bones[name]
        bone.rotation_mode = "QUATERNION"
        for frame, angle in enumerate(angles, 1):
            bone.rotation_quaternion = Quaternion(axis, angle)
            bone.keyframe_insert("rotation_quaternion", frame=frame)
    clip = sample(character, scene)
    assert clip.channels == ("l_shoulder_abduct", "HumanoidRoot_rt_body_turn")
    np.testing.assert_allclose(clip.values / 1e5, np.column_stack([angles, angles]), atol=1e-4)


def test_an_elbow_keyed_about_an_axis_with_no_bap_is_exported(character, scene):
    bake(Clip.from_channels(24, {"l_elbow_flexion": [60 * DEGREE] * 2}), character, scene)
    character.bones["l_elbow"].rotation_euler.z = 0.4
    assert_export_matches_scene(character, scene)


def test_extension_baps_are_properties_that_drive_things_and_survive(scene, tmp_path):
    bpy.ops.facewire.add_body()
    character = find_character(bpy.context)
    scene.frame_end = 3
    for frame in 1, 2, 3:
        character.rig["extension_296"] = 1000.0 * frame
        character.rig.keyframe_insert('["extension_296"]', frame=frame)
    bpy.ops.facewire.export_clip(filepath=str(tmp_path / "take.bap"))
    assert read(tmp_path / "take.bap")["extension_296"].tolist() == [1000, 2000, 3000]
    assert not bpy.ops.facewire.add_body.poll()


def test_a_body_joins_a_hidden_head_and_leaves_its_face_and_selection(character, scene):
    bake(Clip.from_channels(24, {"open_jaw": [400.0], "head_roll": [20_000.0]}), character, scene)
    before = shown_mesh_mm(character.face) - character.head_pivot_m @ TO_BLENDER * 1000
    character.rig.hide_set(True)
    add_body(character)
    after = shown_mesh_mm(character.face) - character.head_pivot_m @ TO_BLENDER * 1000
    points = generic_head().feature_vertices
    assert np.abs(after - before)[points].max() < 0.01
    assert bpy.context.selected_objects == [character.face]
    assert character.rig.hide_get()
    assert shown_mesh_mm(body_of(character))[:, 1].min() == pytest.approx(0, abs=0.01)


def test_a_head_that_cannot_take_a_body_keeps_its_baps_and_says_so(character, scene):
    character.face.data.vertices.add(1)
    clip = Clip.from_channels(24, {"l_elbow_flexion": [0, 90_000]})
    with pytest.warns(FacewireWarning, match="no body to show l_elbow_flexion"):
        bake(clip, character, scene)
    np.testing.assert_array_equal(sample(character, scene).values, clip.values)


def test_bvh_comes_in_and_goes_out_by_the_operators(scene, tmp_path):
    baps = np.rint(0.5 * random_baps(4))
    write(clip_of(24, baps), tmp_path / "in.bvh")
    bpy.ops.facewire.import_clip(filepath=str(tmp_path / "in.bvh"))
    bpy.ops.facewire.export_clip(filepath=str(tmp_path / "out.bvh"))
    np.testing.assert_allclose(read(tmp_path / "out.bvh").table(POSTURE_NAMES), baps, atol=1)

    # Blender's own importer is the second reader.
    bpy.ops.import_anim.bvh(filepath=str(tmp_path / "out.bvh"), global_scale=0.01)
    scene.frame_set(3)
    rig = bpy.context.object
    shown = np.array([(rig.matrix_world @ rig.pose.bones[name].head)[:] for name in JOINT_NAMES])
    assert np.abs(shown @ TO_BLENDER * 1000 - posed(STANDARD, baps).positions[2]).max() < 0.1


def test_the_camera_holds_the_whole_figure_on_every_frame():
    frames = np.arange(200)
    curves = {
        "HumanoidRoot_tr_frontal": 15.0 * frames,
        "HumanoidRoot_tr_vertical": 500.0 * (frames == 196),
        "l_shoulder_abduct": 170 * DEGREE * (frames == 196),
    }
    head = generic_head()
    clip = Clip.from_channels(24, curves)
    scene, character = stage(clip, replace(head, texture=head.texture[::16, ::16]), "Take")
    for frame in 1, 197, 200:
        scene.frame_set(frame)
        points_m = np.vstack([shown_mesh_mm(mesh)[::20] for mesh in character.meshes]) / 1000
        seen = np.array(
            [
                world_to_camera_view(scene, scene.camera, Vector(p))[:2]
                for p in points_m @ TO_BLENDER.T
            ]
        )
        assert 0 < seen.min() < seen.max() < 1
        assert np.ptp(seen[:, 1]) > 0.35
