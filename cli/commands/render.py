"""Play an animation file on a head or on your own character, as a video or as an animated scene.

OUT is a .mp4, .blend, .glb or .fbx. This needs Blender's Python module, except for the .mp4 of a
.fbz with textures, which is drawn through the take's own camera.
"""

import argparse
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from ...codec import READABLE_EXTENSIONS, Clip, InputError, OutputError
from ...codec.errors import naming
from ...codec.fbz.pictures.film import Rgb
from ...codec.fbz.playback import Playback
from ...codec.files import require_distinct, require_file
from ..blender import quiet_blender
from ..terminal import UsageError, progress_bar

if TYPE_CHECKING:
    from bpy.types import Scene

    from ...head.talking.files import Contents

_EXTENSIONS = (".mp4", ".blend", ".glb", ".fbx")
_WITH_SOUND = (".mp4", ".blend")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help=", ".join(READABLE_EXTENSIONS))
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(_EXTENSIONS)
    )
    performer = parser.add_mutually_exclusive_group()
    performer.add_argument(
        "--head", type=Path, metavar="HEAD.glb", help="a fitted head, in place of the generic one"
    )
    performer.add_argument(
        "--rig", type=Path, metavar="CHARACTER", help="your own character: .blend, .glb, .vrm, .fbx"
    )
    parser.add_argument(
        "--audio", type=Path, metavar="FILE", help="a sound or video file, for a .mp4 or a .blend"
    )


def run(arguments: argparse.Namespace) -> str:
    from ...head.talking.files import read_contents

    output, audio = arguments.output, arguments.audio
    extension = output.suffix.lower()
    if extension not in _EXTENSIONS:
        raise OutputError(
            f"{output} cannot be rendered. End the name with {', '.join(_EXTENSIONS)}."
        )
    if audio and extension not in _WITH_SOUND:
        raise UsageError(f"--audio goes with {' or '.join(_WITH_SOUND)}")
    require_distinct([output], [arguments.rig, arguments.head, audio])
    if audio:
        _require_sound(audio)
    contents = read_contents(arguments.clip)
    clip = contents.clip
    summary = f"Wrote {output}: {clip.frame_count:,} frames at {float(clip.fps):.6g} fps."
    if contents.playback and extension == ".mp4" and not (arguments.head or arguments.rig):
        _play(contents.playback, clip.fps, arguments)
        return summary
    stage = _on_character(clip, arguments) if arguments.rig else _on_head(contents, arguments)

    with quiet_blender(), progress_bar() as progress:
        from ...addon.stage.footage import add_sound
        from ...addon.stage.pictures import render_pictures
        from ...addon.stage.scene_files import write_scene
        from ...capture.video import write_video

        scene = stage()
        if extension == ".mp4":
            write_video(output, render_pictures(scene, progress), clip.fps, audio)
        else:
            if audio:
                add_sound(scene, audio.stem, audio.resolve())
            write_scene(output)
    return summary


def _on_head(contents: "Contents", arguments: argparse.Namespace) -> "Callable[[], Scene]":
    """Reads the head now, so that a bad one fails before Blender is loaded."""
    from ...head.files import read_head
    from ...head.generic import generic_head

    with naming(arguments.clip):
        own, wrinkles = (None, None) if arguments.head else contents.dressed_head()
    head = read_head(arguments.head) if arguments.head else own or generic_head()

    def staged() -> "Scene":
        from ...addon.character.wrinkles import add_wrinkles
        from ...addon.stage.performance import stage

        with naming(arguments.clip):
            scene, character = stage(contents.clip, head, arguments.clip.stem)
        if wrinkles and arguments.output.suffix.lower() == ".blend":
            add_wrinkles(character, wrinkles, scene, contents.clip.fps, arguments.clip.stem)
        return scene

    return staged


def _on_character(clip: Clip, arguments: argparse.Namespace) -> "Callable[[], Scene]":
    require_file(arguments.rig)

    def staged() -> "Scene":
        from ...addon.stage.own_character import stage_character

        extension = arguments.output.suffix.lower()
        return stage_character(clip, arguments.rig, arguments.clip.stem, extension)

    return staged


def _play(playback: Playback, fps: Fraction, arguments: argparse.Namespace) -> None:
    from ...capture.textures.warping import play
    from ...capture.video import write_video

    def pictures() -> Iterator[Rgb]:
        with naming(arguments.clip):
            yield from play(playback, progress)

    with progress_bar() as progress:
        matrix = playback.sheet.colour_matrix
        write_video(arguments.output, pictures(), fps, arguments.audio, colour_matrix=matrix)


def _require_sound(path: Path) -> None:
    from ...capture.video.reader import open_media

    with open_media(path, "a sound file") as container:
        if not container.streams.audio:
            raise InputError(f"{path} has no sound. Choose another file, or leave --audio out.")
