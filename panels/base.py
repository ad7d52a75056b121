"""What all of the sidebar's panels share."""

import textwrap
from enum import IntEnum
from typing import Any

import bpy

from ..addon import worker
from ..ops.base import FacewireOperator

_CHARACTER_WIDTH_PX = 6.2
_MARGINS_PX = 75


class Order(IntEnum):
    """`bl_order` of the top-level panels: the order of the work."""

    HEAD = 10
    CAPTURE = 20
    SPEECH = 30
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


def draw_button(
    layout: bpy.types.UILayout,
    context: bpy.types.Context,
    operator: type[FacewireOperator],
    icon: Any = "NONE",
    large: bool = False,
) -> Any:
    """The operator's button, and under it why it is greyed. Returns the button's properties."""
    row = layout.row()
    row.scale_y = 1.4 if large else 1.0
    properties = row.operator(operator.bl_idname, icon=icon)
    if reason := operator.obstacle(context):
        draw_text(layout, context, reason, icon="INFO")
    return properties


def draw_text(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: Any = "NONE"
) -> None:
    """A label that wraps at the sidebar's width."""
    assert context.preferences
    width_px: float = context.region.width if context.region else 280
    width_px /= context.preferences.system.ui_scale or 1
    column = layout.column(align=True)
    column.scale_y = 0.8
    letters = max(int((width_px - _MARGINS_PX) / _CHARACTER_WIDTH_PX), 12)
    for number, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon)


def draw_progress(layout: bpy.types.UILayout) -> bool:
    """The running job's bar and its cancel button. Returns whether there is such a job."""
    for job in worker.running:
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.progress(text=job.status, factor=job.fraction)
        row.operator("facewire.cancel_job", text="", icon="X")
    return bool(worker.running)
