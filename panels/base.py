"""What all of the sidebar's panels share."""

from enum import IntEnum
from typing import Any

import bpy

from ..addon.character import find_character
from ..addon.settings.preferences import has_weights
from ..addon.takes import StoredTake
from ..capture.models import Weights
from ..ops.base import FACEWIRE_OT_cancel_job, FacewireOperator, job_of
from ..ops.takes.video import FACEWIRE_OT_download_weights
from ..ops.text import draw_text

Button = tuple[type[FacewireOperator], str, Any]
"""An operator, its text and its icon."""


class Order(IntEnum):
    """`bl_order` of the top-level panels: the order of the work."""

    HEAD = 10
    CAPTURE = 20
    LIVE = 25
    SPEECH = 30
    RIGGING = 35
    CHARACTER = 40
    EXPORT = 50


class SidebarPanel(bpy.types.Panel):
    """A subclass writes `fill`. A sub-panel names its parent in `bl_parent_id`."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Facewire"

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def draw(self, context: bpy.types.Context | None) -> None:
        assert context
        assert self.layout
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        self.fill(self.layout, context)


class TakePanel(SidebarPanel):
    """A part of Capture that is there once the head has a take."""

    bl_parent_id = "FACEWIRE_PT_capture"

    @classmethod
    def poll(cls, context: bpy.types.Context | None) -> bool:
        return bool(context and StoredTake.of(find_character(context)))


def draw_button(
    layout: bpy.types.UILayout,
    context: bpy.types.Context,
    operator: type[FacewireOperator],
    icon: Any = "NONE",
    large: bool = False,
    lacking: str | None = None,
    text: str = "",
) -> Any:
    """The operator's button, and under it why it is greyed. Returns the button's properties.

    While the operator's job runs, its progress takes the button's place, and None is returned.
    lacking: greys it for want of a setting that a script could pass as an argument instead.
    """
    row = layout.row(align=True)
    row.scale_y = 1.4 if large else 1.0
    if _draw_progress(row, operator):
        return None
    row.enabled = not lacking
    properties = row.operator(operator.bl_idname, text=text or operator.bl_label, icon=icon)
    if reason := operator.obstacle(context) or lacking:
        draw_text(layout, context, reason, icon="INFO")
    return properties


def draw_buttons(layout: bpy.types.UILayout, context: bpy.types.Context, *buttons: Button) -> None:
    """The same for a row of buttons."""
    row = layout.row(align=True)
    if any(_draw_progress(row, operator) for operator, _, _ in buttons):
        return
    for operator, text, icon in buttons:
        row.operator(operator.bl_idname, text=text, icon=icon)
    for reason in dict.fromkeys(operator.obstacle(context) for operator, _, _ in buttons):
        if reason:
            draw_text(layout, context, reason, icon="INFO")


def _draw_progress(row: bpy.types.UILayout, operator: type[FacewireOperator]) -> bool:
    if job := job_of(operator):
        row.progress(text=job.status, factor=job.fraction)
        row.operator(FACEWIRE_OT_cancel_job.bl_idname, text="", icon="X")
    return job is not None


def draw_weights_button(
    layout: bpy.types.UILayout, context: bpy.types.Context, wanted: tuple[Weights, ...]
) -> bool:
    """Offer the download if one of these is missing, and say whether one is."""
    if has_weights(wanted):
        return False
    draw_text(layout, context, "This needs Google's network weights", icon="ERROR")
    draw_button(layout, context, FACEWIRE_OT_download_weights, "IMPORT", large=True)
    return True
