import bpy
import numpy as np
import pytest

from facewire.sample_scenes import build

pytestmark = pytest.mark.blender


def shown_m(frame):
    bpy.context.scene.frame_set(frame)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    skins = [thing for thing in bpy.context.scene.objects if thing.find_armature()]
    meshes = [thing.evaluated_get(depsgraph).data for thing in skins if thing.type == "MESH"]
    return np.array([vertex.co for mesh in meshes for vertex in mesh.vertices])


@pytest.mark.parametrize("set_scene", build.SCENES)
def test_a_sample_opens_and_plays(set_scene, tmp_path, monkeypatch):
    if set_scene is build.rigify_character and bpy.app.version >= (5,):
        pytest.skip("generating a rig is slow, and `make samples` uses the long-term release")
    is_head = set_scene is build.talking_head
    monkeypatch.setattr(build, "SCENES", [set_scene])
    build.build_samples(tmp_path / "samples")
    [path] = (tmp_path / "samples").iterdir()
    bpy.ops.wm.open_mainfile(filepath=str(path))
    assert bpy.context.scene.camera
    assert np.abs(shown_m(42) - shown_m(1)).max() > (0.003 if is_head else 0.5)
    assert all(used.packed_file for used in (*bpy.data.sounds, *bpy.data.images) if used.filepath)
    assert bool(bpy.data.sounds) == is_head
