"""What all of the sidebar's panels share."""

from enum import IntEnum
from typing import Any

import bpy

from ..addon import worker
from ..ops.base import FacewireOperator
from ..ops.text import draw_text


class Order(IntEnum):
    """`bl_order` of the top-level panels: the order of the work."""

    HEAD = 10
    BODY = 15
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
    lacking: str | None = None,
) -> Any:
    """The operator's button, and under it why it is greyed. Returns the button's properties.

    lacking: greys it for want of a setting that a script could pass as an argument instead.
    """
    row = layout.row()
    row.enabled = not lacking
    row.scale_y = 1.4 if large else 1.0
    properties = row.operator(operator.bl_idname, icon=icon)
    if reason := operator.obstacle(context) or lacking:
        draw_text(layout, context, reason, icon="INFO")
    return properties


def draw_progress(layout: bpy.types.UILayout) -> bool:
    """The running job's bar and its cancel button. Returns whether there is such a job."""
    for job in worker.running:
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.progress(text=job.status, factor=job.fraction)
        row.operator("facewire.cancel_job", text="", icon="X")
    return bool(worker.running)
