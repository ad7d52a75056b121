"""Seconds and scene frames."""

import math
from fractions import Fraction

import bpy
import numpy as np

from ...codec.clip import exact_rate
from ...codec.errors import InputError
from ...head.model import Floats

LAST_SCENE_FRAME = 1_048_574
"""Blender's timeline ends here."""


def scene_rate(scene: bpy.types.Scene) -> Fraction:
    return exact_rate(scene.render.fps / scene.render.fps_base)


def set_scene_rate(scene: bpy.types.Scene, fps: Fraction) -> None:
    scene.render.fps = max(1, round(fps))
    scene.render.fps_base = float(scene.render.fps / fps)


def scene_frames(scene: bpy.types.Scene, fps: Fraction, count: int) -> Floats:
    """Where `count` frames at `fps` fall, from the scene's start, in a keyframe's precision."""
    frames = scene.frame_start + np.arange(count) * float(scene_rate(scene) / fps)
    return frames.astype(np.float32).astype(np.float64)


def last_scene_frame(scene: bpy.types.Scene, fps: Fraction, count: int) -> int:
    """The end that the scene needs, to play `count` frames at `fps`."""
    last = scene.frame_start + max(math.ceil(count * scene_rate(scene) / fps) - 1, 0)
    if last > LAST_SCENE_FRAME:
        raise InputError(
            f"The clip would end at frame {last:,}, past the end of Blender's timeline. "
            "Lower the scene's frame rate, or split the clip."
        )
    return last
