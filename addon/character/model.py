"""Character: an armature and the face mesh under it, marked as ours."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...codec.errors import require_known_version
from ...head.model import Floats
from .skeleton import HEAD_BONE, head_points_m

DATA_VERSION = 1
VERSION_PROPERTY = "facewire_version"
"""On the armature's data and on the face's mesh."""


@dataclass(frozen=True)
class Character:
    rig: bpy.types.Object
    face: bpy.types.Object

    @property
    def name(self) -> str:
        return self.rig.name

    @property
    def shape_keys(self) -> bpy.types.Key:
        assert isinstance(self.face.data, bpy.types.Mesh)
        assert self.face.data.shape_keys
        return self.face.data.shape_keys

    @property
    def bones(self) -> "bpy.types.bpy_prop_collection[bpy.types.PoseBone]":
        assert self.rig.pose
        return self.rig.pose.bones

    @property
    def has_body(self) -> bool:
        return "skullbase" in self.bones

    @property
    def meshes(self) -> list[bpy.types.Object]:
        """The face, the body, and whatever else the animator has put under the rig."""
        return [child for child in self.rig.children if child.type == "MESH"]

    @property
    def head_pivot_m(self) -> Floats:
        """Where the Head's origin rests, in the armature's space."""
        bone = self.bones.get(HEAD_BONE)
        return np.array(bone.bone.head_local) if bone else head_points_m(np.zeros(3))

    def require_known_version(self) -> None:
        assert self.rig.data
        require_known_version(self.rig.data[VERSION_PROPERTY], DATA_VERSION, self.name)


def characters_in(scene: bpy.types.Scene) -> list[Character]:
    return [
        Character(face.parent, face)
        for face in scene.objects
        if face.type == "MESH"
        and face.parent
        and _is_marked(face)
        and _is_marked(face.parent)
        and getattr(face.data, "shape_keys", None)
    ]


def find_character(context: bpy.types.Context) -> Character | None:
    """The character that the active object belongs to, or else the scene's only one."""
    assert context.scene
    assert context.view_layer
    characters = characters_in(context.scene)
    active = context.view_layer.objects.active
    for character in characters:
        if character.rig in _lineage(active):
            return character
    return characters[0] if len(characters) == 1 else None


def _lineage(thing: bpy.types.Object | None) -> list[bpy.types.Object]:
    return [thing, *_lineage(thing.parent)] if thing else []


def _is_marked(thing: bpy.types.Object) -> bool:
    return thing.data is not None and thing.data.get(VERSION_PROPERTY) is not None
