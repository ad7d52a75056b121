"""Add a head or a body, hide them, and choose the head that other operators work on."""

import bpy

from ...addon.animation.baking import require_bakeable
from ...addon.character import Character, build_character, characters_in, find_character
from ...addon.character.body import add_body, body_obstacle
from ...addon.likeness.pins import hide_photo
from ...addon.stage.hiding import is_hidden, set_hidden
from ...addon.stage.viewport import leave_camera, show_character
from ...codec.body.posture import moves_body
from ...codec.clip import Clip
from ...codec.errors import InputError
from ...head.generic import generic_head
from ...head.model import Head
from ..base import FacewireOperator

_WHICH_HEAD = "Select one of the scene's heads"
_ELBOW_ROOM_M = 0.8


class FACEWIRE_OT_add_head(FacewireOperator):
    """Add the generic head, with a shape key or a bone for every MPEG-4 face parameter"""

    bl_idname = "facewire.add_head"
    bl_label = "Add Head"

    def run(self, context: bpy.types.Context) -> str:
        return f"Added {add_character(context, generic_head()).name}"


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
        character = find_character(context) or add_character(context, generic_head())
        add_body(character)
        set_hidden(character, False)
        show_character(character)
        return f"Gave {character.name} a body"


class FACEWIRE_OT_toggle_head(FacewireOperator):
    """Hide or show the head and its body, in the view and in renders. Its animation stays"""

    bl_idname = "facewire.toggle_head"
    bl_label = "Hide or Show Head"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return lack_of_head(context)

    def run(self, context: bpy.types.Context) -> str:
        character = find_character(context)
        assert character
        set_hidden(character, not is_hidden(character))
        return ""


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
    character = character or add_character(context, generic_head())
    set_hidden(character, False)
    if moves_body(clip) and not body_obstacle(character):
        add_body(character)
        show_character(character)
    return character


def add_character(context: bpy.types.Context, head: Head, name: str = "Head") -> Character:
    """At the 3D cursor, or beside the heads that stand there."""
    scene = context.scene
    assert scene
    place, others = scene.cursor.location.copy(), [head.rig for head in characters_in(scene)]
    while any((rig.matrix_world.translation - place).length < _ELBOW_ROOM_M / 2 for rig in others):
        place.x += _ELBOW_ROOM_M
    hide_photo(scene)
    if scene.camera and scene.camera.parent in others:
        leave_camera()
    character = build_character(head, name)
    character.rig.location = place
    show_character(character)
    return character
