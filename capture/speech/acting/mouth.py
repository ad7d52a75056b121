"""From timed gestures to FAP 1 and the jaw, lip and tongue FAPs, with coarticulation.

Each viseme is split among four articulators. Each articulator follows a mean of the gestures around
it, weighted by how much each cares about it, as in Cohen and Massaro's dominance model. So the lips
round for the vowel of "soon" while the tongue still says s. Contacts are then made exact.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....codec.tables import FAP_INDEX, FAPS, VISEMES
from ....head.compound_fields import viseme_fields
from ....head.model import Floats, Indices
from ....head.prior import face_prior
from ....head.surface import smoothstep
from ..phones import Gesture

OPENING_S, RESTING_S = 0.12, 0.2
"""How long before speech the mouth starts to move, and how long after it is at rest again."""
MOUTH_FAPS = tuple(fap.name for fap in FAPS if fap.group in (2, 6, 8))

# How much each viseme cares about the jaw, the lips' parting, their rounding, and the tongue.
_DOMINANCE = {
    "PP": (1.8, 1.8, 0.1, 0.05),
    "FF": (1.5, 1.5, 0.4, 0.05),
    "TH": (1.5, 1.0, 0.3, 4.0),
    "DD": (0.9, 0.3, 0.1, 3.0),
    "kk": (0.3, 0.15, 0.05, 2.0),
    "CH": (2.5, 1.5, 1.5, 1.0),
    "SS": (3.0, 1.0, 0.2, 1.0),
    "nn": (0.6, 0.25, 0.05, 3.0),
    "RR": (0.6, 0.6, 1.0, 2.0),
    "aa": (1.0, 1.0, 0.6, 0.5),
    "E": (1.0, 1.0, 0.6, 0.5),
    "ih": (1.0, 1.0, 0.8, 0.5),
    "oh": (1.0, 1.0, 2.0, 0.5),
    "ou": (1.0, 1.0, 3.0, 0.5),
}
_ANTICIPATION_S = np.array([0.04, 0.035, 0.065, 0.02])
_CARRY_OVER_S = np.array([0.04, 0.035, 0.045, 0.02])
_TRANSITION_S = 0.035
"""A gesture holds its full weight to within this of its ends."""
_NEIGHBOURS = 8
_LEAD_S = 0.02
"""A mouth moves a little before it is heard."""
_CONTACT_RAMP_S = 0.06
_ROUNDING_IN_CONTACT = {"FF": 0.3, "PP": 0.6}
_YIELDING = 0.7
"""How much of its opening an expression gives up while the mouth speaks."""
_LOWER_LIP_SHARE = 0.75
# The upper and the lower inner lip, then the outer lip beside each.
_LIP_COLUMNS = np.array(
    [
        [FAP_INDEX[f"{lip}_{place}{edge}"] for edge in ("", "_o") for lip in ("lower_t", "raise_b")]
        for place in ("midlip", "lip_lm", "lip_rm")
    ]
).T


@dataclass(frozen=True, eq=False)
class _Score:
    """G gestures as arrays, in order."""

    visemes: Indices
    amounts: Floats
    narrowings: Floats
    starts_s: Floats
    ends_s: Floats

    @property
    def centres_s(self) -> Floats:
        return (self.starts_s + self.ends_s) / 2

    def around(self, times_s: Floats) -> Indices:
        """(T, N): the gestures near each time. The ends of the score repeat."""
        nearby = np.arange(-_NEIGHBOURS, _NEIGHBOURS)
        indices = np.searchsorted(self.centres_s, times_s)[:, None] + nearby
        return np.asarray(indices.clip(0, len(self.visemes) - 1), np.int64)


def mouth_curves(
    gestures: list[Gesture], times_s: Floats, expression: Floats
) -> tuple[dict[str, Floats], Floats]:
    """FAP 1's fields, and (T, 66) FAPs, at evenly spaced times.

    expression: (T, 66), the face that speaks. Its lips still meet where they must.
    """
    score = _Score(
        np.array([VISEMES.index(gesture.viseme) for gesture in gestures]),
        np.array([gesture.amount for gesture in gestures]),
        np.array([gesture.narrowing for gesture in gestures]),
        np.array([gesture.start_s - _LEAD_S for gesture in gestures]),
        np.array([gesture.end_s - _LEAD_S for gesture in gestures]),
    )
    activity = _activity(score, times_s)[:, None]
    weights = _viseme_weights(score, times_s) * activity
    jaw, parting, rounding, tongue = weights @ _articulator_faps()
    shut = _with_lips_together(expression)
    faps = jaw + parting + rounding + tongue + expression
    faps += _YIELDING * activity * (shut - expression)
    faps = _closed_by(faps, _contact(score, score.narrowings, times_s) * _gaps(faps))
    shown = weights.mean(axis=0)
    for viseme, kept_rounding in _ROUNDING_IN_CONTACT.items():
        row = VISEMES.index(viseme)
        contact = _contact(score, (score.visemes == row) * 1.0, times_s)
        touching = face_prior().viseme_faps[row] + kept_rounding * rounding + shut
        if viseme == "PP":
            touching = _closed_by(touching, _gaps(touching))
        faps += contact * (touching - faps)
        shown += contact * (np.eye(len(VISEMES))[row] - shown)
    return viseme_fields(shown[:, 1:]), _closed_by(faps, np.minimum(_gaps(faps), 0))


def _jaw_part(faps: Floats) -> Floats:
    """What a natural opening of the jaw accounts for in (N, 66) FAPs."""
    opening, natural = FAP_INDEX["open_jaw"], _unit("jawOpen")
    return np.outer(faps[:, opening] / natural[opening], natural)


def _with_lips_together(faps: Floats) -> Floats:
    raised = faps - _jaw_part(faps)
    return _closed_by(raised, _gaps(raised))


def _unit(name: str) -> Floats:
    prior = face_prior()
    return np.asarray(prior.unit_faps[list(prior.unit_names).index(name)])


@cache
def _articulator_faps() -> Floats:
    """(4, 15, 66): each viseme as the sum of its jaw, its parting, its rounding and its tongue."""
    whole = face_prior().viseme_faps
    jaw, pout = _jaw_part(whole), _unit("mouthPucker") + _unit("mouthFunnel") / 2
    pushes = [FAP_INDEX["push_t_lip"], FAP_INDEX["push_b_lip"]]
    rounding = np.outer(whole[:, pushes].min(axis=1).clip(min=0) / pout[pushes].min(), pout)
    tongue = whole * [fap.group == 6 for fap in FAPS]
    return np.stack([jaw, whole - jaw - rounding - tongue, rounding, tongue])


def _viseme_weights(score: _Score, times_s: Floats) -> Floats:
    """(4, T, 15): how much of each viseme each articulator shows."""
    near = score.around(times_s)
    hold_s = np.maximum((score.ends_s - score.starts_s) / 2 - _TRANSITION_S, 0)[near]
    after_s = times_s[:, None] - score.centres_s[near]
    is_repeat: NDArray[np.bool_] = np.diff(near, axis=1, prepend=-1) == 0
    strengths = np.array([_DOMINANCE.get(viseme, (1.0,) * 4) for viseme in VISEMES]).T
    weights = np.zeros((len(strengths), len(times_s), len(VISEMES)))
    for articulator, strength in enumerate(strengths):
        decay_s = np.where(after_s < 0, _ANTICIPATION_S[articulator], _CARRY_OVER_S[articulator])
        fading = np.maximum(np.abs(after_s) - hold_s, 0) / decay_s
        # Taking out the least keeps the middle of a long pause from underflowing.
        dominance = np.exp(fading.min(axis=1, keepdims=True) - fading) * ~is_repeat
        dominance *= strength[score.visemes[near]]
        shares = dominance / dominance.sum(axis=1, keepdims=True) * score.amounts[near]
        frames = np.arange(len(times_s))[:, None]
        np.add.at(weights[articulator], (frames, score.visemes[near]), shares)
    return weights


def _activity(score: _Score, times_s: Floats) -> Floats:
    """(T,): 1 in speech, easing to 0 in a pause."""
    near = score.around(times_s)
    rising = smoothstep(OPENING_S - _LEAD_S, 0, score.starts_s[near] - times_s[:, None])
    falling = smoothstep(RESTING_S, 0, times_s[:, None] - score.ends_s[near])
    return np.asarray(np.minimum(rising, falling).max(axis=1))


def _contact(score: _Score, strengths: Floats, times_s: Floats) -> Floats:
    """(T, 1): each gesture's strength, in full on at least one frame, however short it is."""
    half_frame_s = (times_s[1] - times_s[0]) / 2 if len(times_s) > 1 else 0.0
    near = score.around(times_s)
    hold_s = np.maximum((score.ends_s - score.starts_s) / 2 - _LEAD_S, half_frame_s)[near]
    beyond_s = np.abs(times_s[:, None] - score.centres_s[near]) - hold_s
    contacts = smoothstep(_CONTACT_RAMP_S, 0, beyond_s) ** 2
    return np.asarray((contacts * strengths[near]).max(axis=1, keepdims=True))


def _gaps(faps: Floats) -> Floats:
    """(T, 3): between the inner lips, in the middle and at each side."""
    return np.asarray(-faps[:, _LIP_COLUMNS[0]] - faps[:, _LIP_COLUMNS[1]])


def _closed_by(faps: Floats, amounts: Floats) -> Floats:
    closed = faps.copy()
    for columns, share in zip(
        _LIP_COLUMNS, (1 - _LOWER_LIP_SHARE, _LOWER_LIP_SHARE) * 2, strict=True
    ):
        closed[:, columns] += share * amounts
    return closed
