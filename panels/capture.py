"""The Capture panel: track a video, then shape the take."""

import bpy

from ..addon.character import find_character
from ..addon.settings.capture import LIVE_UPDATE_FRAMES, FACEWIRE_CaptureSettings
from ..addon.stage.footage import take_camera
from ..addon.takes import GAP_MARKER, StoredTake
from ..capture import models
from ..capture.parts import PARTS
from ..codec.errors import FacewireError
from ..ops.files.talking_head import FACEWIRE_OT_track_textures
from ..ops.takes.video import (
    FACEWIRE_OT_add_gain,
    FACEWIRE_OT_remove_gain,
    FACEWIRE_OT_track,
    FACEWIRE_OT_update_keys,
)
from ..ops.text import draw_text, shortened
from .base import Order, SidebarPanel, TakePanel, draw_button, draw_weights_button


class FACEWIRE_PT_capture(SidebarPanel):
    bl_label = "Capture"
    bl_order = Order.CAPTURE

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        layout.prop(settings, "video", text="", icon="FILE_MOVIE", placeholder="Video")
        layout.row().prop(settings, "quality", expand=True)
        layout.prop(settings, "use_body")
        if settings.use_body:
            layout.prop(settings, "upper_body")
        wanted = (models.FACE, models.POSE, models.HAND) if settings.use_body else (models.FACE,)
        if not draw_weights_button(layout, context, wanted):
            text = "" if settings.video else "Track a Video…"
            draw_button(layout, context, FACEWIRE_OT_track, "PLAY", large=True, text=text)


class FACEWIRE_PT_capture_options(SidebarPanel):
    bl_label = "Tracking Options"
    bl_parent_id = "FACEWIRE_PT_capture"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        for heading, switch, names in (
            ("Range", "use_range", ("first_frame", "last_frame")),
            ("Neutral", "use_neutral_frame", ("neutral_frame",)),
            ("Lens", "use_focal_length", ("focal_length_mm",)),
        ):
            row = layout.row(heading=heading, align=True)
            row.prop(settings, switch, text="")
            values = row.row(align=True)
            values.active = getattr(settings, switch)
            for name in names:
                values.prop(settings, name, text="")
        layout.prop(settings, "person")
        layout.prop(settings, "rotation")
        column = layout.column(heading="Scene")
        column.prop(settings, "show_video")
        column.prop(settings, "use_video_rate")
        if not StoredTake.of(find_character(context)):
            _draw_finish(layout, settings)
        lacking = None if settings.video else "Choose a video first"
        draw_button(layout, context, FACEWIRE_OT_track_textures, "TEXTURE", lacking=lacking)


class FACEWIRE_PT_take(TakePanel):
    bl_label = "Take"
    bl_order = 1

    def draw_header_preset(self, context: bpy.types.Context | None) -> None:
        assert context
        assert self.layout
        if take := StoredTake.of(find_character(context)):
            self.layout.label(text=f"{shortened(take.name, 14)}, {take.frame_count:,} frames ")

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        take = StoredTake.of(find_character(context))
        assert take
        if take.gap_count:
            gaps = f"Gaps: {take.gap_count}, marked “{GAP_MARKER}” on the timeline"
            draw_text(layout, context, gaps, icon="ERROR")
        _draw_finish(layout, settings)
        if reason := _why_keys_lag(take, settings):
            draw_text(layout, context, reason, icon="INFO")
            draw_button(layout, context, FACEWIRE_OT_update_keys, icon="FILE_REFRESH")
        camera = take_camera(take.character)
        if camera and isinstance(camera.data, bpy.types.Camera):
            for background in camera.data.background_images[:1]:
                column = layout.column(align=True)
                column.row().prop(background, "display_depth", text="Video", expand=True)
                if background.display_depth == "FRONT" or background.alpha < 1:
                    column.prop(background, "alpha", slider=True)


class FACEWIRE_PT_capture_parts(SidebarPanel):
    bl_label = "Parts and Gains"
    bl_order = 3
    bl_parent_id = "FACEWIRE_PT_capture"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        layout.use_property_split = False
        column = layout.column(align=True)
        for part in PARTS:
            row = column.row(align=True)
            row.prop(settings.parts, f"use_{part}")
            gain = row.row(align=True)
            gain.active = getattr(settings.parts, f"use_{part}")
            gain.prop(settings.parts, f"{part}_gain", text="", slider=True)
        for index, entry in enumerate(settings.channel_gains):
            split = layout.split(factor=0.62, align=True)
            split.prop(entry, "channel", text="", placeholder="Channel")
            row = split.row(align=True)
            row.prop(entry, "gain", text="", slider=True)
            row.operator(FACEWIRE_OT_remove_gain.bl_idname, text="", icon="X").index = index
        draw_button(layout, context, FACEWIRE_OT_add_gain, icon="ADD")


def _draw_finish(layout: bpy.types.UILayout, settings: FACEWIRE_CaptureSettings) -> None:
    column = layout.column(align=True)
    column.use_property_split = False
    column.prop(settings, "smoothing")
    row = column.row(align=True)
    for name in "mirror", "steady_camera":
        row.prop(settings, name, toggle=True)


def _why_keys_lag(take: StoredTake, settings: FACEWIRE_CaptureSettings) -> str | None:
    try:
        options = settings.finish_options()
    except FacewireError as error:
        return str(error)
    if take.is_keyed_with(options):
        return None
    if not options.parts:
        return "Every part is switched off."
    if take.frame_count > LIVE_UPDATE_FRAMES:
        return "A take this long is updated when you ask."
    return "The keys do not follow these settings. An action that you edited is kept."
