import io
import json
import struct
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
import trimesh
from PIL import Image

from facewire.codec.errors import InputError, OutputError
from facewire.head.files import read_head, write_head
from facewire.head.files.glb import split_glb
from facewire.head.files.pictures import decode_picture, encode_png
from facewire.head.generic import generic_head, identity_modes_mm
from facewire.head.reshape import reshaped


@pytest.fixture(scope="module")
def head():
    generic = generic_head()
    person = reshaped(generic, generic.vertices_mm + identity_modes_mm()[3])
    return replace(person, texture=np.ascontiguousarray(generic.texture[::16, ::16]))


@pytest.fixture
def glb(head, tmp_path):
    write_head(head, tmp_path / "a head.glb")
    return tmp_path / "a head.glb"


def with_own_extras(path, **changes):
    document, binary = split_glb(path.read_bytes(), path)
    document["extras"]["facewire"].update(changes)
    text = json.dumps(document).encode()
    header = struct.pack("<4sIII4s", b"glTF", 2, 0, len(text), b"JSON")
    path.write_bytes(header + text + bytes(8) + binary)


def test_a_glb_comes_back_whole(head, glb):
    again = read_head(glb)
    for field in fields(head):
        np.testing.assert_array_equal(getattr(again, field.name), getattr(head, field.name))


def test_another_reader_sees_the_textured_mesh_in_metres(head, glb):
    mesh = trimesh.load_mesh(glb, process=False)
    expected_mm = head.vertices_mm[head.triangles]
    np.testing.assert_allclose(mesh.vertices[mesh.faces] * 1000, expected_mm, atol=1e-3)
    np.testing.assert_allclose(mesh.visual.uv[mesh.faces], head.triangle_uvs, atol=1e-6)
    np.testing.assert_array_equal(mesh.visual.material.baseColorTexture, head.texture)


def test_reading_a_glb_needs_numpy_alone(glb):
    script = (
        "import sys; from facewire.head.files import read_head; read_head(sys.argv[1]);"
        "assert not {'PIL', 'scipy', 'cv2', 'trimesh'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, glb], check=True)


def test_an_obj_keeps_mesh_and_texture(head, tmp_path):
    write_head(head, tmp_path / "a head.obj")
    again = read_head(tmp_path / "a head.obj")
    np.testing.assert_allclose(again.vertices_mm, head.vertices_mm, atol=0.05)
    np.testing.assert_array_equal(again.texture, head.texture)
    mesh = trimesh.load_mesh(tmp_path / "a head.obj")
    np.testing.assert_array_equal(mesh.visual.material.image, head.texture)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"version": 2}, "newer Facewire"), ({"vertex_count": 10**9}, "damaged")],
)
def test_a_glb_that_cannot_be_trusted_is_refused(glb, changes, message):
    with_own_extras(glb, **changes)
    with pytest.raises(InputError, match=message):
        read_head(glb)


def test_cut_off_and_foreign_files_are_refused(head, glb, tmp_path):
    glb.write_bytes(glb.read_bytes()[:-1000])
    with pytest.raises(InputError, match="cut off"):
        read_head(glb)
    for name in "box.glb", "box.obj":
        trimesh.creation.box().export(tmp_path / name)
        with pytest.raises(InputError, match="fit --scan"):
            read_head(tmp_path / name)
    with pytest.raises(OutputError, match=r"\.glb or \.obj"):
        write_head(head, tmp_path / "head.stl")


def test_a_picture_is_turned_upright_by_its_exif_tag(head):
    picture, file, exif = head.texture[:40], io.BytesIO(), Image.Exif()
    exif[274] = 6
    Image.fromarray(np.rot90(picture)).convert("RGBA").save(file, "PNG", exif=exif)
    np.testing.assert_array_equal(decode_picture(file.getvalue(), "photo"), picture)


def test_an_absurd_picture_is_refused_by_its_header(head):
    data = bytearray(encode_png(head.texture))
    data[16:24] = struct.pack(">II", 60_000, 60_000)
    with pytest.raises(InputError, match="photo has more than"):
        decode_picture(bytes(data), "photo")
