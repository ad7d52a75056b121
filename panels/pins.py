"""The Pins panel: see where the tracker was unsure, and correct it."""

import bpy

from ..addon.character import find_character
from ..addon.pins import handles_of
from ..addon.stage.footage import take_camera
from ..addon.takes import DOUBT_MARKER, StoredTake
from ..ops.takes.pins import FACEWIRE_OT_refine, FACEWIRE_OT_remove_pins, FACEWIRE_OT_show_pins
from ..ops.text import draw_text
from .base import SidebarPanel, draw_button


class FACEWIRE_PT_capture_pins(SidebarPanel):
    bl_label = "Pins"
    bl_parent_id = "FACEWIRE_PT_capture"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        take = StoredTake.of(find_character(context))
        if take and take.doubt_count:
            doubts = f"Doubtful stretches: {take.doubt_count}, marked “{DOUBT_MARKER}”"
            draw_text(layout, context, doubts, icon="ERROR")
            row = layout.row(align=True)
            for is_next, text in ((False, "Previous"), (True, "Next")):
                row.operator("screen.marker_jump", text=f"{text} Marker").next = is_next
        draw_button(layout, context, FACEWIRE_OT_show_pins, icon="PINNED")
        if take and handles_of(take_camera(take.character)):
            draw_text(layout, context, "Select a point, and drag it with G", icon="INFO")
            draw_button(layout, context, FACEWIRE_OT_refine, icon="CHECKMARK", large=True)
        if take and take.pin_count:
            draw_text(layout, context, f"Pins held: {take.pin_count}")
            row = layout.row(align=True)
            for everywhere, text in ((False, "Remove Here"), (True, "Remove All")):
                row.operator(FACEWIRE_OT_remove_pins.bl_idname, text=text).everywhere = everywhere
