"""The presets that a `.vrm` file binds to its morph targets. Blender's glTF importer drops them."""

import json
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ...character.shape_keys import add_shape_key, read_points, rest_points, write_points
from ..mapping import Link, Mapping
from ..puppet import Puppet
from .key_names import shape_of

_HEADER = struct.Struct("<12xI4x")
"""A binary glTF's, up to its JSON, with that chunk's length."""
_Bind = tuple[Any, bpy.types.ShapeKey, float]
"""A mesh object, one of its keys, and that key's weight."""


def with_presets(mapping: Mapping, puppet: Puppet, path: Path) -> Mapping:
    """Add what the file's presets play and the keys' names did not tell."""
    try:
        with path.open("rb") as file:
            (length,) = _HEADER.unpack(file.read(_HEADER.size))
            gltf = json.loads(file.read(length))
        presets = {name: list(_keys(gltf, binds, puppet)) for name, binds in _presets(gltf)}
    except (ValueError, LookupError, TypeError, AttributeError, struct.error):
        # The character has been imported, and may well play without them.
        return mapping
    mapped = {link.source for link in mapping.links if link.target}
    added = {
        shape[0]: _link(shape[0], name, binds, puppet)
        for name, binds in presets.items()
        if binds and (shape := shape_of(name)) and shape[0] not in mapped
    }
    kept = [link for link in mapping.links if link.source not in added]
    return replace(mapping, links=(*added.values(), *kept))


def _link(source: str, preset: str, binds: list[_Bind], puppet: Puppet) -> Link:
    """A link plays one name on every mesh. Any other preset is first mixed into a new key."""
    note, (_, first, weight) = f"The file's preset {preset}", binds[0]
    if len(binds) == 1 == sum(first.name in keys.key_blocks for keys in puppet.keyed_meshes):
        return Link(source, first.name, weight, note)
    name = f"VRM {source}"
    for mesh, key, weight in binds:
        mixed = mesh.data.shape_keys.key_blocks.get(name) or add_shape_key(mesh, name)
        moves = read_points(key.points) - rest_points(mesh)
        write_points(mixed.points, read_points(mixed.points) + weight * moves)
    return Link(source, name, note=note)


def _keys(gltf: Any, binds: list[tuple[int, int, float]], puppet: Puppet) -> Iterator[_Bind]:
    """Blender names a mesh as the file does, or else by its number."""
    meshes = {keys.user.name: (mesh, keys) for keys, mesh in puppet.keyed_meshes.items()}
    for number, target, weight in binds:
        if found := meshes.get(gltf["meshes"][number].get("name") or f"Mesh_{number}"):
            mesh, keys = found
            if weight > 0 and 0 <= target < len(keys.key_blocks) - 1:
                yield mesh, keys.key_blocks[target + 1], weight


def _presets(gltf: Any) -> Iterator[tuple[str, list[tuple[int, int, float]]]]:
    """Each preset's name, with the mesh, the morph target and the weight of each of its binds."""
    extensions = gltf.get("extensions", {})
    for group in extensions.get("VRM", {}).get("blendShapeMaster", {}).get("blendShapeGroups", ()):
        name = group.get("presetName", "unknown")
        binds = [(b["mesh"], b["index"], b["weight"] / 100) for b in group.get("binds", ())]
        yield group["name"] if name == "unknown" else name, binds
    expressions = extensions.get("VRMC_vrm", {}).get("expressions", {})
    for name, expression in (expressions.get("preset", {}) | expressions.get("custom", {})).items():
        own = expression.get("morphTargetBinds", ())
        yield name, [(gltf["nodes"][b["node"]]["mesh"], b["index"], b["weight"]) for b in own]
