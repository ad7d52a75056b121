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

from ...codec.errors import InputError
from ...codec.files import read_bytes
from ..model import Floats, Indices
from ..raster import Fragments, sample, uv_to_px
from .glb import split_glb
from .pictures import Rgb, require_size

MAX_SCAN_BYTES = 800 * 2**20
MAX_SCAN_VERTICES = 5_000_000
MAX_SCAN_CORNERS = 6 * MAX_SCAN_VERTICES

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
    try:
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
    return mesh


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
        if paint := _paint(part, sum(map(len, triangles)), path):
            paints.append(paint)
        triangles.append(np.asarray(part.faces, np.int64) + sum(map(len, vertices)))
        vertices.append(np.asarray(part.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
    if not triangles:
        raise InputError(f"{path} has no faces. Export a surface, not a cloud of points.")
    return Mesh(np.vstack(vertices), np.vstack(triangles), tuple(paints))


def _paint(part: Any, first_triangle: int, path: Path) -> Paint | None:
    visual = part.visual
    if visual.kind == "vertex":
        return Paint(first_triangle, np.asarray(visual.vertex_colors, float)[part.faces, :3])
    if visual.kind != "texture" or visual.uv is None:
        return None
    image = getattr(visual.material, "baseColorTexture", None) or getattr(
        visual.material, "image", None
    )
    # For a texture that is missing, trimesh makes up a tiny one.
    if image is None or max(image.size) <= 2:
        return None
    require_size(image.width, image.height, f"The texture of {path}")
    return Paint(
        first_triangle, np.asarray(visual.uv)[part.faces], np.asarray(image.convert("RGB"))
    )
