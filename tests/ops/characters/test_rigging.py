import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from facewire.addon.character.armature import select_only
from facewire.addon.character.shape_keys import read_points, write_points
from facewire.addon.character.skeleton import TO_BLENDER
from facewire.addon.rigging.meshes import BareHead
from facewire.addon.rigging.pins import pinned_points, pins_of, place_pins
from facewire.addon.stage.scene_files import write_scene
from facewire.codec import Clip, write
from facewire.head.generic import generic_head
from facewire.head.model import Part
from facewire.head.rigging.points import generic_points, stacked
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender


def bare_head(matrix):
    """Our head as loose objects in millimetres, with no keys and no bones, all selected."""
    head, meshes = generic_head(), []
    for name, parts in (
        ("Skin", (Part.SKIN, Part.LASHES)),
        ("Eyes", (Part.LEFT_EYE, Part.RIGHT_EYE)),
        ("Mouth", (Part.UPPER_TEETH, Part.LOWER_TEETH, Part.TONGUE)),
    ):
        own = np.isin(head.parts, parts)
        quads = (np.cumsum(own) - 1)[head.quads[own[head.quads[:, 0]]]]
        data = bpy.data.meshes.new(name)
        data.from_pydata((head.vertices_mm[own] @ TO_BLENDER.T).tolist(), [], quads.tolist())
        meshes.append(bpy.data.objects.new(name, data))
        bpy.context.scene.collection.objects.link(meshes[-1])
        meshes[-1].matrix_world = matrix
        meshes[-1].select_set(True)
    bpy.context.view_layer.objects.active = meshes[0]
    return meshes


def shown(mesh):
    evaluated = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world)
    return read_points(evaluated.data.vertices) @ matrix[:3, :3].T + matrix[:3, 3]


def test_a_turned_head_in_pieces_is_found_and_rigged(scene, weights):
    matrix = Matrix.LocRotScale((3, -1, 2), Euler((0.3, 0.2, 1.9)), (0.02,) * 3)
    skin, eyes, mouth = meshes = bare_head(matrix)
    before = [shown(mesh) for mesh in meshes]
    bpy.ops.facewire.rig_face()
    for mesh, points in zip(meshes, before, strict=True):
        assert np.abs(shown(mesh) - points).max() < 1e-4
        assert np.allclose(mesh.matrix_basis, matrix, atol=1e-6)

    pins = pins_of(BareHead.of(meshes))
    found_mm = np.array([pins[point].location for point in generic_points()]) @ TO_BLENDER
    assert np.linalg.norm((found_mm - stacked(generic_points()))[:, :2], axis=1).mean() < 1
    keys = [set(mesh.data.shape_keys.key_blocks.keys()) for mesh in meshes]
    assert {"open_jaw", "viseme_PP", "expression_joy", "close_t_l_eyelid"} <= keys[0]
    assert "eyeLookUpLeft" in keys[1] - keys[0]
    assert {"open_jaw", "raise_tongue"} <= keys[2] - keys[1]

    skin.data.shape_keys.key_blocks["open_jaw"].value = 1
    chin = generic_head().vertex_of("2.1")
    move_mm = np.linalg.solve(matrix.to_3x3(), (shown(skin) - before[0])[chin])
    assert move_mm[2] == pytest.approx(-generic_head().fapu_mm["MNS"], rel=0.05)
    assert skin.parent == eyes.parent == mouth.parent
    skin.parent.pose.bones["l_eyeball"].rotation_euler.z = 0.3
    turned = np.abs(shown(eyes) - before[1]).max(axis=1) > 1e-3
    assert 200 < turned.sum() <= 217


def test_pins_need_no_network_and_the_animators_keys_stay(scene, monkeypatch):
    monkeypatch.setattr(
        "facewire.ops.characters.rigging.FACEWIRE_OT_rig_face.needs_own_process", False
    )
    monkeypatch.setattr("facewire.capture.mesh_points.find_points", None)
    skin, _, _ = meshes = bare_head(Matrix.Identity(4))
    skin.shape_key_add(name="Basis")
    own = read_points(skin.shape_key_add(name="viseme_aa").points)
    head = BareHead.of(meshes)
    assert "Rig Face Place Pins" in sidebar_text()
    bpy.ops.facewire.place_rig_pins()
    assert "rig again Remove Pins" in sidebar_text()
    bpy.context.view_layer.update()
    assert np.abs(stacked(pinned_points(head)) - stacked(generic_points())).max() < 5
    place_pins(head, generic_points())
    bpy.ops.facewire.rig_face(use_bones=False)
    assert skin.parent is None

    blocks = skin.data.shape_keys.key_blocks
    write_points(blocks["raise_nose"].points, own + 1)
    brow, count = read_points(blocks["raise_l_m_eyebrow"].points) - own, len(blocks)
    select_only(pins_of(head)["4.3"])
    bpy.context.object.location.z += 8
    bpy.ops.facewire.rig_face(use_bones=False)
    heights = [
        np.average(own[:, 2], weights=moves[:, 2] ** 2)
        for moves in (brow, read_points(blocks["raise_l_m_eyebrow"].points) - own)
    ]
    assert heights[1] > heights[0] + 3
    assert len(blocks) == count
    assert (read_points(blocks["viseme_aa"].points) == own).all()
    assert read_points(blocks["raise_nose"].points) == pytest.approx(own + 1)

    bpy.data.objects.remove(pins_of(head)["9.3"])
    with pytest.raises(RuntimeError, match='"nose, tip" has been deleted'):
        bpy.ops.facewire.rig_face()
    bpy.ops.facewire.remove_rig_pins()
    assert set(scene.objects) == set(meshes)


def test_what_cannot_be_rigged_is_left_alone(scene, weights, monkeypatch):
    monkeypatch.setattr(
        "facewire.ops.characters.rigging.FACEWIRE_OT_rig_face.needs_own_process", False
    )
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    with pytest.raises(RuntimeError, match="No face shows"):
        bpy.ops.facewire.rig_face()
    cube.modifiers.new("Mirror", "MIRROR")
    with pytest.raises(RuntimeError, match="Apply the modifier"):
        bpy.ops.facewire.rig_face()
    assert (list(scene.objects), cube.data.shape_keys) == ([cube], None)


def test_the_command_line_rigs_a_bare_head_by_itself(scene, weights, cli, tmp_path):
    bare_head(Matrix.Scale(0.001, 4))
    rig, take, result = (tmp_path / name for name in ("bare.glb", "take.csv", "out.blend"))
    write_scene(rig)
    write(Clip.from_channels(24, {"close_t_l_eyelid": [0, 1024]}), take)
    status, _, notes = cli("render", take, "--rig", rig, "-o", result)
    assert (status, "had no face rig" in notes) == (0, True)
    bpy.ops.wm.open_mainfile(filepath=str(result))
    frames = []
    for frame in 1, 2:
        bpy.context.scene.frame_set(frame)
        frames.append(shown(bpy.data.objects["Skin"]))
    moves = frames[1] - frames[0]
    assert moves[:, 2].min() < -0.008
    assert not moves[frames[0][:, 0] < 0].any()


def test_the_head_stays_chosen_when_its_active_pin_is_removed(scene):
    meshes = bare_head(Matrix.Identity(4))
    bpy.ops.facewire.place_rig_pins()
    select_only(pins_of(BareHead.of(meshes))["9.3"])
    bpy.ops.facewire.remove_rig_pins()
    assert bpy.context.view_layer.objects.active in meshes
