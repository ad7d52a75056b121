"""Show the whole path: track a video, encode it, decode it, and play it on a head.

Leaves take.fba, take.blend, and take.mp4 with the video beside the decoded head. With no video, a
short take of facewire's own is rendered first, and tracked. This needs Blender's Python module.
"""

import argparse
import tempfile
from pathlib import Path

from ...codec import read, write
from ...codec.files import make_folder, require_distinct
from ...codec.progress import Progress
from ..blender import quiet_blender
from ..terminal import progress_bar

_OUTPUTS = ("take.fba", "take.blend", "take.mp4")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--video", type=Path, metavar="FILE", help="a video of a face")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("demo"), metavar="FOLDER", help="default: demo"
    )


def run(arguments: argparse.Namespace) -> str:
    from ...capture import models
    from ...capture.finish import finish
    from ...capture.tracker import track_take
    from ...capture.video import Video, write_video
    from ...head.generic import generic_head

    if arguments.video:
        Video(arguments.video)
    models.load(models.FACE)
    stream, scene_file, movie = _outputs_in(arguments.output, arguments.video)
    with quiet_blender(), progress_bar() as progress, tempfile.TemporaryDirectory() as scratch:
        from ...addon.jobs.tracking import describe_footage
        from ...addon.stage.footage import show_footage
        from ...addon.stage.performance import stage
        from ...addon.stage.pictures import beside, render_pictures
        from ...addon.stage.scene_files import write_scene

        video = (arguments.video or _film_own_take(Path(scratch), progress)).resolve()
        take = track_take(video, progress=progress)
        report = write(finish(take), stream)
        decoded = read(stream, fps=take.fps)
        scene, character = stage(decoded, generic_head(), "Take")
        if arguments.video:
            studio_camera = scene.camera
            show_footage(character, scene, take, describe_footage(video, None))
            scene.camera = studio_camera
        write_scene(scene_file)
        filmed = (frame.rgb() for frame in Video(video).steady_frames())
        write_video(movie, map(beside, filmed, render_pictures(scene, progress)), take.fps, video)
    return f"Wrote {stream} ({report}), {scene_file} and {movie}."


def _outputs_in(folder: Path, video: Path | None) -> list[Path]:
    make_folder(folder)
    paths = [folder / name for name in _OUTPUTS]
    require_distinct(paths, [video])
    return paths


def _film_own_take(folder: Path, progress: Progress) -> Path:
    from ...addon.stage.performance import stage
    from ...addon.stage.pictures import render_pictures
    from ...capture.video import write_video
    from ...head.generic import generic_head
    from ...sample_scenes.greeting import greeting

    clip, path = greeting(), folder / "greeting.mp4"
    scene, _ = stage(clip, generic_head(), "Greeting")
    write_video(path, render_pictures(scene, progress), clip.fps)
    return path
