"""The Head panel."""

from typing import Any

import bpy

from ..addon.character import find_character
from ..addon.stage.hiding import is_hidden
from ..ops.heads.adding import (
    FACEWIRE_OT_add_body,
    FACEWIRE_OT_add_head,
    FACEWIRE_OT_toggle_head,
    ambiguity,
)
from ..ops.text import shortened
from .base import Button, Order, SidebarPanel, draw_buttons


class FACEWIRE_PT_head(SidebarPanel):
    bl_label = "Head"
    bl_order = Order.HEAD

    def draw_header_preset(self, context: bpy.types.Context | None) -> None:
        assert context
        assert self.layout
        row = self.layout.row(align=True)
        if character := find_character(context):
            row.label(text=shortened(character.name, 18), translate=False)
            if character.has_body:
                row.prop(character.rig, "show_in_front", text="", icon="BONE_DATA")
            eye: Any = "HIDE_ON" if is_hidden(character) else "HIDE_OFF"
            row.operator(FACEWIRE_OT_toggle_head.bl_idname, text="", icon=eye)
        else:
            row.label(text="None selected" if ambiguity(context) else "Tracking adds one")
        row.separator()

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        buttons: list[Button] = [(FACEWIRE_OT_add_head, "Add Head", "USER")]
        character = find_character(context)
        if not (character and character.has_body):
            buttons.append((FACEWIRE_OT_add_body, "Add Body", "ARMATURE_DATA"))
        draw_buttons(layout, context, *buttons)
