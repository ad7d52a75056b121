"""Play an animation file on a head, as a video or as an animated scene.

OUT is a .mp4, .blend, .glb or .fbx. This needs Blender's Python module.
"""

import argparse
from pathlib import Path

from ...codec import READABLE_EXTENSIONS, InputError, OutputError, read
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
    clip = read(arguments.clip)
    head = read_head(arguments.head) if arguments.head else generic_head()

    with quiet_blender(), progress_bar() as progress:
        from ...addon.stage.footage import add_sound
        from ...addon.stage.performance import stage
        from ...addon.stage.pictures import render_pictures
        from ...addon.stage.scene_files import write_scene
        from ...capture.video import write_video

        with naming(arguments.clip):
            scene, _ = stage(clip, head, arguments.clip.stem)
        if extension == ".mp4":
            write_video(output, render_pictures(scene, progress), clip.fps, audio)
        else:
            if audio:
                add_sound(scene, audio.stem, audio.resolve())
            write_scene(output)
    return f"Wrote {output}: {clip.frame_count:,} frames at {float(clip.fps):.6g} fps."


def _require_sound(path: Path) -> None:
    from ...capture.video.reader import open_media

    with open_media(path, "a sound file") as container:
        if not container.streams.audio:
            raise InputError(f"{path} has no sound. Choose another file, or leave --audio out.")
