"""A whole head as binary glTF.

A viewer sees a textured mesh in metres, with a morph target for each FAP that displaces. glTF has
no quads and splits vertices at UV seams, so `extras.facewire` points at exact copies of the arrays.
"""

import json
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codec.errors import InputError, require_known_version
from ...codec.files import read_bytes, write_bytes
from ...codec.tables import FAPS, FEATURE_POINTS
from ..model import SKIN_VERTEX_COUNT, Floats, Head, Part, split_quads
from ..surface import vertex_normals
from ..tables import are_knots
from .pictures import decode_picture, encode_png

VERSION = 1
MAX_HEAD_BYTES = 200 * 2**20
MAX_HEAD_VERTICES = 100_000
MAX_TABLE_POINTS = 10_000_000
"""Vertices times sculpted shapes: 1,400 shapes on the generic mesh."""

_METRES_PER_MM = 0.001
_COMPONENT_TYPES = {"<f4": 5126, "<u4": 5125}
_VERTEX_DATA, _INDEX_DATA = 34962, 34963
_HEADER = struct.Struct("<4sIII4s")

Json = dict[str, Any]


def _layout(
    vertex_count: int, quad_count: int, knot_count: int
) -> dict[str, tuple[str, tuple[int, ...]]]:
    """The type and shape in which each of Head's arrays is stored."""
    tables = {
        "table_knots": ("<f8", (knot_count, 2)),
        "table_mm": ("<f4", (knot_count, vertex_count, 3)),
    }
    return {
        **(tables if knot_count else {}),
        "vertices_mm": ("<f8", (vertex_count, 3)),
        "quads": ("<i8", (quad_count, 4)),
        "corner_uvs": ("<f8", (quad_count, 4, 2)),
        "parts": ("u1", (vertex_count,)),
        "feature_vertices": ("<i8", (len(FEATURE_POINTS),)),
        "basis_mm": ("<f4", (len(FAPS), vertex_count, 3)),
        "eye_centres_mm": ("<f8", (2, 3)),
        "turn_weights": ("<f8", (vertex_count,)),
    }


def write_glb(head: Head, path: Path) -> None:
    write_bytes(path, encode_glb(head))


def read_glb(path: Path) -> Head:
    return decode_glb(read_bytes(path, MAX_HEAD_BYTES), str(path))


def encode_glb(head: Head) -> bytes:
    buffer = _Buffer()
    counts = len(head.vertices_mm), len(head.quads), len(head.table_knots)
    document = {
        "asset": {"version": "2.0", "generator": "facewire"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": "Head", "mesh": 0}],
        "meshes": [_mesh(head, buffer)],
        "materials": [
            {
                "name": "Head",
                "doubleSided": True,
                "pbrMetallicRoughness": {
                    "baseColorTexture": {"index": 0},
                    "metallicFactor": 0,
                    "roughnessFactor": 0.65,
                },
            }
        ],
        "textures": [{"source": 0}],
        "images": [{"mimeType": "image/png", "bufferView": buffer.view(encode_png(head.texture))}],
        "extras": {
            "facewire": {
                "version": VERSION,
                "vertex_count": counts[0],
                "quad_count": counts[1],
                "knot_count": counts[2],
                "feature_points_mm": {p: head.point_mm(p).tolist() for p in FEATURE_POINTS},
                "arrays": {
                    name: buffer.view(zlib.compress(getattr(head, name).astype(kind).tobytes(), 1))
                    for name, (kind, _) in _layout(*counts).items()
                },
            }
        },
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": len(buffer.data)}],
    }
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    body = text + struct.pack("<I4s", len(buffer.data), b"BIN") + buffer.data
    return _HEADER.pack(b"glTF", 2, _HEADER.size + len(body), len(text), b"JSON") + body


def decode_glb(data: bytes, source: str) -> Head:
    document, binary = split_glb(data, source)
    extras = document.get("extras")
    own = extras.get("facewire") if isinstance(extras, dict) else None
    if own is None:
        raise InputError(
            f"{source} is not a head from facewire, or another program has saved it since. "
            "Make a head from it with `facewire fit --scan`."
        )
    try:
        require_known_version(own["version"], VERSION, source)
        return _head(document, own, binary, source)
    except (LookupError, TypeError, ValueError, zlib.error):
        raise InputError(f"{source} is damaged. Copy it again, or fit the head again.") from None


def split_glb(data: bytes, source: str) -> tuple[Json, bytes]:
    """Any `.glb`'s document and its binary chunk."""
    try:
        magic, _, size, text_size, _ = _HEADER.unpack_from(data)
        document = json.loads(data[_HEADER.size : _HEADER.size + text_size])
        if magic == b"glTF" and size <= len(data) and isinstance(document, dict):
            return document, data[_HEADER.size + text_size + 8 :]
    except (struct.error, ValueError, RecursionError):
        pass
    raise InputError(f"{source} is cut off, or is not binary glTF. Copy or export it again.")


def _head(document: Json, own: Json, binary: bytes, source: str) -> Head:
    def view(index: int) -> bytes:
        start = document["bufferViews"][index]["byteOffset"]
        return binary[start : start + document["bufferViews"][index]["byteLength"]]

    vertex_count, quad_count = own["vertex_count"], own["quad_count"]
    if not all(0 < count <= MAX_HEAD_VERTICES for count in (vertex_count, quad_count)):
        raise ValueError("counts")
    knot_count = own.get("knot_count", 0)
    if not 0 <= knot_count * vertex_count <= MAX_TABLE_POINTS:
        raise ValueError("knots")
    arrays = {}
    for name, (kind, shape) in _layout(vertex_count, quad_count, knot_count).items():
        size = np.dtype(kind).itemsize * math.prod(shape)
        unpacked = zlib.decompressobj().decompress(view(own["arrays"][name]), size + 1)
        arrays[name] = np.frombuffer(unpacked, kind).reshape(shape)
    numbers = np.append(arrays["quads"], arrays["feature_vertices"])
    if not (
        all(np.isfinite(array).all() for array in arrays.values())
        and 0 <= numbers.min() <= numbers.max() < vertex_count
        and np.count_nonzero(arrays["parts"] == Part.SKIN) == SKIN_VERTEX_COUNT
        and are_knots(arrays.get("table_knots", ()))
    ):
        raise ValueError("values")
    texture = decode_picture(view(document["images"][0]["bufferView"]), f"The texture in {source}")
    return Head(texture=texture, **arrays)


def _mesh(head: Head, buffer: "_Buffer") -> Json:
    corners = np.column_stack([head.quads.ravel(), head.corner_uvs.reshape(-1, 2)])
    distinct, numbers = np.unique(corners, axis=0, return_inverse=True)
    source = distinct[:, 0].astype(np.int64)
    uvs = np.column_stack([distinct[:, 1], 1 - distinct[:, 2]])
    normals = vertex_normals(head.vertices_mm, head.triangles)
    normals[~normals.any(axis=1), 2] = 1
    displacing = np.flatnonzero(head.basis_mm.any(axis=(1, 2)))
    primitive = {
        "attributes": {
            "POSITION": buffer.dense(head.vertices_mm[source] * _METRES_PER_MM),
            "NORMAL": buffer.dense(normals[source]),
            "TEXCOORD_0": buffer.dense(uvs),
        },
        "indices": buffer.indices(split_quads(numbers.reshape(-1, 4))),
        "material": 0,
        "targets": [
            {"POSITION": buffer.sparse(head.basis_mm[fap, source] * np.float64(_METRES_PER_MM))}
            for fap in displacing
        ],
    }
    names = [FAPS[fap].name for fap in displacing]
    return {"name": "Head", "primitives": [primitive], "extras": {"targetNames": names}}


class _Buffer:
    """The binary chunk as it grows. Each method returns the number of what it added."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.views: list[Json] = []
        self.accessors: list[Json] = []

    def view(self, data: bytes, **more: int) -> int:
        self.views.append(
            {"buffer": 0, "byteOffset": len(self.data), "byteLength": len(data)} | more
        )
        self.data += data + bytes(-len(data) % 4)
        return len(self.views) - 1

    def dense(self, rows: Floats) -> int:
        values = rows.astype("<f4")
        return self._accessor(values, bufferView=self.view(values.tobytes(), target=_VERTEX_DATA))

    def indices(self, triangles: NDArray[np.int64]) -> int:
        values = triangles.reshape(-1, 1).astype("<u4")
        return self._accessor(values, bufferView=self.view(values.tobytes(), target=_INDEX_DATA))

    def sparse(self, rows: Floats) -> int:
        values = rows.astype("<f4")
        moved = np.flatnonzero(rows.any(axis=1)).astype("<u4")
        stored = {
            "count": len(moved),
            "indices": {
                "bufferView": self.view(moved.tobytes()),
                "componentType": _COMPONENT_TYPES["<u4"],
            },
            "values": {"bufferView": self.view(values[moved].tobytes())},
        }
        return self._accessor(values, sparse=stored)

    def _accessor(self, values: NDArray[np.float32] | NDArray[np.uint32], **source: object) -> int:
        self.accessors.append(
            {
                "componentType": _COMPONENT_TYPES[values.dtype.str],
                "type": ("SCALAR", "VEC2", "VEC3")[values.shape[1] - 1],
                "count": len(values),
                "min": values.min(axis=0).tolist(),
                "max": values.max(axis=0).tolist(),
            }
            | source
        )
        return len(self.accessors) - 1
