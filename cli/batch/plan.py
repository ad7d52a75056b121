"""Which videos a batch has, and what their outputs are called."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...capture.options import VIDEO_EXTENSIONS
from ...codec.errors import InputError
from .task import Task, Work


def is_folder(path: Path) -> bool:
    """Unlike `Path.is_dir`, this does not raise for a name that is too long or forbidden."""
    return os.path.isdir(path)  # noqa: PTH112


def videos_in(places: Sequence[Path]) -> list[Path]:
    """Each file that is named, and the videos in each folder. None comes twice."""
    videos: dict[str, Path] = {}
    for place in places:
        for video in _listed(place) if is_folder(place) else [place]:
            videos.setdefault(os.path.realpath(video), video)
    return list(videos.values())


def tasks_for(
    videos: Sequence[Path], work: Work, options: Namespace, outputs: dict[str, Path]
) -> list[Task]:
    """outputs: by option, a pattern such as `out/fba`, which gives take.mp4 `out/take.fba`."""
    tasks = []
    for video, name in zip(videos, _distinct_names(videos), strict=True):
        own = {key: path.with_name(f"{name}.{path.name}") for key, path in outputs.items()}
        tasks.append(Task(work, Namespace(**vars(options) | own, video=video), tuple(own.values())))
    # An overlay that an earlier run left among the videos is no take.
    written = {os.path.realpath(path) for task in tasks for path in task.outputs}
    return [task for task in tasks if os.path.realpath(task.video) not in written]


def _listed(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    # macOS leaves a hidden `._take.mov` beside each file on a camera's card.
    videos = [
        path
        for path in entries
        if path.suffix.lower() in VIDEO_EXTENSIONS and not path.name.startswith(".")
    ]
    if not videos:
        raise InputError(
            f"{folder} has no file that ends in {', '.join(VIDEO_EXTENSIONS)}. "
            "Name the videos themselves, or the folders that hold them."
        )
    return videos


def _distinct_names(videos: Sequence[Path]) -> list[str]:
    """Each video's stem; where two share it, its whole name, and then its folders before that."""
    parts = [Path(os.path.abspath(video)).parts[1:] for video in videos]  # noqa: PTH100 (keep links)
    names = [video.stem for video in videos]
    for depth in range(1, 2 + max(map(len, parts))):
        # Windows and macOS take names that differ in case alone as one.
        uses = Counter(name.casefold() for name in names)
        shared = [index for index, name in enumerate(names) if uses[name.casefold()] > 1]
        if not shared:
            return names
        for index in shared:
            names[index] = "-".join(parts[index][-depth:])
    raise InputError(
        f"{videos[shared[0]]} and {videos[shared[1]]} would get the same output. Rename one."
    )
