"""The Files panel, and the entries in the File menu."""

import bpy

from ..codec import READABLE_EXTENSIONS, WRITABLE_EXTENSIONS
from ..ops.files.export_clip import FACEWIRE_OT_export_clip
from ..ops.files.import_clip import FACEWIRE_OT_import_clip
from .base import Order, SidebarPanel, draw_buttons


class FACEWIRE_PT_files(SidebarPanel):
    bl_label = "Files"
    bl_order = Order.EXPORT

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        draw_buttons(
            layout,
            context,
            (FACEWIRE_OT_import_clip, "Import", "IMPORT"),
            (FACEWIRE_OT_export_clip, "Export", "EXPORT"),
        )


def draw_import_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    assert menu.layout
    text = f"MPEG-4 Animation ({'/'.join(READABLE_EXTENSIONS)})"
    menu.layout.operator(FACEWIRE_OT_import_clip.bl_idname, text=text)


def draw_export_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    assert menu.layout
    text = f"MPEG-4 Animation ({'/'.join(WRITABLE_EXTENSIONS)})"
    menu.layout.operator(FACEWIRE_OT_export_clip.bl_idname, text=text)


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(draw_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(draw_export_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(draw_import_entry)
    bpy.types.TOPBAR_MT_file_export.remove(draw_export_entry)
