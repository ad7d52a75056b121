"""Correct what the landmark network gets wrong in the same way throughout a take.

It never quite shuts an eye or closes the lips, it misses much of the chin's movement, and it
places each person's irises a little high or low.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....codec.tables import FAPU, RADIANS_PER_UNIT
from ....head.model import Floats
from ....head.surface import smoothstep
from ..anchors import LOWER_LIDS, UPPER_LIDS
from .performer import COLUMN, Performer, among_used, columns, unit_values

LIDS = [columns(f"close_t_{side}_eyelid", f"close_b_{side}_eyelid") for side in "lr"]
"""For each eye, the columns of its upper and its lower lid."""
GAZE = columns("yaw_{}_eyeball", "pitch_{}_eyeball")

_USUAL_SHUT, _LEAST_SHUT = 0.82 * FAPU, 0.55 * FAPU
"""What the lids of a shut eye add up to, as the network sees them."""
_BLINK_RISE = 0.35 * FAPU
_HALF_BLINK_S = 0.3
_BLINK_QUANTILE = 0.25
_WINK_LEAD, _WINK_LEAK = 0.15 * FAPU, 0.4
"""The network holds a winking eye back, by this share of its lead over the other eye."""
_MOST_GAZE_BIAS = 0.07 / RADIANS_PER_UNIT
_MOST_LIP_BIAS = 120.0
_CLOSED_LIP_QUANTILE = 0.1
_PLAINLY_PARTED = 150.0
"""Below this gap, about 2.5 mm, much of what the network sees is the dark line between the lips."""
_LIP_TRAVEL_ALONE = 120.0
"""How far the lower lip usually drops with the teeth together."""
LIP_PAIRS = (
    ("lower_t_midlip", "raise_b_midlip"),
    ("lower_t_lip_lm", "raise_b_lip_lm"),
    ("lower_t_lip_rm", "raise_b_lip_rm"),
)


def calibrated(values: Floats, times_s: Floats, performer: Performer) -> Floats:
    """(F, MEASURED) as solved, to the same with lids and lips that meet and never cross."""
    values = values.copy()
    for eye, lids in enumerate(LIDS):
        values[:, lids] *= FAPU / _lid_travel(performer, eye)
    left, right = (values[:, lids].sum(axis=1) for lids in LIDS)
    for lids, lead in zip(LIDS, (left - right, right - left), strict=True):
        values[:, lids[0]] += _WINK_LEAK * np.maximum(lead - _WINK_LEAD, 0)
        values[:, lids] = _lids(values[:, lids], times_s)
    for pair in LIP_PAIRS:
        values[:, columns(*pair)] = _lips(values[:, columns(*pair)])
    values[:, COLUMN["open_jaw"]] = _jaw(values)
    if (visible := iris_visibility(values) > 0.5).any():
        pitch = columns("pitch_{}_eyeball")
        bias = np.median(values[visible][:, pitch], axis=0)
        values[:, pitch] -= np.clip(bias, -_MOST_GAZE_BIAS, _MOST_GAZE_BIAS)
    values[:, GAZE] = gaze_angles(values[:, GAZE])
    return values


def uncrossed(values: Floats) -> Floats:
    """(F, MEASURED) with no lid or lip beyond the one that it meets."""
    values = values.copy()
    for lids in LIDS:
        values[:, lids[0]] -= np.maximum(values[:, lids].sum(axis=1) - FAPU, 0)
    for pair in LIP_PAIRS:
        values[:, columns(*pair)] -= np.maximum(values[:, columns(*pair)].mean(axis=1), 0)[:, None]
    return values


def gaze_angles(sines: Floats) -> Floats:
    """The solve turns an eye to first order, and so finds the sine of its angle."""
    return np.asarray(np.arcsin(np.clip(sines * RADIANS_PER_UNIT, -0.8, 0.8)) / RADIANS_PER_UNIT)


def iris_visibility(values: Floats) -> Floats:
    """(F,): 1 while either eye is open, and 0 once both are nearly shut."""
    closure = np.minimum(*(values[:, lids].sum(axis=1) for lids in LIDS))
    return smoothstep(0.8 * FAPU, 0.5 * FAPU, closure)


def _lid_travel(performer: Performer, eye: int) -> float:
    """The units that bring this eye's lid landmarks together. A person's two eyes differ."""
    sites = performer.landmark_sites
    upper, lower = (among_used(lids[eye][3:-3]) for lids in (UPPER_LIDS, LOWER_LIDS))
    gap_mm = (sites.rest_mm[upper, 1] - sites.rest_mm[lower, 1]).sum()
    return max(float(gap_mm / -sites.basis_mm[upper, 1, LIDS[eye][0]].sum()), FAPU / 2)


def _lids(lids: Floats, times_s: Floats) -> Floats:
    """One eye's (F, 2) lids, scaled so that its blinks shut it."""
    closure = lids.sum(axis=1)
    shut = _shut_level(closure, times_s)
    # The correction grows with the closure, so that a lowered lid stays merely lowered.
    gain = 1 + (FAPU / shut - 1) * np.clip(closure / shut, 0, 1)
    return np.asarray(lids * np.minimum(gain, FAPU / np.maximum(closure, 1))[:, None])


def _shut_level(closure: Floats, times_s: Floats) -> Floats:
    """(F,): the closure at which this eye is shut, judged by its quick closings and openings."""
    period_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 1.0
    reach = max(1, round(_HALF_BLINK_S / period_s))
    windows = sliding_window_view(np.pad(closure, reach, "edge"), 2 * reach + 1)
    floor = np.maximum(windows[:, :reach].min(axis=1), windows[:, -reach:].min(axis=1))
    is_peak = (closure == windows.max(axis=1)) & (closure > floor + _BLINK_RISE)
    blinks = np.flatnonzero(is_peak & (closure > _LEAST_SHUT))
    if not len(blinks):
        return np.full(len(closure), _USUAL_SHUT)
    usual = min(_USUAL_SHUT, float(np.quantile(closure[blinks], _BLINK_QUANTILE)))
    level = np.full(len(closure), usual)
    # A quick blink may peak between two frames, so a shallow one is met halfway.
    for peak in blinks[closure[blinks] < usual]:
        level[max(0, peak - reach) : peak + reach + 1] = (usual + closure[peak]) / 2
    return level


def _jaw(values: Floats) -> Floats:
    """(F,): the jaw, at least as open as the lower lip needs, since the chin hardly shows."""
    jaw, lip = columns("open_jaw", "raise_b_midlip")
    natural = unit_values("jawOpen")
    needed = (values[:, lip] + _LIP_TRAVEL_ALONE) * natural[jaw] / natural[lip]
    return np.asarray(np.maximum(values[:, jaw], needed))


def _lips(lips: Floats) -> Floats:
    """An upper and a lower lip, (F, 2), without the gap that the network leaves in closed lips."""
    gap = -lips.sum(axis=1)
    bias = np.quantile(gap, _CLOSED_LIP_QUANTILE)
    true_gap = np.maximum(gap - (bias if bias < _MOST_LIP_BIAS else 0), 0)
    true_gap *= smoothstep(0, _PLAINLY_PARTED, true_gap)
    return np.asarray(lips + (gap - true_gap)[:, None] / 2)
