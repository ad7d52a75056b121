"""Play a script's bookmarks over the face that its speech makes."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....codec.tables import EXPRESSIONS, FAP_INDEX, FAP_NAMES, FAPS, FAPU
from ....head.compound_fields import expression_fields
from ....head.model import Floats
from ....head.prior import FULL_AMOUNT, face_prior
from ....head.surface import smoothstep
from ..script import Bookmark
from .mouth import MOUTH_FAPS

Cue = tuple[float, Bookmark]
"""A bookmark, and the time at which the speech reaches it."""

_NAME_OF = {fap.number: fap.name for fap in FAPS}


def expression_weights(cues: Sequence[Cue], times_s: Floats) -> Floats:
    """(T, 7), from 0 to 1."""
    amounts = [_moves(cues, name, times_s)[0] for name in EXPRESSIONS]
    return np.asarray(np.column_stack(amounts) / FULL_AMOUNT)


def with_expressions(curves: Mapping[str, Floats], weights: Floats) -> dict[str, Floats]:
    """The curves with FAP 2, and with what it does to all but the mouth as low-level FAPs."""
    if not weights.any():
        return dict(curves)
    merged = dict(curves)
    for name, curve in zip(FAP_NAMES, (weights @ face_prior().expression_faps).T, strict=True):
        if curve.any() and name not in MOUTH_FAPS:
            merged[name] = merged.get(name, 0) + curve
    for side in "lr":
        # A blink just shuts the eye, however narrow or wide the expression has it.
        top, bottom = f"close_t_{side}_eyelid", f"close_b_{side}_eyelid"
        if top in curves:
            merged[top] += curves[top] / FAPU * (curves[top] - merged[top] - merged.get(bottom, 0))
    return merged | expression_fields(weights[:, 1:])


def with_fap_bookmarks(
    curves: Mapping[str, Floats], cues: Sequence[Cue], times_s: Floats
) -> dict[str, Floats]:
    """A FAP is held at its bookmark's amplitude. An amplitude of 0 gives it back to the speech."""
    merged = dict(curves)
    for name in {bookmark.target for _, bookmark in cues} & set(FAP_NAMES):
        amplitude, hold = _moves(cues, name, times_s)
        merged[name] = amplitude + (1 - hold) * curves.get(name, 0)
        if twin := FAPS[FAP_INDEX[name]].mirror:
            # A player would guess the other side from this one, if it were not sent.
            merged.setdefault(_NAME_OF[twin], np.zeros(len(times_s)))
    return merged


def _moves(cues: Sequence[Cue], target: str, times_s: Floats) -> Floats:
    """(2, T): a target's amplitude, and how firmly that holds. A move may cut into another."""
    state = np.zeros((2, len(times_s)))
    start, goal, since_s, span_s = np.zeros((2, 1)), np.zeros((2, 1)), 0.0, 1.0

    def at(when_s: Floats) -> Floats:
        return start + (goal - start) * smoothstep(0, span_s, when_s - since_s)

    for time_s, bookmark in cues:
        if bookmark.target == target:
            start = goal if time_s - since_s >= span_s else at(np.array([time_s]))
            goal = np.array([[bookmark.amplitude], [bookmark.amplitude != 0]])
            since_s, span_s = time_s, bookmark.transition_s
            later = times_s >= time_s
            state[:, later] = at(times_s[later]) if span_s else goal
    return state
