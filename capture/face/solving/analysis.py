"""From a take's landmarks to the head's pose and FAPs in each frame that shows the face."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....codec.progress import Progress
from ....head.camera import Camera
from ....head.generic import generic_head
from ....head.model import Floats, Head
from .landmarks import LandmarkSource, first_guess
from .neutral import Rest
from .performer import Performer, expression_precision
from .shape import fit_performer
from .solver import Poses, solve

_BATCH_FRAMES = 24
_ROBUST_ITERATIONS = 1
_HALF_TRUSTED_MISFIT = 2.5
"""The RMS error, in standard deviations, at which a frame's fit is half believed."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """The solve over the F frames that show the face.

    fit: (F,), from 1 where the head explains the landmarks down toward 0.
    """

    camera: Camera
    performer: Performer
    rest: Rest
    poses: Poses
    fit: Floats


def analyse(
    camera: Camera,
    landmarks_px: NDArray[np.float32],
    rest: Rest,
    jobs: int,
    progress: Progress,
    head: Head | None = None,
) -> Analysis:
    count = len(landmarks_px)
    progress("Solving", 0, count)
    performer = fit_performer(camera, landmarks_px, rest, head or generic_head())

    def solve_batch(first: int) -> tuple[Poses, Floats]:
        faces_px = landmarks_px[first : first + _BATCH_FRAMES]
        poses, source = solve_landmarks(camera, performer, faces_px, _ROBUST_ITERATIONS)
        misfit = (source.errors(poses)[0][..., :2] ** 2).mean(axis=(1, 2))
        return poses, 1 / (1 + misfit / _HALF_TRUSTED_MISFIT**2)

    batches = []
    with ThreadPoolExecutor(jobs) as pool:
        for batch in pool.map(solve_batch, range(0, count, _BATCH_FRAMES)):
            batches.append(batch)
            progress("Solving", min(len(batches) * _BATCH_FRAMES, count), count)
    poses, fits = zip(*batches, strict=True)
    return Analysis(camera, performer, rest, Poses.joined(poses), np.concatenate(fits))


def solve_landmarks(
    camera: Camera, performer: Performer, faces_px: NDArray[np.float32], robust_iterations: int
) -> tuple[Poses, LandmarkSource]:
    sites = performer.landmark_sites
    guess = first_guess(camera, sites, faces_px)
    source = LandmarkSource.near(guess, camera, sites, performer.landmark_normals, faces_px)
    poses = solve(guess, [source], expression_precision(), 1, robust=False)
    return solve(poses, [source], expression_precision(), robust_iterations), source
