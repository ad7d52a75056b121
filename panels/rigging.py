"""The Rigging and Face Animation Tables panels."""

from typing import Any

import bpy

from ..addon.character.tables import knots_of
from ..addon.rigging.pins import pins_in
from ..addon.settings.tables import FACEWIRE_TableSettings
from ..ops.characters import rigging, tables
from ..ops.text import draw_text
from .base import Order, SidebarPanel, draw_button


class FACEWIRE_PT_rigging(SidebarPanel):
    bl_label = "Rigging"
    bl_order = Order.RIGGING
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        draw_button(layout, context, rigging.FACEWIRE_OT_rig_face, "SHAPEKEY_DATA", large=True)
        assert context.scene
        if rigging.has_chosen_pins(context):
            if context.active_object and context.active_object in pins_in(context.scene):
                layout.label(text=context.active_object.name, icon="PINNED", translate=False)
            draw_text(layout, context, "Drag any pin that is off, and rig again", "INFO")
            draw_button(layout, context, rigging.FACEWIRE_OT_remove_rig_pins, "X")
        elif not rigging.lack_of_mesh(context):
            draw_button(layout, context, rigging.FACEWIRE_OT_place_rig_pins, "PINNED")


class FACEWIRE_PT_tables(SidebarPanel):
    bl_label = "Face Animation Tables"
    bl_parent_id = "FACEWIRE_PT_rigging"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_TableSettings.of(context.scene)
        mesh: Any = tables.tabled_mesh(context)
        draw_text(layout, context, "Sculpt your own shape for a FAP")
        layout.prop(settings, "fap")
        layout.prop(settings, "value")
        if mesh:
            layout.prop_search(settings, "source", mesh.data.shape_keys, "key_blocks")
        add = draw_button(layout, context, tables.FACEWIRE_OT_add_table_shape, "ADD")
        add.fap, add.value, add.source = settings.fap, settings.value, settings.source
        column = layout.column(align=True)
        for knot in knots_of(mesh):
            row = column.row(align=True)
            is_shown = getattr(mesh.active_shape_key, "name", "") == knot.key_name
            buttons: list[Any] = [
                row.operator("facewire.show_table_shape", text=knot.key_name, depress=is_shown),
                row.operator("facewire.remove_table_shape", text="", icon="X"),
            ]
            for button in buttons:
                button.fap, button.value = knot.fap, knot.value
