"""Drag any pin: a photo's, a take's or a bare head's."""

from typing import TYPE_CHECKING

import bpy

from ..addon.character.armature import select_only
from .base import Outcome


class FACEWIRE_OT_drag_pin(bpy.types.Operator):
    """Drag the pin to its place. Shift slows it down"""

    bl_idname = "facewire.drag_pin"
    bl_label = "Drag Pin"
    bl_options = {"INTERNAL"}

    if TYPE_CHECKING:
        pin: str
    else:
        pin: bpy.props.StringProperty(name="Pin", description="Its object's name")

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        select_only(bpy.data.objects[self.pin])
        # Whatever the animator has switched on for other work, one pin moves, and freely.
        bpy.ops.transform.translate(
            "INVOKE_DEFAULT", release_confirm=True, use_proportional_edit=False, snap=False
        )
        return {"FINISHED"}
