"""Puppet: the objects that make up one of the animator's own characters."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...head.model import Floats, Indices
from ..character.shape_keys import read_points
from .mapping import Kind, Link

_LARGEST_PART = 0.9
"""Against its head. Anything larger is another head in the same place."""


@dataclass(frozen=True)
class Puppet:
    """root: the armature, or else the top of the meshes' hierarchy. Its space is the puppet's."""

    root: bpy.types.Object
    meshes: tuple[bpy.types.Object, ...]

    @property
    def name(self) -> str:
        return self.root.name

    @property
    def bones(self) -> Any:
        """The pose bones by name. There are none without an armature."""
        return self.root.pose.bones if self.root.pose else {}

    @property
    def keyed_meshes(self) -> dict[bpy.types.Key, bpy.types.Object]:
        """Each set of shape keys, with an object that shows it."""
        sets = {_shape_keys(mesh): mesh for mesh in self.meshes}
        return {keys: mesh for keys, mesh in sets.items() if keys and keys.use_relative}

    @cached_property
    def key_names(self) -> set[str]:
        return {key.name for keys in self.keyed_meshes for key in list(keys.key_blocks)[1:]}

    @cached_property
    def turnable_names(self) -> set[str]:
        """Its bones, or else the object itself."""
        return set(self.bones.keys()) or {self.name}

    def can_play(self, link: Link) -> bool:
        names = self.key_names if link.kind == Kind.KEY else self.turnable_names
        return link.kind is not None and link.target in names

    def points(self, mesh: bpy.types.Object, key: bpy.types.ShapeKey | None = None) -> Floats:
        """(V, 3): the mesh at rest, or in the shape of one of its keys, in the puppet's space."""
        data: Any = mesh.data
        own = read_points(key.points if key else data.vertices)
        to_root = np.array(self.root.matrix_world.inverted_safe() @ mesh.matrix_world)
        moved: Floats = own @ to_root[:3, :3].T + to_root[:3, 3]
        return moved

    def travels(self, mesh: bpy.types.Object, key: bpy.types.ShapeKey) -> Floats:
        """(V,): how far a shape key moves each vertex."""
        moves = self.points(mesh, key) - self.points(mesh, key.relative_key)
        return np.asarray(np.linalg.norm(moves, axis=1))


def puppet_of(thing: bpy.types.Object, scene: bpy.types.Scene) -> Puppet:
    """The character that any one of its objects belongs to."""
    root = _root_of(thing)
    meshes = [mesh for mesh in scene.objects if mesh.type == "MESH"]
    family = {root, *root.children_recursive}
    if root.type == "MESH":
        # Teeth, eyes and brows often lie in a head with nothing to tie them to it.
        loose = [mesh for mesh in meshes if not (mesh.parent or _skinning_rig(mesh))]
        around = (mesh for mesh in loose if _shape_keys(mesh) and _lies_in(root, mesh))
        root = max(around, key=lambda mesh: mesh.dimensions.length, default=root)
        tops = [root, *(mesh for mesh in loose if _lies_in(mesh, root))]
        family = {member for top in tops for member in (top, *top.children_recursive)}
    return Puppet(root, tuple(m for m in meshes if m in family or _skinning_rig(m) == root))


def may_be_played(thing: bpy.types.Object, scene: bpy.types.Scene) -> bool:
    """False for a plain prop, which is told without a search for its parts."""
    root = _root_of(thing)
    if root.type != "MESH" or root.parent:
        return True
    keyed = (mesh for mesh in scene.objects if mesh.type == "MESH" and _shape_keys(mesh))
    tops = (top for top in map(_top_of, keyed) if top.type == "MESH")
    return any(top == root or _lies_in(top, root) or _lies_in(root, top) for top in tops)


def skin_weights(mesh: bpy.types.Object, bones: Collection[str], vertices: Indices) -> Floats:
    """How far each of these vertices follows the named bones."""
    if mesh.parent_type == "BONE" and mesh.parent_bone in bones:
        return np.ones(len(vertices))
    groups = {group.index for group in mesh.vertex_groups if group.name in bones}
    if not groups:
        return np.zeros(len(vertices))
    data: Any = mesh.data
    memberships = (data.vertices[vertex].groups for vertex in vertices.tolist())
    return np.array([sum(g.weight for g in own if g.group in groups) for own in memberships])


def _root_of(thing: bpy.types.Object) -> bpy.types.Object:
    line = [thing]
    while line[-1].parent:
        line.append(line[-1].parent)
    if rig := _first_rig(line):
        return rig
    if thing.type == "EMPTY" and (rig := _first_rig(thing.children_recursive)):
        return rig
    # Importers put a character's meshes side by side under one empty.
    top = next((above for above in line if above.type != "MESH"), line[-1])
    return thing if _first_rig(top.children_recursive) else top


def _top_of(thing: bpy.types.Object) -> bpy.types.Object:
    return _top_of(thing.parent) if thing.parent else thing


def _shape_keys(mesh: bpy.types.Object) -> bpy.types.Key | None:
    return getattr(mesh.data, "shape_keys", None)


def _lies_in(part: bpy.types.Object, whole: bpy.types.Object) -> bool:
    """Whether it is clearly smaller, and its middle is inside the other's bounding box."""
    if not part.dimensions.length < _LARGEST_PART * whole.dimensions.length:
        return False
    # The sidebar asks this of every mesh in the scene, and numpy is slow on so few numbers.
    (first, last), (lows, highs) = _diagonal(part), _diagonal(whole)
    middle = whole.matrix_world.inverted_safe() @ (part.matrix_world @ first.lerp(last, 0.5))
    return all(lows[axis] <= middle[axis] <= highs[axis] for axis in range(3))


def _diagonal(thing: bpy.types.Object) -> tuple[Vector, Vector]:
    """The lowest and the highest corner of its bounding box."""
    return Vector(thing.bound_box[0]), Vector(thing.bound_box[6])


def _first_rig(things: Iterable[bpy.types.Object]) -> bpy.types.Object | None:
    rigs = (thing if thing.type == "ARMATURE" else _skinning_rig(thing) for thing in things)
    return next(filter(None, rigs), None)


def _skinning_rig(thing: bpy.types.Object) -> bpy.types.Object | None:
    if not thing.modifiers:
        return None
    skins = (m for m in thing.modifiers if isinstance(m, bpy.types.ArmatureModifier))
    return next((skin.object for skin in skins if skin.object), None)
