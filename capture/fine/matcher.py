"""Measure batches of frames against the reference frame and against each other, and solve them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..face.solving.solver import Poses, Source, normal_equations, solve
from .chain import Equations
from .methods import flow
from .methods.adaptation import Stage
from .methods.contours import Contours
from .methods.templates import Templates
from .network import NetworkSource
from .pixels.chart import Chart, Drawing
from .pixels.crops import COARSEST, FINEST, MIDDLE, Reel
from .targets import Singles, Targets

COARSE_TO_FINE = (MIDDLE, FINEST, FINEST)

_SEARCH = (COARSEST, MIDDLE, MIDDLE, MIDDLE, MIDDLE)
_SETTLED_MM = 1.0
_LEVEL_WEIGHTS = (0.8, 0.4, 0.5)
"""Large patches see more of the shading, which does not move with the skin."""


@dataclass(frozen=True, eq=False)
class Matched:
    """B frames, each solved on its own.

    matches: the last of each level. likeness: the same levels' (B, N) correlations, with NaN for
        a node that is out of view.
    """

    poses: Poses
    network: NetworkSource
    matches: dict[int, Targets]
    likeness: dict[int, Singles]
    drawings: dict[int, Drawing]


class Matcher:
    """Threads may share one."""

    def __init__(self, stage: Stage, reference: Reel, methods: Collection[str]) -> None:
        self._methods = methods
        self.charts = [
            Chart(level, stage.skin, stage.camera, reference, stage.reference)
            for level in (FINEST, MIDDLE, COARSEST)
        ]
        self._templates = [
            Templates(chart, chart.draw(reference, stage.reference)) for chart in self.charts
        ]

    def search(self, reel: Reel, seen: Poses) -> Poses:
        """Poses within reach of the finest level. Only frames that still move are tried again."""
        poses, frames = seen[np.arange(len(seen.values))], np.arange(len(seen.values))
        for level in _SEARCH if "templates" in self._methods else ():
            chart, before = self.charts[level], poses[frames]
            targets = self._templates[level].find(chart.draw(reel[frames], before))[0]
            after = _solved(
                before, [NetworkSource(seen[frames]), targets.scaled(_LEVEL_WEIGHTS[level])], 2
            )
            for whole, part in zip(vars(poses).values(), vars(after).values(), strict=True):
                whole[frames] = part
            moved_mm = chart.nodes.deformed_mm(after) - chart.nodes.deformed_mm(before)
            if level != COARSEST:
                frames = frames[np.abs(moved_mm).max(axis=(1, 2)) > _SETTLED_MM]
            if not len(frames):
                break
        return poses

    def match(
        self,
        reel: Reel,
        seen: Poses,
        poses: Poses,
        levels: Sequence[int],
        contours: Contours | None = None,
    ) -> Matched:
        """Improve `poses`, level by level. `seen` is what the landmark network made of them."""
        network, matches, likeness, drawings = NetworkSource(seen), {}, {}, {}
        edges: list[Targets] = []
        for level in levels:
            drawings[level] = self.charts[level].draw(reel, poses)
            targets, likeness[level] = self._templates[level].find(drawings[level])
            if contours and level == MIDDLE:
                edges = [contours.find(reel, poses)]
            if "templates" in self._methods:
                matches[level] = targets.scaled(_LEVEL_WEIGHTS[level])
                poses = _solved(
                    poses, [network, *matches.values(), *edges], 1 if level == FINEST else 2
                )
        return Matched(poses, network, matches, likeness, drawings)

    def equations(
        self, reel: Reel, matched: Matched, contours: Contours | None
    ) -> tuple[Poses, Equations]:
        """The best poses for each frame alone, and what all the methods have to say about them."""
        poses = matched.poses
        sources: list[Source] = [matched.network, *matched.matches.values()]
        if contours:
            sources.append(contours.find(reel, poses))
            poses = _solved(poses, sources)
        hessians, gradients = normal_equations(poses, sources, None, robust=False)
        links = np.zeros_like(hessians), np.zeros_like(gradients)
        if len(poses.values) > 1 and (steps := self._steps(reel, poses)):
            links[0][1:], links[1][1:] = normal_equations(poses[1:], steps, None, robust=False)
        return poses, Equations(hessians, gradients, *links)

    def _steps(self, reel: Reel, poses: Poses) -> list[Targets]:
        """Where the nodes are in each frame but the first, if they are right in the one before."""
        found = []
        fine, middle, coarse = self.charts
        if "templates" in self._methods:
            drawing = coarse.draw(reel, poses)
            found.append(Templates(coarse, drawing[:-1], reach=1).find(drawing[1:])[0])
        if "flow" in self._methods:
            followed = flow.global_motion(middle, middle.draw(reel, poses), poses)
            before, after = fine.draw(reel[:-1], poses[:-1]), fine.draw(reel[1:], followed)
            found.append(flow.local_motion(fine, before, after))
        return found


def _solved(poses: Poses, sources: Sequence[Source], iterations: int = 1) -> Poses:
    """Each source weighs its own outliers."""
    return solve(poses, sources, None, iterations, robust=False)
