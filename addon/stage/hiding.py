"""Our head and the animator's character often stand in one place. Show one of them at a time."""

import bpy
import numpy as np

from ..character import Character, characters_in
from ..retarget.mapping import HEAD
from ..retarget.player import Player
from ..retarget.puppet import Puppet
from .footage import is_take_camera, take_camera
from .viewport import corners_of, is_in_camera, leave_camera, show_box


def is_hidden(character: Character) -> bool:
    return character.face.hide_get()


def set_hidden(character: Character, hidden: bool) -> None:
    """In renders, and with the Outliner's eye, under which Blender still evaluates it."""
    if is_hidden(character) != hidden:
        for thing in filter(None, (character.rig, *character.meshes, take_camera(character))):
            thing.hide_set(hidden)
            thing.hide_render = hidden


def hide_heads_in(puppet: Puppet, scene: bpy.types.Scene) -> list[str]:
    """Hide those of our heads that reach into the character's bounding box. Returns their names."""
    theirs, names = corners_of(puppet.meshes or [puppet.root]), []
    for head in characters_in(scene):
        ours = corners_of(head.meshes)
        overlap = np.minimum(ours.max(0), theirs.max(0)) - np.maximum(ours.min(0), theirs.min(0))
        if (overlap > 0).all() and not is_hidden(head):
            set_hidden(head, True)
            names.append(head.name)
    return names


def bring_into_view(player: Player, scene: bpy.types.Scene, is_portrait: bool) -> None:
    """If the view is through a take's camera, which was placed for our head and not for this."""
    if not (is_take_camera(scene.camera) and is_in_camera()):
        return
    puppet, link = player.puppet, player.turns.links.get(HEAD)
    corners = corners_of(puppet.meshes or [puppet.root])
    if is_portrait and link and link.target in puppet.bones:
        joint = np.array(puppet.root.matrix_world @ puppet.bones[link.target].head)
        crown = np.array([0, 0, corners[:, 2].max() - joint[2]])
        corners = np.array([joint - crown, joint + crown])
    leave_camera()
    show_box(corners)
