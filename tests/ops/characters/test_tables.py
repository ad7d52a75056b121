import bpy
import numpy as np
import pytest

import facewire
from facewire.addon.animation import bake, sample
from facewire.addon.character import build_character, characters_in
from facewire.addon.character.shape_keys import read_points, rest_points, write_points
from facewire.addon.character.tables import Knot, knots_of, with_tables
from facewire.addon.stage.scene_files import write_scene
from facewire.addon.versions import active_curves
from facewire.codec import Clip
from facewire.codec.tables import FAP_INDEX
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.prior import played_faps
from facewire.tests.addon.fixtures import shown_vertices_mm
from facewire.tests.head.test_tables import tabled_head
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender

JAW = Clip.from_channels(24, {"open_jaw": [-100, 0, 100, 200, 400, 600, 800]})


def sculpt(character, value, left_m):
    bpy.ops.facewire.add_table_shape(fap="open_jaw", value=value)
    key = character.face.active_shape_key
    write_points(key.points, rest_points(character.face) + np.array([left_m, 0, 0]))


def slides_mm(scene, character):
    """How far left the crown is on each frame, which no FAP moves."""
    crown = generic_head().vertex_of("11.4")
    found = []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        found.append(shown_vertices_mm(character)[crown, 0])
    return found


def test_playback_follows_it_without_the_addon_and_export_gives_the_fap(character, scene, tmp_path):
    sculpt(character, 600, 0.002)
    sculpt(character, 200, 0.004)
    bake(JAW, character, scene)
    exported = sample(character, scene)
    assert exported.channels == ("open_jaw",)
    assert exported["open_jaw"] == pytest.approx(JAW["open_jaw"], abs=0.01)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "head.blend"))
    facewire.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "head.blend"), use_scripts=False)
    (opened,) = characters_in(bpy.context.scene)
    assert all(
        curve.driver.is_simple_expression for curve in opened.shape_keys.animation_data.drivers
    )
    assert slides_mm(bpy.context.scene, opened) == pytest.approx([0, 0, 2, 4, 3, 2, 1], abs=0.01)


def test_a_new_knot_changes_nothing_and_a_removed_one_is_gone(character, scene):
    sculpt(character, 400, 0.004)
    bpy.ops.facewire.add_table_shape(fap="open_jaw", value=100)
    bake(JAW, character, scene)
    assert slides_mm(scene, character) == pytest.approx([0, 0, 1, 2, 4, 6, 8], abs=0.01)
    bpy.ops.facewire.remove_table_shape(fap="open_jaw", value=400)
    assert knots_of(character.face) == [Knot("open_jaw", 100)]
    assert len(character.shape_keys.animation_data.drivers) == 1


def test_a_sculpted_key_is_met_exactly(character):
    key = character.face.shape_key_add(name="My jaw", from_mix=False)
    key.value = 0
    write_points(key.points, read_points(key.points) + np.array([0, 0, 0.003]))
    bpy.ops.facewire.add_table_shape(fap="open_jaw", value=700, source="My jaw")
    expected_mm = generic_head().vertices_mm + np.array([0, 3, 0])
    assert np.abs(shown_vertices_mm(character) - expected_mm).max() < 0.01


def test_a_heads_table_follows_its_visemes_and_is_read_back(scene):
    head = tabled_head()
    character = build_character(head)
    clip = Clip.from_channels(24, {"viseme_select1": [10]})
    bake(clip, character, scene)
    assert played_faps(clip)[0, FAP_INDEX["open_jaw"]] > 100
    expected_mm = posed_vertices(head, played_faps(clip))[0]
    assert np.abs(shown_vertices_mm(character) - expected_mm).max() < 0.01
    back = with_tables(generic_head(), character.face)
    assert back.table_knots.tolist() == head.table_knots.tolist()
    assert np.abs(back.table_mm - head.table_mm).max() < 0.001


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"fap": "head_yaw", "value": 9}, "no shape key for a FAP 'head_yaw'"),
        ({"fap": "open_jaw", "value": 0}, "but not 0"),
        ({"fap": "open_jaw", "value": 9, "source": "Nobody"}, "no shape key or mesh named"),
    ],
)
def test_bad_arguments_change_nothing(character, arguments, cause):
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.facewire.add_table_shape(**arguments)
    assert not knots_of(character.face)


@pytest.mark.parametrize("extension", [".glb", ".fbx"])
def test_other_programs_get_the_table_as_animation(scene, tmp_path, extension):
    bake(JAW, build_character(tabled_head()), scene)
    path = tmp_path / f"take{extension}"
    write_scene(path)
    bpy.ops.wm.read_homefile(use_empty=True)
    getattr(bpy.ops.import_scene, {".glb": "gltf", ".fbx": "fbx"}[extension])(filepath=str(path))
    (keys,) = bpy.data.shape_keys
    curves = {curve.data_path: curve for curve in active_curves(keys.animation_data)}
    frames = curves['key_blocks["open_jaw"].value'].range()[0] + np.arange(6)
    weights = map(curves['key_blocks["open_jaw at 200"].value'].evaluate, frames)
    assert list(weights) == pytest.approx([0, 0, 0.5, 1, 0.5, 0], abs=0.01)


def test_the_panel_lists_the_shapes(character):
    sculpt(character, -300, 0.001)
    assert "Add Shape open_jaw at -300 Remove Shape" in sidebar_text()


def test_tables_are_saved_with_the_head(character, scene, tmp_path):
    sculpt(character, 400, 0.004)
    bpy.ops.facewire.save_head(filepath=str(tmp_path / "head.glb"))
    bpy.ops.facewire.open_head(filepath=str(tmp_path / "head.glb"))
    (opened,) = set(characters_in(scene)) - {character}
    bake(JAW, opened, scene)
    assert slides_mm(scene, opened) == pytest.approx([0, 0, 1, 2, 4, 6, 8], abs=0.01)
