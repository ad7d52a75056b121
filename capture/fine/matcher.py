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

_SEARCH = (COARSEST, MIDDLE, MIDDLE, MIDDLE, MIDDLE)
_SETTLED_MM = 1.0
_REFINING = (MIDDLE, FINEST, FINEST)

_LEVEL_WEIGHTS = (0.8, 0.4, 0.5)
"""Large patches see more of the shading, which does not move with the skin."""


@dataclass(frozen=True, eq=False)
class Matched:
    """B frames, each solved on its own but for the last step, which is left to the caller.

    matches: the last of each level. edges: the contours' targets, if any.
    likeness: the middle level's (B, N) correlations, with NaN for a node that is out of view.
    drawing: of the finest level, at these poses.
    """

    poses: Poses
    network: NetworkSource
    matches: dict[int, Targets]
    edges: list[Targets]
    likeness: Singles
    drawing: Drawing

    @property
    def sources(self) -> list[Source]:
        return [self.network, *self.matches.values(), *self.edges]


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
            if level != COARSEST:
                moved_mm = chart.nodes.deformed_mm(after) - chart.nodes.deformed_mm(before)
                frames = frames[np.abs(moved_mm).max(axis=(1, 2)) > _SETTLED_MM]
            if not len(frames):
                break
        return poses

    def match(
        self,
        reel: Reel,
        seen: Poses,
        poses: Poses,
        contours: Contours | None = None,
        levels: Sequence[int] = _REFINING,
    ) -> Matched:
        """Improve `poses`, level by level. `seen` is what the landmark network made of them."""
        network = NetworkSource(seen)
        matches: dict[int, Targets] = {}
        edges: list[Targets] = []
        likeness = {}
        for step, level in enumerate(levels):
            if step:
                iterations = 1 if levels[step - 1] == FINEST else 2
                poses = _solved(poses, [network, *matches.values(), *edges], iterations)
            drawing = self.charts[level].draw(reel, poses)
            targets, likeness[level] = self._templates[level].find(drawing)
            if "templates" in self._methods:
                matches[level] = targets.scaled(_LEVEL_WEIGHTS[level])
            if contours and step in (0, len(levels) - 1):
                edges = [contours.find(reel, poses)]
        return Matched(poses, network, matches, edges, likeness[MIDDLE], drawing)

    def equations(self, reel: Reel, matched: Matched) -> tuple[Poses, Equations]:
        """The best poses for each frame alone, and what all the methods have to say about them."""
        drawn, poses = matched.poses, _solved(matched.poses, matched.sources)
        hessians, gradients = normal_equations(poses, matched.sources, None, robust=False)
        link_hessians, link_gradients = np.zeros_like(hessians), np.zeros_like(gradients)
        if len(poses.values) > 1 and (steps := self._steps(reel, drawn, matched.drawing)):
            links = normal_equations(drawn[1:], steps, None, robust=False)
            # The steps were measured between the poses that were drawn.
            since = np.diff(drawn.steps_to(poses), axis=0)[..., None]
            link_hessians[1:], link_gradients[1:] = links[0], links[1] + (links[0] @ since)[..., 0]
        return poses, Equations(hessians, gradients, link_hessians, link_gradients)

    def _steps(self, reel: Reel, poses: Poses, drawing: Drawing) -> list[Targets]:
        """Where the nodes are in each frame but the first, if they are right in the one before."""
        found = []
        fine, middle, coarse = self.charts
        if "templates" in self._methods:
            rough = coarse.draw(reel, poses)
            found.append(Templates(coarse, rough[:-1], reach=1).find(rough[1:])[0])
        if "flow" in self._methods:
            found.append(flow.motion(fine, middle, reel, poses, drawing))
        return found


def _solved(poses: Poses, sources: Sequence[Source], iterations: int = 1) -> Poses:
    """Each source weighs its own outliers."""
    return solve(poses, sources, None, iterations, robust=False)
