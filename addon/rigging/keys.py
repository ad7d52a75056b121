"""Write a face rig as shape keys. Those that the animator made or sculpted are never replaced."""

import zlib
from itertools import chain
from typing import Any

import bpy
import numpy as np

from ...codec.errors import listed, require_known_version, warn
from ...head.rigging.rig import FaceRig
from ..character.build import shapes_mm
from ..character.shape_keys import add_shape_key, read_points, rest_points, write_points
from .meshes import BareHead, own_moves

_PROPERTY, _VERSION = "facewire_rig", 1
"""On a mesh's shape keys: a checksum of each that we wrote."""
_LEAST_TRAVEL_MM = 0.05


def require_known_rig(head: BareHead) -> None:
    for mesh in head.meshes:
        require_known_version(
            _record(mesh).get("version", _VERSION), _VERSION, f"The rig of {mesh.name}"
        )


def write_keys(head: BareHead, rig: FaceRig) -> int:
    """Returns how many different keys there are. Rigging again keeps their animation."""
    shapes = dict(chain(shapes_mm(rig), rig.gaze_shapes_mm(head.vertices())))
    from_head = rig.to_head.inverse()
    written, kept = set(), set()
    for mesh, span in head.spans():
        rows = slice(*np.searchsorted(rig.vertices, [span.start, span.stop]))
        rest, checksums = rest_points(mesh), dict(_record(mesh).get("keys", {}))
        for name, shape_mm in shapes.items():
            key = _key(mesh, name)
            if key and checksums.get(name) != _checksum(key):
                kept.add(name)
            elif key or np.abs(shape_mm[rows]).max(initial=0) > _LEAST_TRAVEL_MM:
                moves = from_head.scale * shape_mm[rows] @ from_head.rotation.T
                points = rest.copy()
                points[rig.vertices[rows] - span.start] += own_moves(mesh, moves)
                key = key or _new_key(mesh, name)
                write_points(key.points, points)
                checksums[name] = _checksum(key)
                written.add(name)
        data: Any = mesh.data
        if checksums:
            data.shape_keys[_PROPERTY] = {"version": _VERSION, "keys": checksums}
            data.update()
    if kept:
        names = listed(sorted(kept))
        warn(f"Shape keys that you made or sculpted are kept: {names}. Delete one to get ours.")
    return len(written)


def _new_key(mesh: Any, name: str) -> bpy.types.ShapeKey:
    # One eyeball is often a linked duplicate of the other.
    if mesh.data.users - mesh.data.use_fake_user > 1:
        mesh.data = mesh.data.copy()
    return add_shape_key(mesh, name)


def _key(mesh: Any, name: str) -> bpy.types.ShapeKey | None:
    return mesh.data.shape_keys.key_blocks.get(name) if mesh.data.shape_keys else None


def _record(mesh: Any) -> Any:
    return mesh.data.shape_keys.get(_PROPERTY, {}) if mesh.data.shape_keys else {}


def _checksum(key: bpy.types.ShapeKey) -> str:
    return f"{zlib.crc32(read_points(key.points).tobytes()):08x}"
