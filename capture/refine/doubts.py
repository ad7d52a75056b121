"""The stretches of a take that deserve a look. Needs numpy alone."""

from dataclasses import dataclass

from ...head.model import Floats
from ..parts import PARTS
from ..take import RawTake, runs

DOUBTFUL_BELOW = 0.3

_WATCHED_PARTS = ("mouth", "lids", "brows", "head")
_REPORTED_PARTS = (*_WATCHED_PARTS, "gaze")
"""The gaze is unseen in every blink, which is no cause for doubt."""
_SHORTEST_S, _SHORTEST_PAUSE_S = 0.15, 0.5


@dataclass(frozen=True)
class Doubt:
    """Frames of the take, both ends included, in which a face shows but these parts are unsure."""

    first: int
    last: int
    parts: tuple[str, ...]


def part_confidence(take: RawTake) -> dict[str, Floats]:
    """(T,) for each part of the face that the take has: the trust in its least trusted channel."""
    names = {
        part: [name for name in PARTS[part] if name in take.channels] for part in _REPORTED_PARTS
    }
    return {
        part: take.trust[:, take.columns(own)].min(axis=1) for part, own in names.items() if own
    }


def doubts(take: RawTake) -> list[Doubt]:
    unsure = {
        part: (confidence < DOUBTFUL_BELOW) & (take.confidence > 0)
        for part, confidence in part_confidence(take).items()
        if part in _WATCHED_PARTS
    }
    spans: list[tuple[int, int]] = []
    for first, last in sorted(span for flags in unsure.values() for span in runs(flags)):
        if spans and first - spans[-1][1] < _SHORTEST_PAUSE_S * take.fps:
            spans[-1] = spans[-1][0], max(spans[-1][1], last)
        elif last + 1 - first >= _SHORTEST_S * take.fps:
            spans.append((first, last))
    return [
        Doubt(first, last, tuple(part for part in unsure if unsure[part][first : last + 1].any()))
        for first, last in spans
    ]
