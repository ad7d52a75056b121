"""The Likeness panel: fit a head, then correct it with pins."""

from typing import Any

import bpy

from ..addon.character import find_character
from ..addon.likeness.pins import PinnedPhoto, photos_of, shown_photo
from ..addon.likeness.stored import StoredLikeness
from ..addon.settings.likeness import FILE_NAMES, INPUTS, FACEWIRE_LikenessSettings
from ..capture import models
from ..ops.heads.likeness import (
    FACEWIRE_OT_fit,
    FACEWIRE_OT_open_head,
    FACEWIRE_OT_refit,
    FACEWIRE_OT_release_pins,
    FACEWIRE_OT_save_head,
    FACEWIRE_OT_show_photo,
)
from ..ops.text import draw_text
from .base import Button, SidebarPanel, draw_button, draw_buttons, draw_weights_button

_ICONS: dict[str, Any] = {"scan": "MESH_DATA", "fdp": "FILE_TEXT"}


class FACEWIRE_PT_likeness(SidebarPanel):
    bl_label = "Fit a Likeness"
    bl_parent_id = "FACEWIRE_PT_head"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_LikenessSettings.of(context.scene)
        sources = layout.row()
        sources.use_property_split = False
        sources.prop(settings, "source", expand=True)
        needed, helpful = INPUTS[settings.source]
        for name, note in (needed, ""), (helpful, ", if any"):
            hint, icon = FILE_NAMES[name][0].upper() + FILE_NAMES[name][1:] + note, _ICONS.get(name)
            layout.prop(settings, name, text="", icon=icon or "IMAGE_DATA", placeholder=hint)
        wanted = () if settings.source == "FDP" else (models.FACE, models.SEGMENTER)
        if not draw_weights_button(layout, context, wanted):
            lacking = None if getattr(settings, needed) else f"Choose a {FILE_NAMES[needed]} first"
            draw_button(layout, context, FACEWIRE_OT_fit, "USER", large=True, lacking=lacking)
        character = find_character(context)
        if (stored := StoredLikeness.of(character)) and stored.errors_mm:
            _draw_fit(layout.box(), context, stored)
        files: list[Button] = [(FACEWIRE_OT_open_head, "Open Head", "FILEBROWSER")]
        if character:
            files.append((FACEWIRE_OT_save_head, "Save Head", "FILE_TICK"))
        draw_buttons(layout, context, *files)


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
