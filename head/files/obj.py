"""A head's mesh and texture as Wavefront OBJ, in millimetres, beside an `.mtl` and a PNG."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...codec.errors import InputError, naming
from ...codec.files import atomic_output, read_bytes
from ...codec.text.decoding import read_lines
from ...codec.text.numbers import parse_numbers
from ..generic import generic_head
from ..model import Head
from ..reshape import reshaped
from .glb import MAX_HEAD_BYTES, VERSION
from .pictures import MAX_PICTURE_BYTES, decode_picture, encode_png


def write_obj(head: Head, path: Path) -> None:
    # Most programs end a file name in an OBJ at the first space.
    stem = re.sub(r"\s", "_", path.stem)
    material, texture = f"{stem}.mtl", f"{stem}_texture.png"
    uvs, uv_numbers = np.unique(head.corner_uvs.reshape(-1, 2), axis=0, return_inverse=True)
    corners = np.stack([head.quads, uv_numbers.reshape(-1, 4)], axis=-1) + 1
    lines = [
        f"# facewire head {VERSION}: millimetres, +Y up, +Z forward, +X the subject's left",
        f"mtllib {material}",
        "o Head",
        *(f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in head.vertices_mm.tolist()),
        *(f"vt {u:.6f} {v:.6f}" for u, v in uvs.tolist()),
        "usemtl Head",
        "s 1",
        *("f " + " ".join(f"{v}/{vt}" for v, vt in quad) for quad in corners.tolist()),
    ]
    files = {
        path.name: "\n".join([*lines, ""]).encode(errors="surrogateescape"),
        material: f"newmtl Head\nKd 1 1 1\nKs 0.1 0.1 0.1\nNs 30\nmap_Kd {texture}\n".encode(
            errors="surrogateescape"
        ),
        texture: encode_png(head.texture),
    }
    with ExitStack() as outputs:
        for name, data in files.items():
            outputs.enter_context(atomic_output(path.with_name(name))).write_bytes(data)


def read_obj(path: Path) -> Head:
    """The mesh and the texture, which may have been edited. The basis is rebuilt for them."""
    generic = generic_head()
    vertices: list[list[float]] = []
    lines = read_lines(path, MAX_HEAD_BYTES)
    with naming(path):
        for number, line in lines:
            if line.startswith(("v ", "v\t")) and len(vertices) <= len(generic.vertices_mm):
                vertices.append([*parse_numbers(line.split()[1:4], number), 0, 0][:3])
    # Most programs drop the last vertex, which is in no face.
    if len(generic.vertices_mm) - len(vertices) not in (0, 1):
        raise InputError(
            f"{path} does not have the vertices of a head from facewire. "
            "Make a head from it with `facewire fit --scan`."
        )
    vertices_mm = np.array([*vertices, [0, 0, 0]][: len(generic.vertices_mm)])
    head = replace(reshaped(generic, vertices_mm), vertices_mm=vertices_mm)
    if (texture := texture_beside(path)) is None:
        return head
    return replace(
        head, texture=decode_picture(read_bytes(texture, MAX_PICTURE_BYTES), str(texture))
    )


def texture_beside(path: Path) -> Path | None:
    """The colour picture that an OBJ's material names, if it lies in the OBJ's folder."""
    for keyword in "mtllib", "map_Kd":
        lines = (line.split(maxsplit=1) for _, line in read_lines(path))
        name = next((words[-1] for words in lines if words[0] == keyword), "")
        path = path.parent / name.replace("\\", "/").rpartition("/")[2]
        if not path.is_file():
            return None
    return path
