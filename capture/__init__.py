"""Pixels and sound in, a Clip or a Head out.

Importing this package needs numpy alone. Its functions load the heavy libraries when called.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..codec.clip import Clip
from ..codec.files import PathLike
from ..codec.progress import Progress, no_progress
from ..head.model import Head
from .finish import finish
from .options import FinishOptions, TrackOptions
from .parts import PARTS
from .tracker import track_take

__all__ = ["fit", "track"]


def fit(
    front: PathLike | None = None,
    side: PathLike | None = None,
    *,
    fdp: PathLike | None = None,
    texture: PathLike | None = None,
    scan: PathLike | None = None,
    pins: Mapping[str, Mapping[str, Sequence[float]]] | None = None,
    rotation_deg: int | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = no_progress,
) -> Head:
    """A head like the one in the photos, the `.fdp` or the scan. `docs/fitting.md` has more."""
    from .likeness.job import FitInputs, fit_to_files

    inputs = FitInputs(
        front=_path(front),
        side=_path(side),
        fdp=_path(fdp),
        texture=_path(texture),
        scan=_path(scan),
        pins=pins or {},
        rotation_deg=rotation_deg,
    )
    return fit_to_files(inputs, _path(output), _path(report), progress).head


def track(
    video: PathLike,
    *,
    quality: str = TrackOptions.quality,
    body: bool = False,
    upper_body: bool = False,
    first_frame: int = 0,
    last_frame: int | None = None,
    neutral_frame: int | None = None,
    person: int | None = None,
    rotation_deg: int | None = None,
    focal_length_mm: float | None = None,
    jobs: int | None = None,
    methods: Iterable[str] = TrackOptions.methods,
    head: PathLike | None = None,
    smoothing: float = FinishOptions.smoothing,
    gains: Mapping[str, float] | None = None,
    mirror: bool = False,
    parts: Iterable[str] = PARTS,
    steady_camera: bool = False,
    progress: Progress = no_progress,
) -> Clip:
    """The performance in a video. `docs/tracking.md` explains each option."""
    before = TrackOptions(
        quality=quality,
        body=body,
        upper_body=upper_body,
        first_frame=first_frame,
        last_frame=last_frame,
        neutral_frame=neutral_frame,
        person=person,
        rotation_deg=rotation_deg,
        focal_length_mm=focal_length_mm,
        jobs=jobs,
        head=None if head is None else str(_path(head)),
        methods=tuple(methods),
    )
    after = FinishOptions(
        smoothing=smoothing,
        gains=gains or {},
        mirror=mirror,
        parts=tuple(parts),
        steady_camera=steady_camera,
    )
    return finish(track_take(video, before, progress), after)


def _path(name: PathLike | None) -> Path | None:
    return None if name is None else Path(name)
