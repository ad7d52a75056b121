"""Rig a bare head, and correct its feature points with pins."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import bpy

from ...addon.character import characters_in
from ...addon.character.armature import leave_edit_mode
from ...addon.jobs.rigging import rig_mesh, unpack_rig
from ...addon.retarget.puppet import puppet_of
from ...addon.rigging.meshes import BareHead
from ...addon.rigging.pins import pinned_object, pins_of, place_pins, remove_pins, usual_points
from ...addon.rigging.rigging import mesh_to_rig, put_rig_on
from ...addon.stage.viewport import show_pins_clearly
from ...addon.worker import Job
from ...codec.errors import InputError
from ...head.rigging.points import unstacked
from ..base import FacewireOperator, JobOperator

_NO_MESH = "Select your head's mesh"


def chosen_head(context: bpy.types.Context) -> BareHead:
    """All meshes of the characters that the selected objects belong to, apart from our own."""
    scene = context.scene
    assert scene
    puppets = {puppet_of(pinned_object(thing), scene) for thing in context.selected_objects or ()}
    ours = {character.rig for character in characters_in(scene)}
    meshes = (mesh for puppet in puppets if puppet.root not in ours for mesh in puppet.meshes)
    return BareHead.of(meshes)


class FACEWIRE_OT_rig_face(JobOperator):
    """Give the selected meshes a shape key for every FAP, viseme and expression"""

    bl_idname = "facewire.rig_face"
    bl_label = "Rig Face"

    if TYPE_CHECKING:
        use_bones: bool
    else:
        use_bones: bpy.props.BoolProperty(
            name="Add Bones",
            description="Give a head with no armature bones for its neck and its eyes",
            default=True,
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return super().obstacle(context) or (None if chosen_head(context).meshes else _NO_MESH)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        leave_edit_mode()
        head = chosen_head(context)
        arguments = {"mesh": mesh_to_rig(head)}
        self._names, self._vertices = [mesh.name for mesh in head.meshes], head.vertices()
        return rig_mesh, arguments

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        assert context.scene
        leave_edit_mode()
        head = BareHead.of(thing for thing in context.scene.objects if thing.name in self._names)
        if not head.meshes or head.vertices().tobytes() != self._vertices.tobytes():
            raise InputError("The head was changed or moved while it was rigged. Rig it again.")
        rig = unpack_rig(result)
        place_pins(head, unstacked(rig.points))
        show_pins_clearly()
        count = put_rig_on(head, rig, self.use_bones)
        return f"Made {count} shape keys. If a pin is off its feature, drag it and rig again"


class FACEWIRE_OT_place_rig_pins(FacewireOperator):
    """Add the pins at a guess, for a face that Rig Face does not find. Drag each to its feature"""

    bl_idname = "facewire.place_rig_pins"
    bl_label = "Place Pins"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if chosen_head(context).meshes else _NO_MESH

    def run(self, context: bpy.types.Context) -> str:
        leave_edit_mode()
        head = chosen_head(context)
        head.require_riggable()
        place_pins(head, usual_points(head.vertices()))
        show_pins_clearly()
        return "In the front view, drag each pin to the feature that it names. Then Rig Face"


class FACEWIRE_OT_remove_rig_pins(FacewireOperator):
    """Delete the pins. The shape keys stay, and Rig Face will look for the face afresh"""

    bl_idname = "facewire.remove_rig_pins"
    bl_label = "Remove Pins"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if pins_of(chosen_head(context)) else "Select a head that has pins"

    def run(self, context: bpy.types.Context) -> str:
        head = chosen_head(context)
        assert context.view_layer
        if active := context.view_layer.objects.active:
            context.view_layer.objects.active = pinned_object(active)
        remove_pins(head)
        for mesh in head.meshes:
            mesh.select_set(True)
        return "Removed the pins"
