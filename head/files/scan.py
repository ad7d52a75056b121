"""Any mesh, with its colours, from `.obj`, `.glb` or `.ply`."""

import io
import logging
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from ...codec.errors import InputError, naming, warn
from ...codec.files import read_bytes
from ...codec.text.decoding import decode_text
from ..model import Floats, Indices
from ..raster import Fragments, sample, uv_to_px
from .glb import Json, split_glb
from .pictures import Rgb, require_size, srgb_levels

MAX_SCAN_BYTES = 800 * 2**20
MAX_SCAN_VERTICES = 5_000_000
MAX_SCAN_CORNERS = 6 * MAX_SCAN_VERTICES

_RAW_COLOURS = "_COLOR0"
"""As long as glTF's own name. trimesh drops those beside a material, and mangles 16-bit ones."""
_UNMOVED_TEXTURE = {"offset": [0, 0], "rotation": 0, "scale": [1, 1], "texCoord": 0}

# trimesh logs what it cannot read, with a traceback, and goes on.
logging.getLogger("trimesh").addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False)
class Paint:
    """The colours of a run of triangles. corners: (T, 3, 2) UVs in `texture`, or (T, 3, 3) sRGB."""

    first_triangle: int
    corners: Floats
    texture: Rgb | None = None


@dataclass(frozen=True, eq=False)
class Mesh:
    """In any unit and frame. A bare mesh has no paints."""

    vertices: Floats
    triangles: Indices
    paints: tuple[Paint, ...] = ()

    def colours(self, fragments: Fragments, bare: Floats) -> Floats:
        """(N, 3): the colour of each fragment, or `bare` where the mesh has none."""
        colours = np.broadcast_to(bare, (len(fragments.triangles), 3)).copy()
        for paint in self.paints:
            numbers = fragments.triangles - paint.first_triangle
            own = (numbers >= 0) & (numbers < len(paint.corners))
            values = np.einsum("nc,ncd->nd", fragments.weights[own], paint.corners[numbers[own]])
            if paint.texture is not None:
                values = sample(paint.texture, uv_to_px(values % 1, *paint.texture.shape[1::-1]))
            colours[own] = values
        return colours


def read_scan(path: Path) -> Mesh:
    kind = path.suffix.lower()
    if kind not in (".obj", ".glb", ".ply"):
        raise InputError(f"{path} is not a mesh that facewire reads. Export .obj, .glb or .ply.")
    data = read_bytes(path, MAX_SCAN_BYTES)
    if kind == ".obj":
        with naming(path):
            data = decode_text(data).encode()
    try:
        if kind == ".glb":
            data = _for_trimesh(data, path)
        vertex_count, corner_count = _stated_counts(data, path)
        if vertex_count > MAX_SCAN_VERTICES or corner_count > MAX_SCAN_CORNERS:
            raise InputError(
                f"{path} has {vertex_count:,} vertices and {corner_count // 3:,} faces, "
                f"and the limits are {MAX_SCAN_VERTICES:,} and {MAX_SCAN_CORNERS // 3:,}. "
                "Decimate it."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            resolver = trimesh.resolvers.FilePathResolver(str(path))
            scene = trimesh.load(io.BytesIO(data), kind[1:], resolver, force="scene", process=False)
            mesh = _joined(scene, path)
    except InputError:
        raise
    except Exception:  # trimesh passes on whatever a damaged file causes
        raise InputError(f"{path} is damaged. Copy or export it again.") from None
    if not (
        np.isfinite(mesh.vertices).all()
        and 0 <= mesh.triangles.min() <= mesh.triangles.max() < len(mesh.vertices)
    ):
        raise InputError(f"{path} has faces or vertices that make no sense. Export it again.")
    if kind == ".obj" and not mesh.paints and b"mtllib" in data and b"\nvt " in data:
        warn(f"{path} has no texture that can be read. Keep its .mtl and pictures beside it.")
    return mesh


def _for_trimesh(data: bytes, path: Path) -> bytes:
    """Refuse what trimesh would misread without a word, and hide the vertex colours from it."""
    document, _ = split_glb(data, str(path))
    for mesh in document.get("meshes", []):
        for primitive in mesh["primitives"]:
            if cause := _misread_part(document, primitive):
                raise InputError(
                    f"{path} has {cause}, which facewire does not read. Export it as an .obj."
                )
    return data.replace(b'"COLOR_0"', f'"{_RAW_COLOURS}"'.encode())


def _misread_part(document: Json, primitive: Json) -> str | None:
    if any("meshopt" in name for name in document.get("extensionsRequired", [])):
        return "meshopt compression"
    for name in {"POSITION", "TEXCOORD_0"} & primitive["attributes"].keys():
        accessor = document["accessors"][primitive["attributes"][name]]
        if accessor.get("normalized") or "sparse" in accessor:
            return "quantised or sparse coordinates"
    material = document["materials"][primitive["material"]] if "material" in primitive else {}
    texture = material.get("pbrMetallicRoughness", {}).get("baseColorTexture", {})
    moved = texture.get("extensions", {}).get("KHR_texture_transform", {})
    if texture.get("texCoord") or _UNMOVED_TEXTURE | moved != _UNMOVED_TEXTURE:
        return "a texture that is moved, or on a second UV map"
    return None


def _stated_counts(data: bytes, path: Path) -> tuple[int, int]:
    """How many vertices and corners of faces the file says it has, without loading them."""
    if path.suffix.lower() == ".obj":
        return data.count(b"\nv "), 3 * data.count(b"\nf ")
    if path.suffix.lower() == ".ply":
        counts = dict(re.findall(rb"element +(\w+) +(\d+)", data[: data.index(b"end_header")]))
        return int(counts.get(b"vertex", 0)), 3 * int(counts.get(b"face", 0))
    document, _ = split_glb(data, str(path))
    sizes = [int(accessor["count"]) for accessor in document.get("accessors", [])]
    shown = [
        document["meshes"][node["mesh"]] for node in document.get("nodes", []) if "mesh" in node
    ]
    primitives = [primitive for mesh in shown for primitive in mesh["primitives"]]
    vertex_count = sum(sizes[primitive["attributes"]["POSITION"]] for primitive in primitives)
    corner_count = sum(
        sizes[primitive["indices"]] for primitive in primitives if "indices" in primitive
    )
    return vertex_count, max([corner_count, *sizes])


def _joined(scene: Any, path: Path) -> Mesh:
    vertices: list[Floats] = []
    triangles: list[Indices] = []
    paints = []
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        part = scene.geometry[name]
        if not isinstance(part, trimesh.Trimesh) or not len(part.faces):
            continue
        # A mirroring transform turns the faces inside out.
        faces = np.asarray(part.faces, np.int64)[:, :: -1 if np.linalg.det(matrix) < 0 else 1]
        if paint := _paint(part, faces, sum(map(len, triangles)), path):
            paints.append(paint)
        triangles.append(faces + sum(map(len, vertices)))
        vertices.append(np.asarray(part.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
    if not triangles:
        raise InputError(f"{path} has no faces. Export a surface, not a cloud of points.")
    return Mesh(np.vstack(vertices), np.vstack(triangles), tuple(paints))


def _paint(part: Any, faces: Indices, first_triangle: int, path: Path) -> Paint | None:
    visual = part.visual
    if visual.kind == "vertex":
        return Paint(first_triangle, np.asarray(visual.vertex_colors, float)[faces, :3])
    if visual.kind == "texture" and visual.uv is not None:
        material = visual.material
        image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
        # For a texture that is missing, trimesh makes up a tiny one.
        if image is not None and max(image.size) > 2:
            require_size(image.width, image.height, f"The texture of {path}")
            texture = np.asarray(image.convert("RGB"))
            return Paint(first_triangle, np.asarray(visual.uv)[faces], texture)
    if (raw := part.vertex_attributes.get(_RAW_COLOURS)) is None:
        return None
    # Draco widens whole numbers, so their type does not tell their range.
    light = raw[:, :3] / (1 if raw.dtype.kind == "f" else 255 if raw.max() <= 255 else 65_535)
    return Paint(first_triangle, srgb_levels(light)[faces])
