"""Baking and sampling a long take, beside the plain ways of doing each, in CPU time."""

import os
import sys
import time
from collections.abc import Callable
from functools import partial

import bpy
import numpy as np

from ...addon.animation import bake, sample
from ...addon.character import Character, build_character
from ...codec import Clip
from ...head.generic import generic_head
from ...sample_scenes.greeting import FPS, greeting

_BASELINE_FRAMES = 500
"""The plain ways are timed on this many frames, and scaled."""


def main() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, character = bpy.context.scene, build_character(generic_head())
    assert scene
    insert_s = _cpu_s(partial(_insert_one_by_one, _take(_BASELINE_FRAMES), character))
    step_s = _cpu_s(partial(_step_through, character, scene))
    for minutes in (3, 30):
        clip = _take(minutes * 60 * FPS)
        scale = clip.frame_count / _BASELINE_FRAMES
        bake_s = _cpu_s(partial(bake, clip, character, scene))
        sample_s = _cpu_s(partial(sample, character, scene))
        print(
            f"{minutes} minutes of {len(clip.channels)} channels: "
            f"bake {bake_s:.2f} s, {bake_s / (insert_s * scale):.3f} of keyframe_insert; "
            f"sample {sample_s:.2f} s, {sample_s / (step_s * scale):.3f} of a frame_set loop"
        )
    bake(_take(_BASELINE_FRAMES), character, scene)
    character.bones["head"].constraints.new("LIMIT_ROTATION")
    character.shape_keys.key_blocks["raise_l_ear"].driver_add("value")
    driven_s = _cpu_s(partial(sample, character, scene))
    print(f"with a constraint and a driver: sample {driven_s / step_s:.2f} of a frame_set loop")


def _take(frame_count: int) -> Clip:
    """The demo's take over and over, with noise, so that every frame needs every key."""
    clip, random = greeting(), np.random.default_rng(0)
    curves = {
        name: np.resize(clip[name], frame_count) + random.normal(size=frame_count)
        for name in clip.channels
    }
    return Clip.from_channels(FPS, curves)


def _insert_one_by_one(clip: Clip, character: Character) -> None:
    for key in (key for key in character.shape_keys.key_blocks if key.name in clip):
        for frame, value in enumerate(clip[key.name], 1):
            key.value = value / 1024
            key.keyframe_insert("value", frame=frame)


def _step_through(character: Character, scene: bpy.types.Scene) -> list[list[float]]:
    rows = []
    for frame in range(1, _BASELINE_FRAMES + 1):
        scene.frame_set(frame)
        rows.append([key.value for key in character.shape_keys.key_blocks])
    return rows


def _cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)
