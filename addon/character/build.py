"""Build a character from a Head. It is plain Blender data, which plays without the add-on."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np

from ...codec.tables import FAP_INDEX, FAPU, FEATURE_POINTS
from ...head.model import Floats, Head, Part
from ...head.rigging.rig import FaceRig
from ...head.shapes.vocabulary import (
    COMPOUND_SHAPES,
    compound_shape_faps,
)
from .armature import add_weights, editing, place_bones, select_only, skin_to
from .channels import FAP_KEY_UNITS
from .materials import add_materials
from .model import DATA_VERSION, VERSION_PROPERTY, Character
from .shape_keys import add_shape_key, write_points
from .skeleton import (
    EYE_BONES,
    HEAD_BONE,
    ROOT_BONE,
    Bone,
    head_bones,
    head_points_m,
)
from .tables import add_tables


def build_character(head: Head, name: str = "Head") -> Character:
    """Add `head` to the present scene, as the selected and active object."""
    rig = build_armature(name, head_bones(head))
    face = bpy.data.objects.new(f"{rig.name} Face", _mesh(head, f"{rig.name} Face"))
    skin_to(rig, face)
    _add_vertex_groups(face, head)
    _add_shape_keys(face, head)
    select_only(face)
    rig.select_set(True)
    return Character(rig, face)


def build_armature(name: str, bones: Sequence[Bone]) -> bpy.types.Object:
    assert bpy.context.scene
    armature = bpy.data.armatures.new(name)
    armature[VERSION_PROPERTY] = DATA_VERSION
    armature.display_type = "STICK"
    rig = bpy.data.objects.new(name, armature)
    bpy.context.scene.collection.objects.link(rig)
    with editing(rig) as edit_bones:
        place_bones(edit_bones, bones)
    return rig


def _mesh(head: Head, name: str) -> bpy.types.Mesh:
    mesh = bpy.data.meshes.new(name)
    mesh[VERSION_PROPERTY] = DATA_VERSION
    mesh.from_pydata(head_points_m(head.vertices_mm).tolist(), [], head.quads.tolist())
    mesh.shade_smooth()
    uvs: Any = head.corner_uvs.astype(np.float32).ravel()
    mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", uvs)
    add_materials(mesh, head)
    return mesh


def _add_vertex_groups(face: bpy.types.Object, head: Head) -> None:
    eyes = [head.parts == part for part in (Part.LEFT_EYE, Part.RIGHT_EYE)]
    bone_weights = {
        ROOT_BONE: 1 - head.turn_weights,
        HEAD_BONE: head.turn_weights * ~(eyes[0] | eyes[1]),
        **dict(zip(EYE_BONES, eyes, strict=True)),
    }
    for bone, weights in bone_weights.items():
        add_weights(face, bone, weights.astype(np.float64))
    for point, vertex in zip(FEATURE_POINTS, head.feature_vertices, strict=True):
        face.vertex_groups.new(name=point).add([int(vertex)], 1.0, "REPLACE")


def _add_shape_keys(face: bpy.types.Object, head: Head) -> None:
    for name, displacements_mm in shapes_mm(head):
        points_m = head_points_m(head.vertices_mm + displacements_mm)
        write_points(add_shape_key(face, name).points, points_m)
    add_tables(face, head)


def shapes_mm(head: Head | FaceRig) -> Iterator[tuple[str, Floats]]:
    """Each shape key's name and displacements."""
    for name, units in FAP_KEY_UNITS.items():
        yield name, head.basis_mm[FAP_INDEX[name]].astype(np.float64) * (units / FAPU)
    mixed_mm = np.tensordot(compound_shape_faps() / FAPU, head.basis_mm, axes=1)
    yield from zip(COMPOUND_SHAPES, mixed_mm, strict=True)
