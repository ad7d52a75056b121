"""The Live panel: a camera, a video or a stream moves the head as it happens."""

import bpy

from ..addon.live import LiveSession
from ..addon.settings.capture import FACEWIRE_CaptureSettings
from ..addon.settings.live import FACEWIRE_LiveSettings
from ..ops.takes.live import (
    FACEWIRE_OT_capture_live,
    FACEWIRE_OT_receive,
    FACEWIRE_OT_record_live,
    FACEWIRE_OT_stop_live,
)
from ..ops.text import draw_text
from .base import Order, SidebarPanel, draw_button


class FACEWIRE_PT_live(SidebarPanel):
    bl_label = "Live"
    bl_order = Order.LIVE
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        if session := LiveSession.current:
            _draw_session(layout, context, session)
            return
        settings = FACEWIRE_LiveSettings.of(context.scene)
        row = layout.row()
        row.use_property_split = False
        row.prop(settings, "source", expand=True)
        if settings.source == "STREAM":
            layout.prop(settings, "address")
            draw_button(layout, context, FACEWIRE_OT_receive, "URL", large=True)
            return
        lacking = None
        if settings.source == "CAMERA":
            layout.prop(settings, "camera")
        else:
            layout.prop(settings, "video", text="", icon="FILE_MOVIE", placeholder="Video to play")
            lacking = None if settings.video else "Choose a video first"
        for shared in ("smoothing", "mirror"):
            layout.prop(FACEWIRE_CaptureSettings.of(context.scene), shared)
        draw_button(layout, context, FACEWIRE_OT_capture_live, "PLAY", large=True, lacking=lacking)


def _draw_session(
    layout: bpy.types.UILayout, context: bpy.types.Context, session: LiveSession
) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.4
    row.operator(FACEWIRE_OT_record_live.bl_idname, icon="REC", depress=session.is_recording)
    row.operator(FACEWIRE_OT_stop_live.bl_idname, icon="SNAP_FACE")
    draw_text(layout, context, session.status, icon="REC" if session.is_recording else "INFO")
