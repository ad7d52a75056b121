import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view

from facewire.addon.character import characters_in
from facewire.addon.character.reshape import rest_vertices_mm
from facewire.addon.likeness.pins import photos_of
from facewire.addon.likeness.stored import StoredLikeness
from facewire.head.files import read_head
from facewire.head.files.fdp import write_fdp
from facewire.head.generic import generic_head
from facewire.tests.capture.likeness.people import CAMERA, person, photos, seen_mm
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender
__all__ = ["photos"]


def on_photo_px(scene, place):
    bpy.context.view_layer.update()
    x, y, _ = world_to_camera_view(scene, scene.camera, place)
    return np.array([x * CAMERA.width_px, (1 - y) * CAMERA.height_px])


def point_px(scene, character, point):
    vertex = character.face.data.vertices[generic_head().vertex_of(point)]
    return on_photo_px(scene, character.face.matrix_world @ vertex.co)


def test_a_dragged_pin_moves_its_point_and_the_animation_stays(scene, photos, tmp_path):
    scene.render.resolution_x, scene.render.resolution_y = CAMERA.width_px, CAMERA.height_px
    bpy.ops.object.camera_add()
    scene.camera = bpy.context.object
    scene.facewire_likeness.front, scene.facewire_likeness.side = map(str, photos)
    assert bpy.ops.facewire.fit() == {"FINISHED"}
    [character] = characters_in(scene)
    jaw = character.shape_keys.key_blocks["open_jaw"]
    jaw.keyframe_insert("value", frame=1)
    assert "Front photo: 0." in sidebar_text()

    bpy.ops.facewire.show_photo(photo="SIDE")
    assert tuple(scene.camera.data.background_images[0].image.size) == (640, 720)
    assert scene.camera.data.background_images[0].display_depth == "FRONT"
    true_px = CAMERA.project(seen_mm(person().point_mm("9.3"), -90))
    assert point_px(scene, character, "9.3") == pytest.approx(true_px, abs=6)
    pin = photos_of(character)["side"].pins["9.3"]
    pin.location.x -= 0.004
    bpy.context.view_layer.objects.active = pin
    bpy.context.view_layer.update()
    wanted_px, name = on_photo_px(scene, pin.matrix_world.translation), character.name
    assert "Pins moved: 1" in sidebar_text()

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    scene = bpy.context.scene
    assert bpy.ops.facewire.refit() == {"FINISHED"}
    [character] = characters_in(scene)
    assert point_px(scene, character, "9.3") == pytest.approx(wanted_px, abs=0.7)
    assert photos_of(character)["side"].held_px() == {"9.3": pytest.approx(wanted_px, abs=0.01)}
    assert "Worst pin: 0." in sidebar_text()
    assert (character.name, len(bpy.data.images)) == (name, 3)
    assert character.shape_keys.animation_data.action
    stored_mm = StoredLikeness(character).head().vertices_mm
    np.testing.assert_allclose(rest_vertices_mm(character), stored_mm, atol=0.01)

    bpy.ops.facewire.release_pins()
    bpy.ops.facewire.show_photo(photo="NONE")
    assert not photos_of(character)["side"].held_px()
    assert scene.camera.name == "Camera"


def test_a_head_from_points_is_saved_and_opened_again(scene, tmp_path):
    write_fdp(person(), tmp_path / "Ann.fdp")
    bpy.ops.facewire.fit(fdp=str(tmp_path / "Ann.fdp"))
    bpy.ops.facewire.save_head(filepath=str(tmp_path / "Copy.glb"))
    assert read_head(tmp_path / "Copy.glb").fapu_mm == pytest.approx(person().fapu_mm, abs=0.7)
    bpy.ops.facewire.open_head(filepath=str(tmp_path / "Copy.glb"))
    first, copy = characters_in(scene)
    assert (first.name, copy.name) == ("Ann", "Copy")
    np.testing.assert_allclose(rest_vertices_mm(copy), rest_vertices_mm(first), atol=0.01)

    # Blender's own importer stands for any glTF viewer.
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "Copy.glb"))
    keys = bpy.context.selected_objects[0].data.shape_keys.key_blocks
    drops_m = [
        rest.co.z - moved.co.z
        for rest, moved in zip(keys[0].data, keys["open_jaw"].data, strict=True)
    ]
    assert max(drops_m) > 0.015


def test_a_failed_fit_changes_nothing(scene, tmp_path):
    with pytest.raises(RuntimeError, match="No front photo is chosen"):
        bpy.ops.facewire.fit()
    (tmp_path / "me.jpg").write_text("Not a picture")
    with pytest.raises(RuntimeError, match=r"me\.jpg is damaged"):
        bpy.ops.facewire.fit(front=str(tmp_path / "me.jpg"))
    assert len(bpy.data.objects) == 0


def test_a_fitted_head_performs_a_tracked_take(scene, own_video, weights, tmp_path):
    write_fdp(person(), tmp_path / "Ann.fdp")
    bpy.ops.facewire.fit(fdp=str(tmp_path / "Ann.fdp"))
    scene.facewire_capture.quality = "fast"
    assert bpy.ops.facewire.track(filepath=str(own_video)) == {"FINISHED"}
    [character] = characters_in(scene)
    assert character.name == "Ann"
    assert character.shape_keys.animation_data.action
