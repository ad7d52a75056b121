"""The Head panel."""

import bpy

from ..addon.character import find_character
from ..ops.heads.adding import FACEWIRE_OT_add_head, ambiguity
from ..ops.text import draw_text
from .base import Order, SidebarPanel, draw_button


class FACEWIRE_PT_head(SidebarPanel):
    bl_label = "Head"
    bl_order = Order.HEAD

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        if character := find_character(context):
            layout.label(text=character.name, icon="USER", translate=False)
        elif reason := ambiguity(context):
            draw_text(layout, context, reason, icon="INFO")
        draw_button(layout, context, FACEWIRE_OT_add_head, icon="ADD")
