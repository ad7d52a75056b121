"""Add a body."""

import bpy

from ...addon.character import find_character
from ...addon.character.body import add_body, body_obstacle
from ...addon.stage.viewport import show_character
from ..base import FacewireOperator
from .adding import add_generic_head, ambiguity


class FACEWIRE_OT_add_body(FacewireOperator):
    """Put the head on a clothed body, with a bone channel for every MPEG-4 body parameter. \
A head is added if there is none"""

    bl_idname = "facewire.add_body"
    bl_label = "Add Body"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        character = find_character(context)
        return body_obstacle(character) if character else ambiguity(context)

    def run(self, context: bpy.types.Context) -> str:
        character = find_character(context) or add_generic_head(context)
        add_body(character)
        show_character(character)
        return f"Gave {character.name} a body"
