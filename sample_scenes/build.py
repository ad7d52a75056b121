"""Write scenes that open and play without the add-on: `make samples`."""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import bpy

from ..addon.character import Character
from ..addon.stage.own_character import stage_character
from ..addon.stage.performance import stage
from ..addon.stage.scene_files import write_scene
from ..addon.stage.viewport import show_character
from ..addon.stage.voice import play_wav
from ..capture.speech.dialogue import say
from ..codec.files import make_folder
from ..head.generic import generic_head
from .greeting import greeting_with_a_wave
from .rigify_figure import rigify_figure

_LINE = "Hello! <FAP 2 1 30 600> Every move that my face makes is a keyframe, which you can edit."


def talking_head() -> None:
    dialogue = say(_LINE)
    scene, _ = stage(dialogue.clip, generic_head(), "Hello")
    play_wav(scene, "Hello", dialogue.sound.wav_bytes())


def full_figure() -> None:
    stage(greeting_with_a_wave(), generic_head(), "Wave")


def rigify_character() -> None:
    """The same take, retargeted to the controls of a generated rig. Its face has no shape keys."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rig = rigify_figure()
    show_character(Character(rig, rig.children[0]))
    bpy.data.objects["metarig"].hide_set(True)
    with tempfile.TemporaryDirectory() as scratch:
        write_scene(path := Path(scratch, "character.blend"))
        stage_character(greeting_with_a_wave(), path, "Wave", path.suffix)


SCENES: tuple[Callable[[], None], ...] = (talking_head, full_figure, rigify_character)
"""Each replaces the open file."""


def build_samples(folder: Path) -> None:
    make_folder(folder)
    for set_scene in SCENES:
        set_scene()
        write_scene(folder.absolute() / f"{set_scene.__name__}.blend")
        print(f"Wrote {folder / set_scene.__name__}.blend", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    build_samples(parser.parse_args().folder)
    os._exit(0)  # bpy 4.5 can hang while the interpreter shuts down.
