import subprocess
import sys

import bpy
import numpy as np
import pytest

import facewire
from facewire import codec
from facewire.addon.animation import bake, sample
from facewire.addon.character import characters_in, find_character
from facewire.addon.character.skeleton import head_points_m
from facewire.codec.tables import FEATURE_POINTS
from facewire.head.generic import generic_head
from facewire.sample_scenes.greeting import greeting
from facewire.tests.addon.fixtures import shown_vertices_mm

pytestmark = pytest.mark.blender

WITH_NUMPY_ALONE = """
import os, sys
for name in "scipy PIL cv2 av mediapipe ai_edge_litert matplotlib tqdm trimesh".split():
    sys.modules[name] = None
import bpy, facewire
facewire.register()
bpy.ops.facewire.import_clip(filepath=sys.argv[1])
bpy.ops.facewire.export_clip(filepath=sys.argv[2])
os._exit(0)
"""


def test_enabling_importing_and_exporting_need_numpy_alone(tmp_path):
    codec.write(greeting(), tmp_path / "in.fba")
    command = [sys.executable, "-c", WITH_NUMPY_ALONE, tmp_path / "in.fba", tmp_path / "out.fap"]
    subprocess.run(command, check=True, timeout=300)
    assert codec.read(tmp_path / "out.fap").frame_count == greeting().frame_count


def test_disabling_leaves_nothing_behind(scene):
    def traces():
        menus = bpy.types.TOPBAR_MT_file_import, bpy.types.TOPBAR_MT_file_export
        drawers = [draw for menu in menus for draw in getattr(menu.draw, "_draw_funcs", ())]
        names = [*dir(bpy.types), *dir(scene), *(draw.__module__ for draw in drawers)]
        return [name for name in names if "facewire" in name.lower()]

    enabled = traces()
    assert {"FACEWIRE_PT_capture", "facewire_capture", "facewire.panels.files"} <= set(enabled)
    facewire.unregister()
    assert traces() == []
    facewire.register()
    assert traces() == enabled


def test_each_feature_point_is_a_vertex_group_of_one_vertex(character):
    head, face = generic_head(), character.face
    for point in FEATURE_POINTS:
        vertex = face.data.vertices[head.vertex_of(point)]
        assert face.vertex_groups[point].weight(vertex.index) == 1
        assert vertex.co[:] == pytest.approx(head_points_m(head.point_mm(point)), abs=1e-6)
    assert len(character.shape_keys.key_blocks) == 1 + 59 + 14 + 6


def test_a_saved_file_plays_without_the_add_on_and_exports_with_it(character, scene, tmp_path):
    clip = greeting()
    bake(clip, character, scene)
    scene.frame_set(40)
    before = shown_vertices_mm(character)
    scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))
    facewire.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
    bpy.context.scene.frame_set(40)
    [opened] = characters_in(bpy.context.scene)
    assert np.array_equal(shown_vertices_mm(opened), before)
    assert bpy.data.images[opened.face.name].size[:] == (128, 128)
    assert np.array_equal(sample(opened, bpy.context.scene).values, clip.values)


def test_a_head_from_a_newer_release_is_refused(character, scene):
    character.rig.data["facewire_version"] = 99
    with pytest.raises(codec.InputError, match="newer Facewire"):
        bake(greeting(), character, scene)


def test_the_active_object_picks_the_head(character, scene):
    bpy.ops.facewire.add_head()
    assert find_character(bpy.context) != character
    bpy.context.view_layer.objects.active = character.rig
    assert find_character(bpy.context) == character
    bpy.context.view_layer.objects.active = None
    assert not bpy.ops.facewire.export_clip.poll()
