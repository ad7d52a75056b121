"""BareHead: the mesh objects that are rigged together, read as one mesh."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...codec.errors import InputError
from ...head.model import Floats, Indices
from ..character.shape_keys import rest_points
from ..character.skeleton import TO_BLENDER

MAX_VERTICES = 500_000


@dataclass(frozen=True)
class BareHead:
    """Its space is the world's, in MPEG-4's axes. The meshes are at rest, with no modifiers."""

    meshes: tuple[bpy.types.Object, ...]

    @classmethod
    def of(cls, things: Iterable[bpy.types.Object]) -> "BareHead":
        """Those of the objects that are meshes with faces, and are not hidden."""
        shown = (thing for thing in things if thing.type == "MESH" and thing.visible_get())
        meshes = {mesh for mesh in shown if _data(mesh).polygons}
        return cls(tuple(sorted(meshes, key=lambda mesh: mesh.name)))

    def require_riggable(self) -> None:
        for mesh in self.meshes:
            keys = _data(mesh).shape_keys
            faults = {
                "is linked from another file. Make it local": mesh.library or _data(mesh).library,
                "has absolute shape keys. Make them relative": keys and not keys.use_relative,
                "has a scale of 0. Give it a size": not np.linalg.det(_to_space(mesh)),
                "has a vertex at no number. Delete it": not np.isfinite(rest_points(mesh)).all(),
                "is mirrored by a modifier, so it could not wink. Apply the modifier": any(
                    modifier.type == "MIRROR" and modifier.show_viewport
                    for modifier in mesh.modifiers
                ),
            }
            if fault := next(filter(faults.get, faults), None):
                raise InputError(f"{mesh.name} {fault}, and try again.")
        if (count := sum(len(_data(mesh).vertices) for mesh in self.meshes)) > MAX_VERTICES:
            raise InputError(
                f"The meshes have {count:,} vertices, and the limit is {MAX_VERTICES:,}. "
                "Decimate them, or select the head alone."
            )

    def spans(self) -> Iterator[tuple[bpy.types.Object, slice]]:
        """Each mesh, and its rows among `vertices`."""
        start = 0
        for mesh in self.meshes:
            yield mesh, slice(start, start := start + len(_data(mesh).vertices))

    def vertices(self) -> Floats:
        return np.vstack([to_space(mesh, rest_points(mesh)) for mesh in self.meshes])

    def triangles(self) -> Indices:
        found = []
        for mesh, span in self.spans():
            corners = np.empty(3 * len(_data(mesh).loop_triangles), np.int32)
            _data(mesh).loop_triangles.foreach_get("vertices", corners)
            found.append(corners.reshape(-1, 3).astype(np.int64) + span.start)
        return np.vstack(found)


def to_space(thing: bpy.types.Object, own_points: Floats) -> Floats:
    points: Floats = (
        own_points @ _to_space(thing).T + np.array(thing.matrix_world)[:3, 3] @ TO_BLENDER
    )
    return points


def own_moves(thing: bpy.types.Object, moves: Floats) -> Floats:
    """Displacements in the head's space, in the object's own."""
    own: Floats = moves @ np.linalg.inv(_to_space(thing)).T
    return own


def _to_space(thing: bpy.types.Object) -> Floats:
    matrix: Floats = TO_BLENDER.T @ np.array(thing.matrix_world)[:3, :3]
    return matrix


def _data(mesh: bpy.types.Object) -> Any:
    return mesh.data
