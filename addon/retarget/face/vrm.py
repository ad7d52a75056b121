"""The presets that a `.vrm` file binds to its morph targets. Blender's glTF importer drops them."""

import json
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..mapping import Link, Mapping
from ..puppet import Puppet
from .key_names import shape_of

_HEADER = struct.Struct("<12xI4x")
"""A binary glTF's, up to its JSON, with that chunk's length."""


def with_presets(mapping: Mapping, puppet: Puppet, path: Path) -> Mapping:
    """Add what the file's presets play and the keys' names did not tell."""
    try:
        with path.open("rb") as file:
            (length,) = _HEADER.unpack(file.read(_HEADER.size))
            found = list(_links(json.loads(file.read(length)), puppet))
    except (ValueError, LookupError, TypeError, AttributeError, struct.error):
        # The character has been imported, and may well play without them.
        return mapping
    mapped = {link.source for link in mapping.links if link.target}
    added = {link.source: link for link in found if link.source not in mapped}
    kept = [link for link in mapping.links if link.source not in added]
    return replace(mapping, links=(*added.values(), *kept))


def _links(gltf: Any, puppet: Puppet) -> Iterator[Link]:
    """A preset of several morph targets is played by its strongest."""
    blocks = {keys.user.name: keys.key_blocks for keys in puppet.keyed_meshes}
    for preset, binds in _presets(gltf):
        if binds and (shape := shape_of(preset)):
            mesh, target, weight = max(binds, key=lambda bind: bind[2])
            own = blocks.get(gltf["meshes"][mesh].get("name"), ())
            if 0 <= target < len(own) - 1:
                yield Link(shape[0], own[target + 1].name, weight, f"The file's preset {preset}")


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
