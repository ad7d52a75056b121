"""Play an animation file on a head, as a video or as an animated scene.

OUT is a .mp4, .blend, .glb or .fbx. This needs Blender's Python module, except for the .mp4 of a
.fbz with textures, which is drawn through the take's own camera.
"""

import argparse
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, InputError, OutputError
from ...codec.fbz.pictures.film import Rgb
from ...codec.fbz.playback import Playback
from ...codec.files import require_writable
from ...codec.formats import naming
from ..blender import quiet_blender
from ..terminal import UsageError, progress_bar

_EXTENSIONS = (".mp4", ".blend", ".glb", ".fbx")
_WITH_SOUND = (".mp4", ".blend")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help=", ".join(READABLE_EXTENSIONS))
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(_EXTENSIONS)
    )
    parser.add_argument(
        "--head", type=Path, metavar="HEAD.glb", help="a fitted head, in place of the generic one"
    )
    parser.add_argument(
        "--audio", type=Path, metavar="FILE", help="a sound or video file, for a .mp4 or a .blend"
    )


def run(arguments: argparse.Namespace) -> str:
    from ...head.files import read_head
    from ...head.generic import generic_head
    from ...head.talking.files import read_contents

    output, audio = arguments.output, arguments.audio
    extension = output.suffix.lower()
    if extension not in _EXTENSIONS:
        raise OutputError(
            f"{output} cannot be rendered. End the name with {', '.join(_EXTENSIONS)}."
        )
    if audio and extension not in _WITH_SOUND:
        raise UsageError(f"--audio goes with {' or '.join(_WITH_SOUND)}")
    require_writable(output)
    if audio:
        _require_sound(audio)
    contents = read_contents(arguments.clip)
    clip = contents.clip
    summary = f"Wrote {output}: {clip.frame_count:,} frames at {float(clip.fps):.6g} fps."
    if contents.playback and extension == ".mp4" and not arguments.head:
        _play(contents.playback, clip.fps, arguments)
        return summary
    with naming(arguments.clip):
        head, wrinkles = (None, None) if arguments.head else contents.dressed_head()
    head = read_head(arguments.head) if arguments.head else head or generic_head()

    with quiet_blender(), progress_bar() as progress:
        from ...addon.character.wrinkles import add_wrinkles
        from ...addon.stage.footage import add_sound
        from ...addon.stage.performance import stage
        from ...addon.stage.pictures import render_pictures
        from ...addon.stage.scene_files import write_scene
        from ...capture.video import write_video

        with naming(arguments.clip):
            scene, character = stage(clip, head, arguments.clip.stem)
        if wrinkles and extension == ".blend":
            add_wrinkles(character, wrinkles, scene, clip.fps, arguments.clip.stem)
        if extension == ".mp4":
            write_video(output, render_pictures(scene, progress), clip.fps, audio)
        else:
            if audio:
                add_sound(scene, audio.stem, audio.resolve())
            write_scene(output)
    return summary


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
