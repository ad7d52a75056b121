"""An armature for a head that has none, so that it turns at the neck and its eyes look around."""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...head.rigging.rig import FaceRig
from ..character.armature import add_weights, editing, place_bones
from ..character.skeleton import (
    EYE_BONES,
    HEAD_BONE,
    METRES_PER_MM,
    TO_BLENDER,
    UPRIGHT,
    Bone,
    turning_bones,
)
from .meshes import BareHead

_BASE_BONE = "base"
_BASE_M = np.array([0.0, -0.13, -0.01])


def can_take_bones(head: BareHead) -> bool:
    """Not if something else poses a mesh, or one of its vertex groups has a bone's name."""
    return not any(
        any(modifier.type == "ARMATURE" for modifier in mesh.modifiers)
        or (mesh.parent and mesh.parent.type not in ("MESH", "EMPTY"))
        or mesh.constraints
        or any(name in mesh.vertex_groups for name in (_BASE_BONE, HEAD_BONE, *EYE_BONES))
        for mesh in head.meshes
    )


def add_bones(head: BareHead, rig: FaceRig) -> bpy.types.Object:
    """The meshes go under it, and stay where they are, with their own transforms as they were."""
    turns = rig.turn_weights(head.vertices())
    eyes = rig.eyeballs.astype(np.float64)
    weights = {
        _BASE_BONE: 1 - turns,
        HEAD_BONE: turns * (1 - eyes.max(axis=0)),
        **dict(zip(EYE_BONES, eyes, strict=True)),
    }
    armature = _armature(head, rig)
    for mesh, span in head.spans():
        if mesh.parent not in head.meshes:
            _reparent(mesh, armature)
        modifier: Any = mesh.modifiers.new("Armature", "ARMATURE")
        modifier.object = armature
        mesh.modifiers.move(len(mesh.modifiers) - 1, 0)
        for bone, own in weights.items():
            add_weights(mesh, bone, own[span])
    return armature


def _armature(head: BareHead, rig: FaceRig) -> bpy.types.Object:
    largest = max(head.spans(), key=lambda pair: pair[1].stop - pair[1].start)[0]
    data = bpy.data.armatures.new(f"{largest.name} Rig")
    data.display_type = "STICK"
    armature = bpy.data.objects.new(data.name, data)
    largest.users_collection[0].objects.link(armature)
    from_head = rig.to_head.inverse()
    matrix = np.eye(4)
    matrix[:3, :3] = TO_BLENDER @ from_head.rotation @ TO_BLENDER.T
    matrix[:3, :3] *= from_head.scale / METRES_PER_MM
    matrix[:3, 3] = TO_BLENDER @ from_head.shift
    armature.matrix_world = Matrix(matrix.tolist())
    top = largest
    while top.parent in head.meshes:
        top = top.parent
    if top.parent:
        _reparent(armature, top.parent)
    base = Bone(_BASE_BONE, None, _BASE_M, 0.1, UPRIGHT)
    with editing(armature) as bones:
        place_bones(bones, [base, *turning_bones(_BASE_BONE, np.zeros(3), rig.eye_centres_mm)])
    return armature


def _reparent(thing: Any, parent: Any) -> None:
    above = thing.matrix_world @ thing.matrix_basis.inverted()
    thing.parent = parent
    thing.matrix_parent_inverse = parent.matrix_world.inverted() @ above
