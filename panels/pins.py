"""The Pins panel: see where the tracker was unsure, and correct it."""

import bpy

from ..addon.character import find_character
from ..addon.pins import frame_of, handles_of, handles_on_frame
from ..addon.stage.footage import take_camera
from ..addon.takes import DOUBT_MARKER, StoredTake
from ..ops.takes.pins import FACEWIRE_OT_refine, FACEWIRE_OT_remove_pins, FACEWIRE_OT_show_pins
from ..ops.text import draw_text
from .base import TakePanel, draw_button


class FACEWIRE_PT_take_pins(TakePanel):
    bl_label = "Pins"
    bl_order = 2
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        take = StoredTake.of(find_character(context))
        assert take
        assert context.scene
        if take.doubt_count:
            doubts = f"Doubtful stretches: {take.doubt_count}, marked “{DOUBT_MARKER}”"
            draw_text(layout, context, doubts, icon="ERROR")
            row = layout.row(align=True)
            for is_next, text in ((False, "Previous Marker"), (True, "Next Marker")):
                row.operator("screen.marker_jump", text=text).next = is_next
        handles = handles_of(take_camera(take.character))
        if handles and handles_on_frame(context.scene):
            draw_text(layout, context, "Drag any pin that is off", icon="INFO")
        else:
            draw_button(layout, context, FACEWIRE_OT_show_pins, icon="PINNED")
            if handles:
                draw_text(layout, context, f"The pins are on frame {frame_of(handles[0])}", "INFO")
        if handles:
            draw_button(layout, context, FACEWIRE_OT_refine, icon="CHECKMARK", large=True)
        if take.pin_count:
            draw_text(layout, context, f"Pins held: {take.pin_count}")
            row = layout.row(align=True)
            for everywhere, text in ((False, "Remove Here"), (True, "Remove All")):
                row.operator(FACEWIRE_OT_remove_pins.bl_idname, text=text).everywhere = everywhere
