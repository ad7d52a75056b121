import numpy as np
import pytest
import trimesh

from facewire.codec.errors import InputError
from facewire.head.files.scan import read_scan


@pytest.mark.parametrize("name", ["box.ply", "box.glb"])
def test_vertex_colours_are_kept(tmp_path, name):
    box = trimesh.creation.box()
    box.visual.vertex_colors = [200, 100, 50, 255]
    box.export(tmp_path / name)
    mesh = read_scan(tmp_path / name)
    assert len(mesh.triangles) == 12
    assert np.unique(mesh.paints[0].corners.reshape(-1, 3), axis=0).tolist() == [[200, 100, 50]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ply", "ply\nformat ascii 1.0\nelement vertex 4000000000\nend_header\n", "Decimate"),
        ("a.ply", "ply\nnonsense", "damaged"),
        ("a.obj", "v 0 0 0\nv 1 1 1\n", "no faces"),
        ("a.obj", "v 0 0 nan\nv 1 1 1\nv 1 0 1\nf 1 2 3\n", "no sense"),
        ("a.glb", "glTF", "cut off"),
        ("a.stl", "solid", "Export .obj"),
    ],
)
def test_bad_meshes_are_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_scan(tmp_path / name)
