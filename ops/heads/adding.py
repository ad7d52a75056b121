"""Add a head, and choose the one that other operators work on."""

import bpy

from ...addon.animation.baking import require_bakeable
from ...addon.character import Character, build_character, characters_in, find_character
from ...addon.character.body import add_body, body_obstacle
from ...addon.stage.viewport import show_character
from ...codec.body.posture import moves_body
from ...codec.clip import Clip
from ...codec.errors import InputError
from ...head.generic import generic_head
from ...head.model import Head
from ..base import FacewireOperator

_WHICH_HEAD = "Select one of the scene's heads"


class FACEWIRE_OT_add_head(FacewireOperator):
    """Add the generic head, with a shape key or a bone for every MPEG-4 face parameter"""

    bl_idname = "facewire.add_head"
    bl_label = "Add Head"

    def run(self, context: bpy.types.Context) -> str:
        return f"Added {add_generic_head(context).name}"


def ambiguity(context: bpy.types.Context) -> str | None:
    """The obstacle for an operator that adds a head if there is none."""
    assert context.scene
    return _WHICH_HEAD if characters_in(context.scene) and not find_character(context) else None


def lack_of_head(context: bpy.types.Context) -> str | None:
    """The obstacle for an operator that needs a head."""
    return None if find_character(context) else ambiguity(context) or "Add a head first"


def character_for(clip: Clip, context: bpy.types.Context) -> Character:
    """The head to bake a clip on, added if there is none. After this, baking cannot fail."""
    assert context.scene
    if reason := ambiguity(context):
        raise InputError(f"{reason}, and try again.")
    character = find_character(context)
    require_bakeable(clip, character, context.scene)
    character = character or add_generic_head(context)
    if moves_body(clip) and not body_obstacle(character):
        add_body(character)
        show_character(character)
    return character


def add_generic_head(context: bpy.types.Context) -> Character:
    return add_character(context, generic_head())


def add_character(context: bpy.types.Context, head: Head, name: str = "Head") -> Character:
    assert context.scene
    character = build_character(head, name)
    character.rig.location = context.scene.cursor.location
    show_character(character)
    return character
