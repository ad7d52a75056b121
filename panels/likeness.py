"""The Likeness panel: fit a head, then correct it with pins."""

import bpy

from ..addon.character import find_character
from ..addon.likeness.pins import PinnedPhoto, photos_of, shown_photo
from ..addon.likeness.stored import StoredLikeness
from ..addon.settings.likeness import INPUTS, FACEWIRE_LikenessSettings
from ..addon.settings.preferences import has_weights
from ..capture import models
from ..ops.heads.likeness import (
    FACEWIRE_OT_fit,
    FACEWIRE_OT_open_head,
    FACEWIRE_OT_refit,
    FACEWIRE_OT_release_pins,
    FACEWIRE_OT_save_head,
    FACEWIRE_OT_show_photo,
)
from ..ops.takes.video import FACEWIRE_OT_download_weights
from ..ops.text import draw_text
from .base import SidebarPanel, draw_button, draw_progress


class FACEWIRE_PT_likeness(SidebarPanel):
    bl_label = "Likeness"
    bl_parent_id = "FACEWIRE_PT_head"

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_LikenessSettings.of(context.scene)
        sources = layout.row()
        sources.use_property_split = False
        sources.prop(settings, "source", expand=True)
        needed, helpful = INPUTS[settings.source]
        layout.prop(settings, needed)
        layout.prop(settings, helpful, placeholder="Optional")
        if settings.source != "FDP" and not has_weights((models.FACE, models.SEGMENTER)):
            draw_text(layout, context, "Fitting needs Google's network weights", icon="ERROR")
            draw_button(layout, context, FACEWIRE_OT_download_weights, "IMPORT", large=True)
        elif not draw_progress(layout):
            lacking = None if getattr(settings, needed) else "Choose a file first"
            draw_button(layout, context, FACEWIRE_OT_fit, "USER", large=True, lacking=lacking)
        if (stored := StoredLikeness.of(find_character(context))) and stored.errors_mm:
            _draw_fit(layout.box(), context, stored)
        files = layout.row(align=True)
        files.operator(FACEWIRE_OT_open_head.bl_idname, text="Open", icon="FILEBROWSER")
        files.operator(FACEWIRE_OT_save_head.bl_idname, text="Save", icon="FILE_TICK")


def _draw_fit(
    layout: bpy.types.UILayout, context: bpy.types.Context, stored: StoredLikeness
) -> None:
    errors = layout.column(align=True)
    for name, error_mm in stored.errors_mm.items():
        errors.label(text=f"{name}: {error_mm:.2f} mm off")
    if photos := photos_of(stored.character):
        _draw_pins(layout, context, photos)


def _draw_pins(
    layout: bpy.types.UILayout, context: bpy.types.Context, photos: dict[str, PinnedPhoto]
) -> None:
    assert context.scene
    shown, row = shown_photo(context.scene), layout.row(align=True)
    for name, photo in photos.items():
        button = row.operator(
            FACEWIRE_OT_show_photo.bl_idname, text=f"{name.title()} Pins", depress=photo == shown
        )
        button.photo = "NONE" if photo == shown else name.upper()
    held = sum(len(photo.held_px()) for photo in photos.values())
    if shown or held:
        draw_text(layout, context, f"Pins moved: {held}" if held else "Drag any pin that is off")
        draw_button(layout, context, FACEWIRE_OT_refit, "FILE_REFRESH")
    if held:
        draw_button(layout, context, FACEWIRE_OT_release_pins, "UNPINNED")
