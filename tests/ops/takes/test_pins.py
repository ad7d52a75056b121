from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from facewire.addon.animation import sample
from facewire.addon.character.armature import select_only
from facewire.addon.character.skeleton import HEAD_PIVOT_M, TO_BLENDER
from facewire.addon.jobs.tracking import describe_footage
from facewire.addon.pins import handles_of
from facewire.addon.stage.footage import show_footage
from facewire.addon.takes import StoredTake
from facewire.head.generic import generic_head
from facewire.panels.gizmos import pins_in_view
from facewire.tests.addon.fixtures import shown_vertices_mm
from facewire.tests.capture.refine.takes import resting_take
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender


@pytest.fixture
def stored(character, scene, own_video):
    take, footage = resting_take(), describe_footage(own_video, None)
    scene.render.fps = 30
    show_footage(character, scene, take, footage)
    stored = StoredTake.store(character, scene, take, footage)
    stored.key(scene, scene.facewire_capture.finish_options())
    stored.mark(scene, take)
    return stored


def markers(scene):
    return {marker.name: marker.frame for marker in scene.timeline_markers}


@pytest.mark.parametrize(("mirror", "shown"), [(False, "8.3"), (True, "8.4")])
def test_the_head_follows_a_dragged_handle(stored, character, scene, mirror, shown):
    scene.facewire_capture.mirror = mirror
    scene.frame_set(31)
    bpy.ops.facewire.show_pins()
    handle = bpy.data.objects["Pin 8.3"]
    handle.location.y += 0.003
    bpy.context.view_layer.update()
    wanted = world_to_camera_view(scene, scene.camera, handle.matrix_world.translation).xy
    assert bpy.ops.facewire.refine() == {"FINISHED"}
    scene.frame_set(31)
    corner_mm = shown_vertices_mm(character)[generic_head().vertex_of(shown)]
    corner = Vector(TO_BLENDER @ (corner_mm / 1000 + HEAD_PIVOT_M))
    assert np.array(world_to_camera_view(scene, scene.camera, corner).xy) == pytest.approx(
        np.array(wanted), abs=0.002
    )
    assert markers(scene) == {"Check mouth to 110": 81, "Pinned": 31}
    assert not handles_of(scene.camera)


def test_pins_lie_on_the_video_in_view_and_only_on_their_frame(stored, character, scene):
    [area] = (area for area in bpy.context.window.screen.areas if area.type == "VIEW_3D")
    eye, video = area.spaces.active.region_3d, scene.camera.data.background_images[0]
    view = SimpleNamespace(
        mode="OBJECT", scene=scene, area=area, region_data=eye, space_data=area.spaces.active
    )
    scene.frame_set(31)
    bpy.ops.facewire.show_pins()
    close_zoom = eye.view_camera_zoom
    assert video.display_depth == "FRONT"
    assert pins_in_view(view) == handles_of(scene.camera) != []
    scene.frame_set(40)
    assert pins_in_view(view) == []
    assert "The pins are on frame 31" in sidebar_text()
    select_only(bpy.data.objects["Pin 8.3"])
    bpy.ops.facewire.refine()
    assert (video.display_depth, video.alpha) == ("BACK", 1)
    assert eye.view_camera_zoom < close_zoom
    assert bpy.context.view_layer.objects.active == character.face


def test_pins_survive_the_next_frame_and_can_be_removed(stored, character, scene):
    scene.timeline_markers.new("Check this", frame=5)
    for frame in (11, 51):
        scene.frame_set(frame)
        bpy.ops.facewire.show_pins()
        bpy.data.objects["Pin 2.3"].location.y -= 0.003
    bpy.ops.facewire.refine()
    assert (sample(character, scene)["raise_b_midlip"][[10, 50]] < -200).all()
    bpy.ops.facewire.remove_pins()
    assert [pin.frame for pin in stored.load()[0].pins] == [10]
    bpy.ops.facewire.remove_pins(everywhere=True)
    assert not sample(character, scene)["raise_b_midlip"].any()
    assert set(markers(scene)) == {"Check this", "Check mouth to 110"}
    scene.frame_set(500)
    with pytest.raises(RuntimeError, match="covers frames 1 to 120"):
        bpy.ops.facewire.show_pins()
