"""Read a character back as a Head, and give it another in place, with its animation kept."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...head.generic import generic_head
from ...head.model import Floats, Head
from .armature import editing
from .build import shapes_mm
from .materials import packed_image, texture_of
from .model import Character
from .shape_keys import read_points, rest_points, write_points
from .skeleton import (
    EYE_BONES,
    HEAD_BONE,
    ROOT_BONE,
    from_blender_mm,
    in_blender_m,
)


def edit_obstacle(character: Character) -> str | None:
    """Why the head's mesh and bones cannot be read and changed, in a few words."""
    assert bpy.context.view_layer
    mesh: Any = character.face.data
    if (
        character.rig.library
        or mesh.library
        or character.name not in bpy.context.view_layer.objects
    ):
        return "Make the head local, and enable its collection"
    intact = len(mesh.vertices) == len(generic_head().vertices_mm)
    if not (intact and all(bone in character.bones for bone in (ROOT_BONE, HEAD_BONE, *EYE_BONES))):
        return "This head has lost or gained vertices or bones. Add a new one"
    return None


def rest_vertices_mm(character: Character) -> Floats:
    return from_blender_mm(rest_points(character.face) - character.head_pivot_m)


def head_of(character: Character) -> Head:
    """Its mesh and its texture as they are now, on the generic head's basis."""
    head, texture = generic_head(), texture_of(character.face)
    vertices_mm = rest_vertices_mm(character)
    return replace(
        head, vertices_mm=vertices_mm, texture=head.texture if texture is None else texture
    )


def reshape_character(character: Character, old: Head, new: Head) -> None:
    """Change it by the difference, so that sculpting and the animator's own shape keys survive."""
    moves_mm = new.vertices_mm - old.vertices_mm
    if character.has_body:
        moves_mm *= new.turn_weights[:, None]
    with editing(character.rig) as bones:
        for name, move_mm in zip(EYE_BONES, new.eye_centres_mm - old.eye_centres_mm, strict=True):
            bones[name].translate(Vector(in_blender_m(move_mm).tolist()))
    old_shapes_mm, new_shapes_mm = dict(shapes_mm(old)), dict(shapes_mm(new))
    for key in character.shape_keys.key_blocks:
        change_mm = new_shapes_mm.get(key.name, 0) - old_shapes_mm.get(key.name, 0)
        write_points(key.points, read_points(key.points) + in_blender_m(moves_mm + change_mm))
    mesh: Any = character.face.data
    write_points(mesh.vertices, rest_points(character.face))
    mesh.update()
    _replace_texture(character, old, new)


def _replace_texture(character: Character, old: Head, new: Head) -> None:
    """A texture that the animator has painted on stays in the file."""
    trees = [slot.material.node_tree for slot in character.face.material_slots if slot.material]
    nodes: list[Any] = [node for tree in trees if tree for node in tree.nodes]
    before = next((node.image for node in nodes if getattr(node, "image", None)), None)
    if before is None:
        return
    shown = texture_of(character.face)
    is_painted = shown is None or not np.array_equal(shown, old.texture)
    name, image = before.name, packed_image(before.name, new.texture)
    for node in nodes:
        if getattr(node, "image", None) == before:
            node.image = image
    if is_painted:
        before.use_fake_user = True
    elif not before.users:
        bpy.data.images.remove(before)
        image.name = name
