"""The Body panel."""

import bpy

from ..addon.character import find_character
from ..ops.heads.body import FACEWIRE_OT_add_body
from .base import Order, SidebarPanel, draw_button


class FACEWIRE_PT_body(SidebarPanel):
    bl_label = "Body"
    bl_order = Order.BODY

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        character = find_character(context)
        if character and character.has_body:
            layout.prop(character.rig, "show_in_front", text="Bones in Front")
        else:
            draw_button(layout, context, FACEWIRE_OT_add_body, icon="ARMATURE_DATA")
