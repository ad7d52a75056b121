"""Give a character the generic body: its H-Anim bones, its clothed mesh and its properties."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...codec.body.posture import EXTENSION_NAMES, POSTURE_INDEX
from ...codec.body.skeleton import BACK, FINGERS, JOINT_NAMES, NECK
from ...head.body.figure import Figure
from ...head.body.limits import BAP_LIMITS
from ...head.body.model import Material
from ...head.model import Floats, Indices
from .armature import add_weights, editing, place_bones, skin_to
from .materials import plain_material
from .model import Character
from .reshape import edit_obstacle, head_of
from .skeleton import (
    BONE_CHANNELS,
    EYE_BONES,
    HEAD_BONE,
    ROOT_BONE,
    SPARE_AXES,
    body_bones,
    in_blender_m,
)

_ROUGHNESS = {
    Material.SKIN: 0.52,
    Material.SHIRT: 0.9,
    Material.TROUSERS: 0.85,
    Material.SHOES: 0.6,
}


def body_obstacle(character: Character) -> str | None:
    """Why `add_body` cannot join a body to this character, in a few words."""
    return "This head has a body" if character.has_body else edit_obstacle(character)


def add_body(character: Character) -> None:
    """The head moves onto the neck with all that is parented to it, and keeps its animation."""
    figure = Figure(head_of(character))
    origin_m = in_blender_m(figure.head_origin_mm)
    shift_m = Vector((origin_m - character.head_pivot_m).tolist())
    with editing(character.rig) as bones:
        place_bones(bones, body_bones(figure.body.skeleton))
        bones[HEAD_BONE].parent = bones["skullbase"]
        for bone in bones[HEAD_BONE], *bones[HEAD_BONE].children_recursive:
            bone.translate(shift_m)
    _move_head(character, shift_m)
    _set_up_bones(character)

    face = character.face
    if root_group := face.vertex_groups.get(ROOT_BONE):
        face.vertex_groups.remove(root_group)
    joints, weights = figure.head_skinning
    # The skull's share is the head bone's already.
    _add_joint_weights(face, joints[:, 1:], weights[:, 1:])
    body = bpy.data.objects.new(f"{character.name} Body", _mesh(figure, f"{character.name} Body"))
    skin_to(character.rig, body)
    _add_joint_weights(body, figure.body.joints, figure.body.weights)
    for modifier in *face.modifiers, *body.modifiers:
        if isinstance(modifier, bpy.types.ArmatureModifier):
            modifier.use_deform_preserve_volume = True
    for name in EXTENSION_NAMES:
        character.rig[name] = character.rig.get(name, 0.0)


def _move_head(character: Character, shift_m: Vector) -> None:
    mesh: Any = character.face.data
    mesh.transform(Matrix.Translation(shift_m), shape_keys=True)
    for child in character.rig.children:
        if child != character.face and child.parent_type == "OBJECT":
            child.location += child.matrix_parent_inverse.to_3x3().inverted_safe() @ shift_m


def _set_up_bones(character: Character) -> None:
    """Lock what no BAP carries, and let IK bend elbows and knees only as people do."""
    armature: Any = character.rig.data
    for title, names in _bone_collections():
        collection = armature.collections.new(title)
        for name in names:
            if name in armature.bones:
                collection.assign(armature.bones[name])
    for name in JOINT_NAMES[1:]:
        character.bones[name].lock_location = (True, True, True)
    for name, axis in SPARE_AXES:
        bone: Any = character.bones[name]
        bone.lock_rotation[axis] = True
        setattr(bone, f"lock_ik_{'xyz'[axis]}", True)
    for row in BONE_CHANNELS:
        if row.channel.endswith(("elbow_flexion", "knee_flexion")):
            hinge = character.bones[row.bone]
            hinge.use_ik_limit_x = True
            limits_rad = BAP_LIMITS[POSTURE_INDEX[row.channel]] * row.scale
            hinge.ik_min_x, hinge.ik_max_x = sorted(limits_rad)


def _bone_collections() -> Iterator[tuple[str, list[str]]]:
    fingers = [name for name in JOINT_NAMES if name[2:-1] in FINGERS]
    spine = [*BACK, *NECK]
    yield "Face", [HEAD_BONE, *EYE_BONES]
    yield "Body", [name for name in JOINT_NAMES if name not in fingers + spine]
    yield "Spine", spine
    yield "Fingers", fingers


def _mesh(figure: Figure, name: str) -> bpy.types.Mesh:
    body, mesh = figure.body, bpy.data.meshes.new(name)
    mesh.from_pydata(in_blender_m(body.vertices_mm).tolist(), [], body.quads.tolist())
    mesh.shade_smooth()
    for material, colour in zip(Material, figure.colours, strict=True):
        title = f"{name} {material.name.title()}"
        mesh.materials.append(plain_material(title, colour, _ROUGHNESS[material]))
    mesh.polygons.foreach_set("material_index", body.materials.tolist())
    return mesh


def _add_joint_weights(thing: bpy.types.Object, joints: Indices, weights: Floats) -> None:
    for joint in np.unique(joints[weights > 0]):
        add_weights(thing, JOINT_NAMES[joint], (weights * (joints == joint)).sum(axis=1))
