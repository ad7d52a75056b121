"""Drag any pin: a photo's, a take's or a bare head's."""

from typing import TYPE_CHECKING, Any

import bpy

from ..addon.character.armature import select_only
from ..head.rigging.points import RIG_POINTS
from .base import Outcome

_TITLES = RIG_POINTS | {
    "2.1": "chin, bottom",
    "2.2": "upper lip, inner edge",
    "2.3": "lower lip, inner edge",
    "2.6": "upper lip, inner edge, left",
    "2.7": "upper lip, inner edge, right",
    "2.8": "lower lip, inner edge, left",
    "2.9": "lower lip, inner edge, right",
    "3.5": "left pupil",
    "3.6": "right pupil",
}


class FACEWIRE_OT_drag_pin(bpy.types.Operator):
    """Drag the pin to its place. Shift slows it down"""

    bl_idname = "facewire.drag_pin"
    bl_label = "Drag Pin"
    bl_options = {"INTERNAL"}

    if TYPE_CHECKING:
        pin: str
    else:
        pin: bpy.props.StringProperty(name="Pin", description="Its object's name")

    @classmethod
    def description(cls, context: bpy.types.Context | None, properties: Any) -> str:
        """Where two rings meet, as on closed lips, this tells them apart."""
        name: str = properties.pin
        # A bare head's pin has its title in its name, and the others have a point's number.
        titles = [title for title in RIG_POINTS.values() if title in name]
        titles += [_TITLES[word] for word in name.split() if word in _TITLES]
        return f"{titles[0].capitalize() if titles else name}. {cls.__doc__}"

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        select_only(bpy.data.objects[self.pin])
        # Whatever the animator has switched on for other work, one pin moves, and freely.
        bpy.ops.transform.translate(
            "INVOKE_DEFAULT", release_confirm=True, use_proportional_edit=False, snap=False
        )
        return {"FINISHED"}
