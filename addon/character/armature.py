"""Put bones into an armature, and skin meshes to them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...head.model import Floats
from .skeleton import TO_BLENDER, Bone, euler_order


@contextmanager
def editing(rig: bpy.types.Object) -> Iterator[Any]:
    """The rig's edit bones, even if it is hidden. New bones get their channels' rotation order."""
    layer = bpy.context.view_layer
    assert layer
    armature: Any = rig.data
    active, selected = layer.objects.active, list(layer.objects.selected)
    was_disabled, old_bones = rig.hide_viewport, set(armature.bones.keys())
    rig.hide_viewport = False
    select_only(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield armature.edit_bones
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        rig.select_set(False)
        for thing in selected:
            thing.select_set(True)
        layer.objects.active, rig.hide_viewport = active, was_disabled
    assert rig.pose
    for bone in rig.pose.bones:
        if bone.name not in old_bones:
            order: Any = euler_order(bone.name)
            bone.rotation_mode = order


def place_bones(edit_bones: Any, bones: Iterable[Bone]) -> None:
    """Add the bones, parents first. One that is there already is moved."""
    for bone in bones:
        made = edit_bones.get(bone.name) or edit_bones.new(bone.name)
        made.head, made.tail = (0, 0, 0), (0, bone.length_m, 0)
        rest = np.eye(4)
        rest[:3] = TO_BLENDER @ np.column_stack([bone.axes, bone.position_m])
        made.matrix = Matrix(rest.tolist())
        if bone.parent:
            made.parent = edit_bones[bone.parent]


def skin_to(rig: bpy.types.Object, thing: bpy.types.Object) -> None:
    """Put a new mesh object under the rig, in its collection, and let the bones deform it."""
    rig.users_collection[0].objects.link(thing)
    thing.parent = rig
    modifier = thing.modifiers.new("Armature", "ARMATURE")
    assert isinstance(modifier, bpy.types.ArmatureModifier)
    modifier.object = rig


def add_weights(thing: bpy.types.Object, bone: str, weights: Floats) -> None:
    group = thing.vertex_groups.new(name=bone)
    for vertex in np.flatnonzero(weights > 0).tolist():
        group.add([vertex], float(weights[vertex]), "REPLACE")


def leave_edit_mode() -> None:
    """Or any other mode, so that the data is up to date and can be written."""
    layer = bpy.context.view_layer
    assert layer
    if layer.objects.active and layer.objects.active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def select_only(chosen: bpy.types.Object) -> None:
    layer = bpy.context.view_layer
    assert layer
    leave_edit_mode()
    for other in list(layer.objects.selected):
        other.select_set(False)
    chosen.select_set(True)
    layer.objects.active = chosen
