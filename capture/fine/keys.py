"""Fit what all frames share to a few key frames: the performer's shape, and the lens."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...head.model import Floats, Indices
from ..face.curves import Solution
from ..face.solving.neutral import spread_frames
from ..face.solving.solver import Poses
from ..options import TrackOptions
from .matcher import Matcher
from .methods.adaptation import Sheet, Stage, adapted, through_longer_lens
from .pixels.chart import layout_of
from .pixels.crops import FINEST, MIDDLE, Reel

_RESTING_KEYS, _TURNED_KEYS = 3, 17
_MOST_CANDIDATES = 2000
_LEAST_FIT_SHARE = 0.7
_NEARNESS_BONUS, _NEAR_FRAMES = 1.0, 300
"""Frames near the neutral one are lit like it, and take less decoding to reach."""
_ROUNDS_PER_PX_PER_MM, _MOST_ROUNDS = 4.0, 4
"""A small face shows too little for more rounds to add anything."""
_FACING_SLACK = 0.015
_TELLING_TURN = np.radians(6)
"""A head that turns less shows nothing of its depth."""
_DISTINCT_TURN, _VIEWS_FOR_LENS = np.radians(12), 5
"""From fewer directions, a longer lens cannot be told from a flatter face."""


def facing_first(solution: Solution) -> Solution:
    """With a resting frame that faces the camera as the neutral, since it gives the templates."""
    cosines = solution.poses[solution.resting].views[:, 2]
    order = np.argsort(cosines < cosines.max() - _FACING_SLACK, kind="stable")
    return replace(solution, resting=solution.resting[order])


def key_frames(solution: Solution, uncovered: NDArray[np.bool_]) -> Indices:
    """Increasing: some resting frames, and well solved ones whose directions lie far apart."""
    frames = np.union1d(np.flatnonzero(uncovered), solution.resting)
    frames = frames[spread_frames(len(frames), _MOST_CANDIDATES)]
    frames = frames[solution.fit[frames] >= _LEAST_FIT_SHARE * np.median(solution.fit[frames])]
    nearest = np.abs(solution.resting - solution.neutral).argsort()
    chosen = list(solution.resting[nearest[:_RESTING_KEYS]])
    nearness = 1 + _NEARNESS_BONUS / (1 + np.abs(frames - solution.neutral) / _NEAR_FRAMES)
    distances = _turns(solution, frames, solution.neutral)
    for _ in range(_TURNED_KEYS):
        chosen.append(frames[(distances * nearness).argmax()])
        distances = np.minimum(distances, _turns(solution, frames, chosen[-1]))
    return np.asarray(np.unique(chosen), np.int64)


def fit_stage(
    solution: Solution, keys: Indices, reel: Reel, reference: Reel, options: TrackOptions
) -> tuple[Stage, Poses]:
    """The adapted stage, and the key frames' poses on it."""
    sheet = Sheet.over(solution.performer.head.vertices_mm, layout_of(FINEST).nodes)
    stage = Stage(solution.camera, solution.performer, solution.poses[solution.resting[:1]], sheet)
    bends = "adaptation" in options.methods
    # A body is solved with the lens as given, and the face must agree with it.
    lens_is_fixed = options.focal_length_mm or options.body or options.upper_body
    shows_lens = _distinct_views(solution, keys) >= _VIEWS_FOR_LENS
    zooms = "camera" in options.methods and shows_lens and not lens_is_fixed
    turns = _turns(solution, keys, solution.neutral).max() > _TELLING_TURN
    poses = solution.poses[keys]
    px_per_mm = solution.camera.focal_px / np.linalg.norm(stage.reference.positions_mm)
    rounds = min(max(1, int(_ROUNDS_PER_PX_PER_MM * px_per_mm)), _MOST_ROUNDS)
    for attempt in range(rounds if turns and (bends or zooms) else 0):
        # The nodes are matched here even if the templates are to have no say in the take.
        matcher = Matcher(stage, reference, ["templates"])
        zoom = stage.camera.focal_px / solution.camera.focal_px
        seen = through_longer_lens(solution.poses[keys], zoom)
        matched = matcher.match(
            reel, seen, poses if attempt else matcher.search(reel, seen), levels=(MIDDLE, FINEST)
        )
        pulls = [(matcher.charts[level].mean, found) for level, found in matched.matches.items()]
        stage, poses = adapted(stage, matched.poses, matched.network, pulls, bends, zooms)
    return stage, poses


def _distinct_views(solution: Solution, frames: Indices) -> int:
    count = 0
    while len(frames):
        frames, count = frames[_turns(solution, frames, frames[0]) > _DISTINCT_TURN], count + 1
    return count


def _turns(solution: Solution, frames: Indices, other: int) -> Floats:
    """About how far, in radians, the face points away from where it does in another frame."""
    directions = solution.poses.rotations[:, :, 2]
    return np.asarray(np.linalg.norm(directions[frames] - directions[other], axis=1))
