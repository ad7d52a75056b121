"""Measure batches of frames against the reference frame and against each other, and solve them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...head.generic import generic_head
from ...head.model import Floats
from ..face.solving.solver import Poses, Source, normal_equations, solve
from .chain import Equations
from .methods import flow
from .methods.adaptation import Stage
from .methods.contours import Contours
from .methods.templates import Templates, shading_of
from .network import NetworkSource
from .pixels.chart import Chart, Layout
from .pixels.crops import PITCHES_MM, Crop, Singles
from .targets import Targets

FINEST, MIDDLE, COARSEST = range(len(PITCHES_MM))
COARSE_TO_FINE = (COARSEST, MIDDLE, FINEST, FINEST)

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
    likeness: dict[int, Floats]


class Matcher:
    """Threads may share one."""

    def __init__(self, stage: Stage, reference: Crop, methods: Collection[str]) -> None:
        self._methods = methods
        self.charts = [Chart(layout, stage.performer, stage.camera) for layout, _ in layouts()]
        drawings = [chart.draw([reference], stage.reference) for chart in self.charts]
        self._templates = [
            Templates(*level, drawing) for level, drawing in zip(layouts(), drawings, strict=True)
        ]

    def match(
        self, crops: Sequence[Crop], seen: Poses, poses: Poses, levels: Sequence[int]
    ) -> Matched:
        """Improve `poses`, level by level. `seen` is what the landmark network made of them."""
        network, matches, likeness = NetworkSource(seen), {}, {}
        for level in levels:
            chart = self.charts[level]
            drawing = chart.draw(crops, poses)
            targets, likeness[level] = self._templates[level].find(chart, drawing)
            if "templates" in self._methods:
                matches[level] = targets.scaled(_LEVEL_WEIGHTS[level])
                matches.pop(level + 2, None)
                for _ in range(1 if level == FINEST else 2):
                    poses = _stepped(poses, network, [*matches.values()])
        return Matched(poses, network, matches, likeness)

    def equations(
        self, crops: Sequence[Crop], matched: Matched, contours: Contours | None
    ) -> tuple[Poses, Equations]:
        """The best poses for each frame alone, and what all the methods have to say about them."""
        poses, found = matched.poses, [*matched.matches.values()]
        if contours:
            edges = contours.find(crops, poses)
            agreeing = [targets.agreeing_with(poses) for targets in found]
            poses = solve(poses, [matched.network, edges, *agreeing], None, 1)
            found.append(edges)
        sources: list[Source] = [matched.network, *(each.agreeing_with(poses) for each in found)]
        hessians, gradients = normal_equations(poses, sources, None)
        links = np.zeros_like(hessians), np.zeros_like(gradients)
        if len(crops) > 1 and (steps := self._steps(crops, poses)):
            later = poses[1:]
            followed = _stepped(later, NetworkSource(later), steps)
            agreeing = [targets.agreeing_with(followed) for targets in steps]
            links[0][1:], links[1][1:] = normal_equations(later, agreeing, None, robust=False)
        return poses, Equations(hessians, gradients, *links)

    def _steps(self, crops: Sequence[Crop], poses: Poses) -> list[Targets]:
        """Where the nodes are in each frame but the first, if they are right in the one before."""
        found = []
        fine, middle, coarse = self.charts
        if "templates" in self._methods:
            drawing = coarse.draw(crops, poses)
            previous = Templates(*layouts()[COARSEST], drawing[:-1], reach=1)
            found.append(previous.find(coarse, drawing[1:])[0])
        if "flow" in self._methods:
            followed = flow.global_motion(middle, middle.draw(crops, poses), poses)
            before, after = fine.draw(crops[:-1], poses[:-1]), fine.draw(crops[1:], followed)
            found.append(flow.local_motion(fine, before, after))
        return found


@cache
def layouts() -> list[tuple[Layout, Singles]]:
    """Each level's layout, with its basis of shading. One chart serves every performer."""
    levels = [Layout.of(generic_head(), level) for level in range(len(PITCHES_MM))]
    return [(layout, shading_of(layout)) for layout in levels]


def _stepped(poses: Poses, network: NetworkSource, found: Sequence[Targets]) -> Poses:
    return solve(poses, [network, *(targets.agreeing_with(poses) for targets in found)], None, 1)
