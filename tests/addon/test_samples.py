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


def test_each_sample_opens_and_plays(tmp_path):
    build.build_samples(tmp_path / "samples")
    for name, least_m in ("talking_head", 0.003), ("full_figure", 0.5):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "samples" / f"{name}.blend"))
        assert bpy.context.scene.camera
        assert np.abs(shown_m(42) - shown_m(1)).max() > least_m
        assert all(
            used.packed_file for used in (*bpy.data.sounds, *bpy.data.images) if used.filepath
        )
        assert bool(bpy.data.sounds) == (name == "talking_head")
