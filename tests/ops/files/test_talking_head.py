import bpy
import numpy as np
import pytest

from facewire.addon.character import characters_in
from facewire.codec import read, write
from facewire.head.generic import generic_head
from facewire.head.talking.files import read_contents
from facewire.tests.codec.clips import take

pytestmark = pytest.mark.blender


def test_track_with_textures_adds_a_head_whose_skin_changes(scene, own_video, weights, tmp_path):
    scene.facewire_capture.video, scene.render.fps = str(own_video), 30
    path = tmp_path / "wink.fbz"
    assert bpy.ops.facewire.track_textures(filepath=str(path), bitrate=150_000) == {"FINISHED"}
    assert read(path).frame_count == 12
    [character] = characters_in(scene)
    nodes, levels = character.face.data.materials[0].node_tree.nodes, []
    for frame in 2, 8, 11:
        scene.frame_set(frame)
        levels.append(nodes["Wrinkle 1"].outputs[0].default_value)
    assert abs(levels[1] - levels[0]) > 5 * abs(levels[2] - levels[0])
    assert all(node.image.packed_file for node in nodes if node.type == "TEX_IMAGE")


def test_a_sculpted_head_goes_out_with_its_clip_and_comes_back(scene, character, tmp_path):
    write(take(10, ["open_jaw"], 24), tmp_path / "in.fbz")
    bpy.ops.facewire.import_clip(filepath=str(tmp_path / "in.fbz"))
    tip, path = generic_head().vertex_of("9.3"), tmp_path / "out.fbz"
    character.shape_keys.key_blocks[0].points[tip].co.y -= 0.005
    bpy.ops.facewire.export_clip(filepath=str(path), include_head=True, method="PCA_DCT")
    moved_mm = read_contents(path).head.vertices_mm[tip] - generic_head().vertices_mm[tip]
    assert moved_mm == pytest.approx([0, 0, 5], abs=0.05)
    bpy.ops.facewire.import_clip(filepath=str(path), use_own_head=False)
    assert len(characters_in(scene)) == 1
    bpy.ops.facewire.import_clip(filepath=str(path))
    tips = [c.shape_keys.key_blocks[0].points[tip].co for c in characters_in(scene)]
    assert np.ptp(tips, axis=0).max() < 1e-4
    assert len(tips) == 2


def test_a_damaged_file_changes_nothing(scene, tmp_path):
    write(take(10), tmp_path / "a.fbz")
    (tmp_path / "a.fbz").write_bytes((tmp_path / "a.fbz").read_bytes()[:-9])
    with pytest.raises(RuntimeError, match=r"a\.fbz: The file is cut off"):
        bpy.ops.facewire.import_clip(filepath=str(tmp_path / "a.fbz"))
    assert len(bpy.data.objects) == 0
