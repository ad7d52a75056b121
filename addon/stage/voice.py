"""A line of dialogue's sound on the timeline, and in the scene's rendered video."""

import tempfile
from pathlib import Path

import bpy

from ...codec.errors import warn
from ..versions import sound_strips
from .footage import add_sound, remove_sound


def play_recording(scene: bpy.types.Scene, name: str, path: Path) -> None:
    """In place of the strip of that name."""
    remove_sound(scene, name)
    try:
        add_sound(scene, name, path)
    except RuntimeError:
        warn(f"Blender cannot play {path}, though the lips follow it. Convert it to a .wav.")
    if scene.render.ffmpeg and scene.render.ffmpeg.audio_codec == "NONE":
        scene.render.ffmpeg.audio_codec = "AAC"


def play_wav(scene: bpy.types.Scene, name: str, wav: bytes) -> None:
    """The sound has no file of its own, so it is packed into the `.blend`."""
    with tempfile.TemporaryDirectory(prefix="facewire-") as folder:
        path = Path(folder) / "speech.wav"
        path.write_bytes(wav)
        play_recording(scene, name, path)
        if strip := sound_strips(scene).get(name):
            strip.sound.pack()
            strip.sound.filepath = f"//{bpy.path.clean_name(strip.sound.name)}.wav"
