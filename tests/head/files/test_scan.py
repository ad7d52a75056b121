import json
import struct

import numpy as np
import pytest
import trimesh

from facewire.codec.errors import FacewireWarning, InputError
from facewire.head.files.scan import read_scan


def glb(path, colours, **parts):
    """One triangle with a material. `parts` add to its node, its positions or its material."""
    data = np.eye(3, dtype="<f4").tobytes() + np.tile(colours, 3).tobytes()
    kinds = {"uint8": 5121, "uint16": 5123, "float32": 5126}
    accessor = {"bufferView": 0, "count": 3, "componentType": 5126, "type": "VEC3"}
    own = {"byteOffset": 36, "componentType": kinds[colours.dtype.name], "type": "VEC4"}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0} | parts.get("node", {})],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "COLOR_0": 1}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": parts.get("material", {})}],
        "accessors": [accessor | parts.get("positions", {}), accessor | own],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(document).encode().ljust(1000)
    header = struct.pack("<4sIII4s", b"glTF", 2, 1028 + len(data), 1000, b"JSON")
    path.write_bytes(header + text + struct.pack("<I4s", len(data), b"BIN") + data)
    return path


def test_a_plys_vertex_colours_are_kept(tmp_path):
    box = trimesh.creation.box()
    box.visual.vertex_colors = [200, 100, 50, 255]
    box.export(tmp_path / "box.ply")
    mesh = read_scan(tmp_path / "box.ply")
    assert len(mesh.triangles) == 12
    assert np.unique(mesh.paints[0].corners.reshape(-1, 3), axis=0).tolist() == [[200, 100, 50]]


@pytest.mark.parametrize(("kind", "full"), [("u1", 255), ("<u2", 65535), ("<f4", 1)])
def test_a_glbs_vertex_colours_are_linear_light_of_any_depth(tmp_path, kind, full):
    mesh = read_scan(glb(tmp_path / "a.glb", (full * np.array([1, 0.2, 0, 1])).astype(kind)))
    assert mesh.paints[0].corners[0, 0] == pytest.approx([255, 124, 0], abs=1)


def test_a_mirrored_part_still_faces_outward(tmp_path):
    mesh = read_scan(glb(tmp_path / "a.glb", np.ones(4, "u1"), node={"scale": [-1, 1, 1]}))
    a, b, c = mesh.vertices[mesh.triangles[0]]
    assert np.cross(b - a, c - a).tolist() == [-1, 1, 1]


@pytest.mark.parametrize(
    "parts",
    [
        {"positions": {"normalized": True}},
        {"positions": {"sparse": {}}},
        {"material": {"baseColorTexture": {"texCoord": 1}}},
        {
            "material": {
                "baseColorTexture": {"extensions": {"KHR_texture_transform": {"rotation": 1}}}
            }
        },
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, parts):
    with pytest.raises(InputError, match="does not read"):
        read_scan(glb(tmp_path / "a.glb", np.ones(4, "u1"), **parts))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_obj_is_read_as_people_save_it_and_a_lost_texture_is_said(tmp_path, encoding):
    text = "v 0 0 0\rv 1 0 0\rv 0 1 0\rvt 0 0\rmtllib tête.mtl\rf 1/1 2/1 3/1\r"
    (tmp_path / "a.obj").write_bytes(text.encode(encoding))
    with pytest.warns(FacewireWarning, match="no texture"):
        assert len(read_scan(tmp_path / "a.obj").vertices) == 3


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
