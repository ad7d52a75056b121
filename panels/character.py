"""The Character panel: play a clip on the animator's own character, and its mapping."""

from typing import Any

import bpy

from ..addon.character import characters_in
from ..addon.retarget.mapping import Kind, Link, source_kinds
from ..addon.retarget.puppet import Puppet
from ..addon.settings.character import FACEWIRE_CharacterSettings, stored_mapping
from ..ops.characters.applying import (
    FACEWIRE_OT_add_link,
    FACEWIRE_OT_apply_clip,
    FACEWIRE_OT_detect_mapping,
    FACEWIRE_OT_load_mapping,
    FACEWIRE_OT_remove_link,
    FACEWIRE_OT_save_mapping,
    lack_of_clip,
    lack_of_puppet,
    selected_puppet,
)
from ..ops.text import draw_text
from .base import Order, SidebarPanel, draw_button

_WIDE_PX = 420
"""In a narrower sidebar only the highlighted row shows its target."""


class FACEWIRE_PT_character(SidebarPanel):
    bl_label = "Character"
    bl_order = Order.CHARACTER

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        assert context.scene
        settings = FACEWIRE_CharacterSettings.of(context.scene)
        if puppet := selected_puppet(context):
            layout.label(text=puppet.name, icon="ARMATURE_DATA", translate=False)
            layout.row().prop(settings, "source", expand=True)
            if settings.source == "FILE":
                layout.prop(settings, "file", text="", icon="FILE", placeholder="Animation file")
            elif len(characters_in(context.scene)) > 1:
                layout.prop(settings, "head")
            layout.row().prop(settings, "parts", expand=True)
        lacking = lack_of_clip(context)
        draw_button(layout, context, FACEWIRE_OT_apply_clip, "PLAY", large=True, lacking=lacking)


class FACEWIRE_UL_links(bpy.types.UIList):
    def draw_item(
        self,
        context: Any,
        layout: Any,
        data: Any,
        item: Any,
        icon: int | None,
        active_data: Any,
        active_property: str | None,
        index: int | None = 0,
        flt_flag: int | None = 0,
    ) -> None:
        is_wide = context.region.width > _WIDE_PX * context.preferences.system.ui_scale
        columns = layout.split(factor=0.42 if is_wide else 0.76, align=True)
        mark = "CHECKMARK" if item.target else "RADIOBUT_OFF"
        columns.label(text=item.source or "New row", icon=mark, translate=False)
        if is_wide:
            columns = columns.split(factor=0.75, align=True)
            columns.prop(item, "target", text="")
        columns.prop(item, "gain", text="", emboss=False)

    def filter_items(self, context: Any, data: Any, property: str | None) -> Any:
        rows = FACEWIRE_CharacterSettings.of(context.scene).rows
        typed = self.filter_name.lower()
        return [
            self.bitflag_filter_item
            * (_is_listed(row, rows) and typed in f"{row.source} {row.target}".lower())
            for row in data.links
        ], []


class FACEWIRE_PT_mapping(SidebarPanel):
    bl_label = "Mapping"
    bl_parent_id = "FACEWIRE_PT_character"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context | None) -> bool:
        return bool(context and not lack_of_puppet(context))

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        puppet = selected_puppet(context)
        assert puppet
        stored = stored_mapping(puppet)
        if stored.version:
            _draw_rows(layout, context, puppet)
            if FACEWIRE_CharacterSettings.of(context.scene).rows == "BODY":
                layout.prop(stored, "travel")
                layout.prop(stored, "above_floor")
        draw_button(layout, context, FACEWIRE_OT_detect_mapping, icon="VIEWZOOM")
        presets = layout.row(align=True)
        presets.operator(FACEWIRE_OT_load_mapping.bl_idname)
        presets.operator(FACEWIRE_OT_save_mapping.bl_idname)


def _draw_rows(layout: bpy.types.UILayout, context: bpy.types.Context, puppet: Puppet) -> None:
    stored, settings = stored_mapping(puppet), FACEWIRE_CharacterSettings.of(context.scene)
    listing = layout.column(align=True)
    listing.use_property_split = False
    listing.row(align=True).prop(settings, "rows", expand=True)
    listing.template_list("FACEWIRE_UL_links", "", stored, "links", stored, "active_link", rows=6)
    mapped = sum(bool(row.target) for row in stored.links)
    footer = layout.row(align=True)
    footer.label(text=f"{mapped} mapped, {len(stored.links) - mapped} not")
    footer.operator(FACEWIRE_OT_add_link.bl_idname, text="", icon="ADD")
    row = stored.links[stored.active_link] if 0 <= stored.active_link < len(stored.links) else None
    if row and _is_listed(row, settings.rows):
        footer.operator(FACEWIRE_OT_remove_link.bl_idname, text="", icon="REMOVE")
        details = layout.column(align=True)
        for name in ("source", "target", "gain"):
            details.prop(row, name)
        if row.target and not puppet.can_play(Link(row.source, row.target)):
            draw_text(layout, context, f"{puppet.name} cannot play this with {row.target}", "ERROR")
        elif row.note:
            draw_text(layout, context, row.note, icon="INFO")


def _is_listed(row: Any, rows: str) -> bool:
    kind = source_kinds().get(row.source)
    if rows == "UNMAPPED":
        return not row.target
    return kind is None or (kind == Kind.JOINT) == (rows == "BODY")
