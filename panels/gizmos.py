"""A coloured ring on each pin in the view. An empty is black, and no tool but Tweak drags it."""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..addon.likeness.pins import shown_photo
from ..addon.pins import handles_on_frame
from ..addon.rigging.pins import pins_in
from ..ops.pins import FACEWIRE_OT_drag_pin
from .base import SidebarPanel

_FREE, _HELD, _SELECTED = (0.1, 1.0, 0.3), (1.0, 0.9, 0.1), (1.0, 1.0, 1.0)
_RIM = (0.0, 0.0, 0.0)
_SIZE = 0.06
"""Of the size of Blender's own gizmos."""


def pins_in_view(context: Any) -> list[bpy.types.Object]:
    """Asked at every redraw of every scene, so the objects are searched only if need be."""
    if context.mode != "OBJECT":
        return []
    if context.region_data and context.region_data.view_perspective == "CAMERA":
        photo = shown_photo(context.scene)
        if pins := list(photo.pins.values()) if photo else handles_on_frame(context.scene):
            return pins
    tabs = (region.active_panel_category for region in context.area.regions if region.type == "UI")
    if context.space_data.show_region_ui and SidebarPanel.bl_category in tabs:
        return [pin for pin in pins_in(context.scene) if pin.visible_get()]
    return []


class FACEWIRE_GT_pin(bpy.types.Gizmo):
    bl_idname = "FACEWIRE_GT_pin"

    def setup(self) -> None:
        self._ring = self.new_custom_shape("TRIS", _band(0.55, 1.0))
        self._rim = self.new_custom_shape("TRIS", _band(0.4, 1.3))
        self._reach = self.new_custom_shape("TRIS", _band(0.0, 1.6))
        self.scale_basis, self.use_draw_modal = _SIZE, True
        self.alpha = self.alpha_highlight = 1.0
        self.color_highlight = _SELECTED

    def draw(self, context: bpy.types.Context | None) -> None:
        # On a dark rim, the colour shows against any skin.
        colour, self.color = self.color.copy(), _RIM
        self.draw_custom_shape(self._rim)
        self.color = colour
        self.draw_custom_shape(self._ring)

    def draw_select(self, context: bpy.types.Context | None, select_id: Any = 0) -> None:
        self.draw_custom_shape(self._reach, select_id=select_id)


class FACEWIRE_GGT_pins(bpy.types.GizmoGroup):
    bl_label = "Facewire Pins"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: bpy.types.Context | None) -> bool:
        return bool(pins_in_view(context))

    def setup(self, context: bpy.types.Context | None) -> None:
        """The rings are made as they are needed."""

    def draw_prepare(self, context: bpy.types.Context | None) -> None:
        assert context
        assert context.region_data
        pins, turn = pins_in_view(context), context.region_data.view_rotation
        rings: Any = self.gizmos
        while len(rings) < len(pins):
            rings.new(FACEWIRE_GT_pin.bl_idname)
        for number, ring in enumerate(rings):
            ring.hide = number >= len(pins)
        for ring, pin in zip(rings, pins, strict=False):
            ring.matrix_basis = Matrix.LocRotScale(pin.matrix_world.translation, turn, None)
            is_held = pin.empty_display_type == "CUBE"
            ring.color = _SELECTED if pin.select_get() else _HELD if is_held else _FREE
            if not ring.is_modal:
                ring.target_set_operator(FACEWIRE_OT_drag_pin.bl_idname).pin = pin.name


def _band(inner: float, outer: float) -> Any:
    """The corners of the triangles between two circles."""
    angles = np.linspace(0, 2 * np.pi, 17)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    start, end = circle[:-1], circle[1:]
    corners = start * inner, start * outer, end * outer, start * inner, end * outer, end * inner
    return np.stack(corners, axis=1).reshape(-1, 3).tolist()
