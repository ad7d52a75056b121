"""Videos an hour, locally and on one and two Dask workers, and the same with a worker killed.

Every run must make the same files. Unix only.
"""

import argparse
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...capture.video import Video
from ..cost import FACEWIRE, Cost, cost_of, write_looped
from ..data import shared_data
from ..face.speed import CLIPS
from .cluster import Cluster, loopback_cluster


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--videos", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, loopback_cluster() as cluster:
        takes = _write_takes(Path(scratch, "takes"), arguments.videos, arguments.seconds)
        video = Video(next(takes.iterdir()))
        print(f"{arguments.videos} videos of {video.frame_count} frames, {video.size_px} pixels")
        farm = "--scheduler", cluster.address
        baseline = _track(takes, "one core", "--jobs", "1")
        costs = {"one core": baseline, "two cores": _track(takes, "two cores", "--jobs", "2")}
        for name in "one worker", "two workers":
            cluster.add_workers(1)
            costs[name] = _track(takes, name, *farm)
        costs["one of two killed"] = _track_and_kill(takes, "one of two killed", cluster)
        for name, cost in costs.items():
            same = _files_in(takes.with_name(name)) == _files_in(takes.with_name("one core"))
            print(
                f"{name:18} {arguments.videos * 3600 / cost.wall_s:5.0f} videos an hour, "
                f"{baseline.wall_s / cost.wall_s:.2f} times one core, "
                f"{'the same' if same else 'OTHER'} files; the command took {cost}"
            )


def _write_takes(folder: Path, count: int, duration_s: float) -> Path:
    folder.mkdir()
    write_looped(shared_data(f"footage/face/{CLIPS[0]}"), folder / "take0.mp4", duration_s)
    for number in range(1, count):
        shutil.copy(folder / "take0.mp4", folder / f"take{number}.mp4")
    return folder


def _track(takes: Path, name: str, *options: str) -> Cost:
    return cost_of(
        FACEWIRE, "track", takes, "--quality=fast", "-o", takes.with_name(name), *options
    )


def _track_and_kill(takes: Path, name: str, cluster: Cluster) -> Cost:
    """Kill a worker when half of the videos are done, in the middle of its next."""
    half = len(list(takes.iterdir())) // 2
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(_track, takes, name, "--scheduler", cluster.address)
        while not run.done() and len(list(takes.with_name(name).glob("*.fba"))) < half:
            time.sleep(0.1)
        time.sleep(1)
        cluster.processes[-1].kill()
        return run.result()


def _files_in(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir()}


if __name__ == "__main__":
    main()
