"""A fresh scene in which a head performs a clip, for the command line."""

import bpy
import numpy as np

from ...codec.body.posture import POSTURE_NAMES, posed
from ...codec.body.skeleton import STANDARD
from ...codec.clip import Clip
from ...head.model import Head, Indices
from ..animation import bake
from ..animation.timing import set_scene_rate
from ..character import Character, build_character
from .studio import set_studio
from .viewport import show_character

_SURVEYED_FRAMES = 4000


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
    set_studio(scene, character.meshes, scene.frame_start + farthest_frames(clip))
    show_character(character)
    return scene, character


def farthest_frames(clip: Clip) -> Indices:
    """Where a joint is farthest to each side, up, down, near and far, which the camera must see."""
    step = 1 + clip.frame_count // _SURVEYED_FRAMES
    joints_mm = posed(STANDARD, clip.table(POSTURE_NAMES)[::step]).positions
    reach_mm = np.hstack([joints_mm.max(axis=1), -joints_mm.min(axis=1)])
    frames: Indices = step * reach_mm.argmax(axis=0)
    return frames
