"""Solve a take again from the video's own pixels, starting from what the landmarks gave."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ...codec.progress import Progress
from ...head.camera import Camera
from ...head.model import Floats, Indices
from ..face.curves import Solution
from ..face.solving.calibration import uncrossed
from ..face.solving.solver import Poses
from ..options import TrackOptions
from ..video import Frame, Video
from .chain import Equations, corrections
from .keys import facing_first, fit_stage, key_frames
from .matcher import Matcher
from .methods.adaptation import Stage, through_longer_lens
from .methods.camera import Backdrop, camera_path, camera_steps
from .methods.contours import Contours
from .methods.resting import at_rest
from .network import FACE_CENTRE_MM
from .occlusion import clarity, following_twins, is_uncovered, region_likeness
from .pixels.crops import FINEST, MIDDLE, Crop, Reel
from .pixels.frames import frames_at
from .spikes import without_spikes
from .unknowns import with_hidden, without_hidden

_BATCH_FRAMES = 16
_STAGE = "Matching"


@dataclass(frozen=True, eq=False)
class _Cutout:
    """All that is kept of a frame."""

    crop: Crop
    backdrop: Backdrop | None


@dataclass(frozen=True, eq=False)
class _Batch:
    """likeness: (B, regions). camera_steps: (B, 4)."""

    poses: Poses
    likeness: Floats
    camera_steps: Floats


def refined(
    video: Video,
    times_s: Floats,
    solution: Solution,
    cover: Floats,
    options: TrackOptions,
    jobs: int,
    progress: Progress,
) -> Solution:
    """`times_s` and the hands' `cover` are those of the solution's frames."""
    progress(_STAGE, 0, len(times_s))
    solution = facing_first(solution)
    keys = key_frames(solution, is_uncovered(cover))
    frames = zip(frames_at(video, times_s[keys], jobs), keys, strict=True)
    key_reel = Reel.of([_cutout(f, solution.camera, solution.poses, key).crop for f, key in frames])
    reference = key_reel[np.flatnonzero(keys == solution.neutral)]
    if "adaptation" in options.methods:
        solution = at_rest(solution, reference, "contours" in options.methods)
    solution = replace(solution, poses=with_hidden(solution.poses))
    stage, matcher, contours = _prepared(solution, keys, key_reel, reference, options)
    seen = through_longer_lens(solution.poses, stage.camera.focal_px / solution.camera.focal_px)

    def solve_batch(first: int, cutouts: list[_Cutout]) -> tuple[_Batch, Equations]:
        """Each batch but the first starts with the last frame of the one before."""
        shared = min(first, 1)
        own = seen[first - shared : first + _BATCH_FRAMES]
        reel = Reel.of([each.crop for each in cutouts])
        matched = matcher.match(reel, own, matcher.search(reel, own), contours)
        poses, equations = matcher.equations(reel, matched)
        nodes_mm = matcher.charts[MIDDLE].nodes.sites.rest_mm
        likeness = region_likeness(stage.performer.head, nodes_mm, matched.likeness)
        backdrops = [each.backdrop for each in cutouts if each.backdrop]
        steps = camera_steps(backdrops, stage.camera) if backdrops else np.zeros((0, 4))
        return _Batch(poses[shared:], likeness[shared:], steps[shared:]), equations[shared:]

    batches: list[_Batch] = []

    def equations() -> Iterator[Equations]:
        frames = enumerate(frames_at(video, times_s, jobs))
        cutouts = (
            _cutout(frame, stage.camera, seen, index, "camera" in options.methods)
            for index, frame in frames
        )
        for batch, own in _in_batches(solve_batch, cutouts, jobs):
            batches.append(batch)
            progress(_STAGE, min(len(batches) * _BATCH_FRAMES, len(times_s)), len(times_s))
            yield own

    steps = np.array(list(corrections(equations())))
    poses = without_hidden(Poses.joined([batch.poses for batch in batches]).stepped(steps))
    values, clear = following_twins(
        without_spikes(poses.values, without_hidden(seen).values),
        clarity(poses, cover, np.vstack([batch.likeness for batch in batches])),
        cover,
    )
    return replace(
        solution,
        camera=stage.camera,
        performer=stage.performer,
        poses=replace(poses, values=uncrossed(values)),
        clarity=clear,
        camera_path=camera_path(
            np.vstack([each.camera_steps for each in batches]), solution.neutral
        ),
    )


def _prepared(
    solution: Solution, keys: Indices, reel: Reel, reference: Reel, options: TrackOptions
) -> tuple[Stage, Matcher, Contours | None]:
    stage, poses = fit_stage(solution, keys, reel, reference, options)
    matcher = Matcher(stage, reference, options.methods)
    if "contours" not in options.methods:
        return stage, matcher, None
    poses = matcher.match(reel, poses, poses, levels=(MIDDLE, FINEST)).poses
    contours = Contours.on(stage.skin, stage.camera, reference, stage.reference)
    return stage, matcher, contours.accustomed(reel, poses)


def _cutout(
    frame: Frame, camera: Camera, poses: Poses, index: int, with_backdrop: bool = False
) -> _Cutout:
    centre_mm = poses.rotations[index] @ FACE_CENTRE_MM + poses.positions_mm[index]
    place = frame.padded_rgb(), camera.project(centre_mm), camera.focal_px / -centre_mm[2]
    return _Cutout(Crop.around(*place), Backdrop.of(*place) if with_backdrop else None)


def _in_batches(
    work: Callable[[int, list[_Cutout]], tuple[_Batch, Equations]],
    cutouts: Iterator[_Cutout],
    jobs: int,
) -> Iterator[tuple[_Batch, Equations]]:
    """The work's results in order, with few batches in memory at a time."""
    waiting: deque[Future[tuple[_Batch, Equations]]] = deque()
    batch: list[_Cutout] = []
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for first in itertools.count(0, _BATCH_FRAMES):
                if not (fresh := list(itertools.islice(cutouts, _BATCH_FRAMES))):
                    break
                batch = batch[-1:] + fresh
                waiting.append(pool.submit(work, first, batch))
                if len(waiting) >= jobs + (jobs > 1):
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
