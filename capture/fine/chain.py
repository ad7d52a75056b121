"""Solve frames together, where some measurements are of a frame and some of the step to the next.

The normal equations of a take are block tridiagonal. They are eliminated forward as the frames
arrive, and solved backward once enough later frames have come, so memory does not grow.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...head.model import Floats

_LAG_FRAMES = 48
"""A frame is settled when this many have followed it."""


@dataclass(frozen=True, eq=False)
class Equations:
    """For the corrections x of B frames, with U unknowns each: (B, U, U) and (B, U) arrays.

    A frame's own energy is x·hessian·x/2 + gradient·x. That of its link is the same in x less the
    x of the frame before.
    """

    hessians: Floats
    gradients: Floats
    link_hessians: Floats
    link_gradients: Floats

    def __getitem__(self, frames: slice) -> "Equations":
        return Equations(*(array[frames] for array in vars(self).values()))


def corrections(batches: Iterable[Equations]) -> Iterator[Floats]:
    """Each frame's (U,) correction, in order. The first frame's link is ignored."""
    rules: list[Floats] = []
    carried: Floats | None = None
    for batch in batches:
        owns = np.dstack([batch.hessians, batch.gradients])
        links = np.dstack([batch.link_hessians, batch.link_gradients])
        for own, link in zip(owns, links, strict=True):
            if carried is not None:
                # The frame before is rule·(x, 1), whatever this one's x turns out to be.
                pull = link.copy()
                pull[:, -1] -= carried[:, -1]
                rules.append(np.linalg.solve(carried[:, :-1] + link[:, :-1], pull))
                own += link - link[:, :-1] @ rules[-1]
            carried = own
        if carried is not None and len(rules) >= 2 * _LAG_FRAMES:
            yield from _backward(rules, carried)[: len(rules) - _LAG_FRAMES]
            del rules[:-_LAG_FRAMES]
    if carried is not None:
        yield from _backward(rules, carried)


def _backward(rules: list[Floats], last: Floats) -> list[Floats]:
    steps = [-np.linalg.solve(last[:, :-1], last[:, -1])]
    for rule in reversed(rules):
        steps.append(rule[:, :-1] @ steps[-1] + rule[:, -1])
    return steps[::-1]
