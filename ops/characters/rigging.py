"""Rig a bare head, and correct its feature points with pins."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import bpy

from ...addon.character import characters_in
from ...addon.character.armature import leave_edit_mode
from ...addon.jobs.rigging import rig_mesh, unpack_rig
from ...addon.retarget.puppet import puppet_of
from ...addon.rigging.meshes import BareHead
from ...addon.rigging.pins import pinned_object, pins_in, place_pins, remove_pins, usual_points
from ...addon.rigging.rigging import mesh_to_rig, put_rig_on
from ...addon.stage.viewport import show_pins_clearly
from ...addon.worker import Job
from ...codec.errors import InputError
from ...head.rigging.points import unstacked
from ..base import FacewireOperator, JobOperator

_NO_MESH = "Select a head mesh of your own"


def chosen_head(context: bpy.types.Context) -> BareHead:
    """All meshes of the characters that the selected objects belong to, apart from our own."""
    return BareHead.of(mesh for part in _chosen_parts(context) for mesh in part.meshes)


def lack_of_mesh(context: bpy.types.Context) -> str | None:
    """Asked at every redraw, so it stops at the first mesh of what may be thousands."""
    return None if any(part.meshes for part in _chosen_parts(context)) else _NO_MESH


def has_chosen_pins(context: bpy.types.Context) -> bool:
    assert context.scene
    pinned = {pin.parent for pin in pins_in(context.scene)}
    return bool(pinned) and any(pinned.intersection(part.meshes) for part in _chosen_parts(context))


def _chosen_parts(context: bpy.types.Context) -> Iterator[BareHead]:
    scene = context.scene
    assert scene
    ours = {character.rig for character in characters_in(scene)}
    seen: set[bpy.types.Object] = set()
    for thing in map(pinned_object, context.selected_objects or ()):
        if thing not in seen:
            puppet = puppet_of(thing, scene)
            seen.update(puppet.meshes)
            if puppet.root not in ours:
                yield BareHead.of(puppet.meshes)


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
        return super().obstacle(context) or lack_of_mesh(context)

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
        return lack_of_mesh(context)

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
        return None if has_chosen_pins(context) else "Select a head that has pins"

    def run(self, context: bpy.types.Context) -> str:
        head = chosen_head(context)
        assert context.view_layer
        if active := context.view_layer.objects.active:
            context.view_layer.objects.active = pinned_object(active)
        remove_pins(head)
        for mesh in head.meshes:
            mesh.select_set(True)
        return "Removed the pins"
