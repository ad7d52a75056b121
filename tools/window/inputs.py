"""What a user would bring, made from our own head: photos, videos, a character and a bare head."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image

from ...addon.character import build_character
from ...addon.character.body import add_body
from ...addon.stage.performance import stage
from ...addon.stage.pictures import render_pictures
from ...capture.video import Video, write_video
from ...codec import Clip, write
from ...codec.progress import no_progress
from ...head.camera import Camera
from ...head.generic import generic_head, identity_modes_mm
from ...head.model import Head
from ...head.pose import rotation_matrices
from ...head.raster import draw_head
from ...head.reshape import reshaped
from ...sample_scenes.greeting import greeting, greeting_with_a_wave

_PORTRAIT = Camera(640, 720, 3000.0)
_MIDDLE_MM, _CAMERA_MM = np.array([0.0, 10, 20]), np.array([0.0, 0, 1400])
_WALL = np.array([120.0, 170, 235])
_FILMED_FRAMES = slice(20, 70)
_LIVE_S = 45


def _person(seed: int, tint: tuple[float, float, float]) -> Head:
    generic, modes_mm = generic_head(), identity_modes_mm()
    weights = np.random.default_rng(seed).normal(0, 0.55, len(modes_mm))
    weights[:2] = 0
    head = reshaped(generic, generic.vertices_mm + np.tensordot(weights, modes_mm, 1))
    return replace(head, texture=(head.texture * np.array(tint)).astype(np.uint8))


def _performer() -> Head:
    return _person(4, (0.85, 0.8, 0.75))


def _photograph(path: Path, yaw_deg: float) -> None:
    head, turn = _performer(), rotation_matrices(np.radians([0, yaw_deg, 0]))
    seen_mm = (head.vertices_mm - _MIDDLE_MM) @ turn.T - _CAMERA_MM
    Image.fromarray(draw_head(head, seen_mm, _PORTRAIT, _WALL, 0.7)).save(path)


def _film(path: Path, whole: Clip) -> None:
    clip = Clip.from_channels(whole.fps, {n: whole[n][_FILMED_FRAMES] for n in whole.channels})
    scene: Any = stage(clip, _performer(), path.stem)[0]
    scene.world.color = (0.13, 0.2, 0.3)
    write_video(path, render_pictures(scene, no_progress), clip.fps)


def _repeat(path: Path) -> None:
    """The face's video, there and back, until it is long enough to be taken for a camera."""
    video = Video(next(path.parent.glob("face.*")))
    pictures = [frame.rgb() for frame in islice(video.steady_frames(), _FILMED_FRAMES.stop)]
    count = round(_LIVE_S * video.fps)
    write_video(path, islice(cycle(pictures + pictures[::-1]), count), video.fps)


def _model(path: Path, is_rigged: bool) -> None:
    """A `.glb` has none of our marks, so the add-on takes it for somebody else's."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    character = build_character(_person(9, (1.0, 0.97, 0.95)), path.stem.title())
    if is_rigged:
        add_body(character)
    else:
        character.face.shape_key_clear()
        character.face.modifiers.clear()
        character.face.vertex_groups.clear()
        bpy.data.objects.remove(character.rig)
    exporters: Any = bpy.ops.export_scene
    exporters.gltf(filepath=str(path), export_morph_normal=False)


MAKERS: dict[str, Callable[[Path], object]] = {
    "front.png": lambda path: _photograph(path, 0),
    "side.png": lambda path: _photograph(path, -90),
    "face.mp4": lambda path: _film(path, greeting()),
    "live.mp4": _repeat,
    "body.mp4": lambda path: _film(path, greeting_with_a_wave()),
    "figure.glb": lambda path: _model(path, is_rigged=True),
    "bare.glb": lambda path: _model(path, is_rigged=False),
    "sent.fba": lambda path: write(greeting(), path),
}


def make_missing(folder: Path) -> None:
    """A file of the same name, with any extension, is the user's own, and is left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in MAKERS.items():
        if not any(folder.glob(f"{Path(name).stem}.*")):
            make(folder / name)


if __name__ == "__main__":
    make_missing(Path(sys.argv[1]))
    os._exit(0)  # bpy 4.5 can hang while the interpreter shuts down.
