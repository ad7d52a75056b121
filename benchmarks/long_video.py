"""Track, bake and export a short and a long video with Blender's own buttons. Unix only.

Each length gets a fresh Blender, so that the peaks of its memory and its worker's are its own.
"""

import argparse
import multiprocessing
import resource
import tempfile
from pathlib import Path
from typing import Any

from ..capture.options import QUALITIES, TrackOptions
from ..codec import read
from .cost import peak_mb, write_looped
from .data import shared_data

_PROCESSES = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)


def cpu_s() -> tuple[float, float]:
    """So far: Blender's, and that of the workers that have ended."""
    blender, workers = map(resource.getrusage, _PROCESSES)
    return blender.ru_utime + blender.ru_stime, workers.ru_utime + workers.ru_stime


def perform(video: Path, output: Path, quality: str) -> dict[str, float]:
    import bpy

    from .. import register

    register()
    operators: Any = bpy.ops
    scene: Any = bpy.context.scene
    scene.facewire_capture.quality = quality
    scene.facewire_capture.use_video_rate = True
    started = cpu_s()
    operators.facewire.track(filepath=str(video))
    tracked = cpu_s()
    operators.facewire.export_clip(filepath=str(output))
    blender, workers = map(resource.getrusage, _PROCESSES)
    return {
        "track, s of CPU": tracked[1] - started[1],
        "bake, s of CPU": tracked[0] - started[0],
        "export, s of CPU": sum(cpu_s()) - sum(tracked),
        "Blender, MB": peak_mb(blender),
        "worker, MB": peak_mb(workers),
        "frames exported": read(output).frame_count,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs=2, default=(3, 30))
    parser.add_argument("--quality", choices=QUALITIES, default=TrackOptions.quality)
    parser.add_argument("--clip", default="still_720p.mp4", help="it is repeated to fill the time")
    arguments = parser.parse_args()
    source, results = shared_data("footage/face") / arguments.clip, []
    for minutes in arguments.minutes:
        with (
            tempfile.TemporaryDirectory() as folder,
            # A pool ends its process by force, and `bpy` can hang on the way out.
            multiprocessing.get_context("spawn").Pool(1) as fresh,
        ):
            video, output = Path(folder, "video.mp4"), Path(folder, "take.fba")
            write_looped(source, video, minutes * 60)
            results.append(fresh.apply(perform, (video, output, arguments.quality)))
    short, long = results
    print(f"{'minutes':18}", *(f"{minutes:9g}" for minutes in arguments.minutes), "    ratio")
    for name in short:
        print(f"{name:18} {short[name]:9.1f} {long[name]:9.1f} {long[name] / short[name]:9.2f}")


if __name__ == "__main__":
    main()
