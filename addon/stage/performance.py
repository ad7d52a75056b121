"""A fresh scene in which a head performs a clip, for the command line."""

import bpy

from ...codec.clip import Clip
from ...head.model import Head
from ..animation import bake
from ..animation.timing import set_scene_rate
from ..character import Character, build_character
from .studio import set_studio
from .viewport import show_character


def stage(clip: Clip, head: Head, name: str) -> tuple[bpy.types.Scene, Character]:
    """Replace the open file. The scene has the clip's rate, and so a frame for each of its own."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    assert scene
    set_scene_rate(scene, clip.fps)
    character = build_character(head)
    bake(clip, character, scene, name)
    # Blender holds a rate in single precision, which can round the end up by a frame.
    scene.frame_end = clip.frame_count
    set_studio(scene, [character.face])
    show_character(character)
    return scene, character
