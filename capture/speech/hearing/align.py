"""Find when each phoneme of a known text is said in a recording.

eSpeak NG speaks the text, so its sound is labelled. That sound is given the recording's timbre and
room, and warped in time onto it. No acoustic model is trained, so this works in every language.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import dct
from scipy.ndimage import gaussian_filter1d

from ....codec.errors import InputError, warn
from ....codec.progress import Progress, no_progress
from ....head.model import Floats, Indices
from ..phones import Utterance
from ..sound import Sound
from .spectrum import HOP_S, NO_POWER, band_powers, noise_power, speech_power

_WARPS = (0.92, 1.0, 1.09, 1.19)
_TRIAL_ROWS = 600
_CEPSTRA = 11
_FLOOR = 10**-2.8
"""Detail this far below a band's mean power is ignored."""
_SLOPE_WEIGHT, _SLOPE_SPAN_ROWS = 2.0, 1.5
_ADAPTATIONS = 2
_ADAPTATION_PRIOR_ROWS = 60.0

# What a step costs, by how many rows of the reference it advances.
_STEP_COSTS = (0.5, 0.0, 0.7, 1.8)
_PAUSE_COST = 6.0
"""For a pause that the punctuation does not call for."""
_BEAM_STATES = 2000
_BLOCK_ROWS = 100
_SHORTEST_PAUSE_ROWS = 8
_DOUBTFUL_MISFIT = 0.4
"""In trials the right words gave 0.1 to 0.32, and other words 0.37 to 0.6."""
_PAUSE = -1


@dataclass(frozen=True, eq=False)
class _Chain:
    """The S states that a recording passes through: rows of the reference, and optional pauses.

    phones: (S,), each state's phone, or _PAUSE. rows: (S,), its row of the reference.
    step_costs: (K, S), of reaching each state from k states before it.
    """

    phones: Indices
    rows: Indices
    step_costs: Floats


def align(reference: Utterance, recording: Sound, progress: Progress = no_progress) -> Utterance:
    """The reference's phones, at the times at which the recording says them."""
    powers = band_powers(recording)
    room, timbre = noise_power(powers), speech_power(powers)
    floor = room + _FLOOR * timbre + NO_POWER
    heard = _features(powers + floor)
    chain = _chain(reference)
    said = min(
        (_imitation(reference.sound, warp, timbre, floor + room)[chain.rows] for warp in _WARPS),
        key=lambda candidate: _unlikeness(candidate, heard),
    )
    said[chain.phones == _PAUSE] = _features(np.tile(floor + room, (2, 1)))[0]
    adapted = said
    for attempt in range(_ADAPTATIONS + 1):
        progress("Aligning", attempt, _ADAPTATIONS + 1)
        path = _cheapest_path(heard, adapted, chain)
        adapted = _adapted(said, heard, path, chain)
    _note_doubt(heard, said, path)
    return _retimed(reference, recording, chain.phones[path])


def _features(powers: Floats) -> Floats:
    """(rows, D): the loudness and the broad shape of each row, and how they change."""
    cepstra = dct(np.log(powers), norm="ortho")[:, :_CEPSTRA] / np.sqrt(powers.shape[1])
    slopes = gaussian_filter1d(cepstra, _SLOPE_SPAN_ROWS, axis=0, order=1, mode="nearest")
    return np.hstack([cepstra, _SLOPE_WEIGHT * slopes])


def _imitation(sound: Sound, warp: float, timbre: Floats, room: Floats) -> Floats:
    """The features of a synthetic sound, with the timbre and the room of a recording."""
    own = band_powers(sound, warp)
    return _features(own * timbre / (speech_power(own) + NO_POWER) + room)


def _distances(first: Floats, second: Floats) -> Floats:
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _unlikeness(said: Floats, heard: Floats) -> float:
    """How far the rows of each are from the nearest of the other, in whatever order."""
    distances = _distances(*(rows[:: 1 + len(rows) // _TRIAL_ROWS] for rows in (said, heard)))
    return float(distances.min(axis=0).mean() + distances.min(axis=1).mean())


def _chain(reference: Utterance) -> _Chain:
    last_row = max(1, round(reference.sound.duration_s / HOP_S)) - 1
    states = [(_PAUSE, 0, 0.0)]
    for index, phone in enumerate(reference.phones):
        first, end = round(phone.start_s / HOP_S), round(phone.end_s / HOP_S)
        before = reference.phones[max(index - 1, 0)]
        if phone.word != before.word:
            expected = phone.start_s - before.end_s > _SHORTEST_PAUSE_ROWS * HOP_S
            states.append((_PAUSE, 0, 0.0 if expected else _PAUSE_COST))
        states += [(index, min(row, last_row), 0.0) for row in range(first, max(end, first + 1))]
    phones, rows, entry_costs = (
        np.array(column) for column in zip(*states, states[0], strict=True)
    )
    is_pause = phones == _PAUSE
    rows_passed = np.cumsum(~is_pause)
    step_costs = np.full((len(_STEP_COSTS) + 1, len(phones)), np.inf)
    costs_by_rows = np.array([*_STEP_COSTS, np.inf])
    step_costs[0] = np.where(is_pause, 0.0, _STEP_COSTS[0])
    for step in range(1, min(len(step_costs), len(phones))):
        advance = rows_passed[step:] - rows_passed[:-step] + is_pause[step:]
        step_costs[step, step:] = costs_by_rows[advance.clip(max=len(_STEP_COSTS))]
    step_costs[1:] += entry_costs
    return _Chain(phones, rows, step_costs)


def _cheapest_path(heard: Floats, said: Floats, chain: _Chain) -> Indices:
    """Each row's state, by Viterbi's search in a beam, so that time grows only with length."""
    reach, count = len(chain.step_costs) - 1, len(said)
    width = min(count, _BEAM_STATES)
    totals = np.full(reach + count, np.inf)
    totals[reach : reach + 2] = 0
    steps = np.empty((len(heard), width), np.int8)
    lows = np.zeros(len(heard), np.int64)
    low = 0
    for first in range(0, len(heard), _BLOCK_ROWS):
        # The beam follows the best state, but never so slowly that the end is out of reach.
        best = low + int(totals[reach + low : reach + low + width].argmin())
        needed = count - width - 2 * (len(heard) - first - _BLOCK_ROWS)
        low = min(max(low, best - width // 2, min(needed, low + width // 2)), count - width)
        totals[: reach + low] = np.inf
        beam = totals[reach + low : reach + low + width]
        sources = sliding_window_view(totals[low:], width)[reach::-1]
        step_costs = chain.step_costs[:, low : low + width]
        block = _distances(heard[first : first + _BLOCK_ROWS], said[low : low + width])
        for row, distances in enumerate(block, first):
            offers = sources + step_costs
            steps[row], lows[row] = offers.argmin(axis=0), low
            beam[:] = offers.min(axis=0) + distances
    if not np.isfinite(totals[-2:]).any():
        raise InputError(
            f"The words cannot be said in this recording's {len(heard) * HOP_S:.1f} s. "
            "Give just the words that it holds."
        )
    return _traced_back(count - 2 + int(totals[-2:].argmin()), steps, lows)


def _traced_back(state: int, steps: NDArray[np.int8], lows: Indices) -> Indices:
    path = np.empty(len(steps), np.int64)
    for row in reversed(range(len(steps))):
        path[row] = state
        state -= int(steps[row, state - lows[row]])
    return path


def _adapted(said: Floats, heard: Floats, path: Indices, chain: _Chain) -> Floats:
    """The reference under the linear map that brings it nearest to this speaker."""
    inputs = np.column_stack([said, np.ones(len(said))])
    spoken = chain.phones[path] != _PAUSE
    used = inputs[path[spoken]]
    prior = _ADAPTATION_PRIOR_ROWS * np.diag(np.append(said.var(axis=0) + 1e-6, 0.1))
    misfits = (heard - said[path])[spoken]
    change = inputs @ np.linalg.solve(used.T @ used + prior, used.T @ misfits)
    return np.asarray(said + change * (chain.phones != _PAUSE)[:, None])


def _note_doubt(heard: Floats, said: Floats, path: Indices) -> None:
    """Warn if the loud rows fit their own states little better than any others."""
    loud = np.flatnonzero(heard[:, 0] >= np.quantile(heard[:, 0], [0.05, 0.95]).mean())
    loud = loud[:: 1 + len(loud) // _TRIAL_ROWS]
    distances = _distances(heard[loud], said[:: 1 + len(said) // _TRIAL_ROWS])
    best, own = distances.min(axis=1).mean(), np.linalg.norm(heard - said[path], axis=1)[loud]
    if own.mean() - best > _DOUBTFUL_MISFIT * (distances.mean() - best):
        warn(
            "The recording does not sound much like these words, so the lips may be out of step. "
            "Check the words, and that the voice is of their language."
        )


def _retimed(reference: Utterance, recording: Sound, phone_of_row: Indices) -> Utterance:
    """A phone that the path stepped over keeps its place, with no length."""
    rows = np.flatnonzero(phone_of_row != _PAUSE)
    numbers = np.arange(len(reference.phones))
    firsts, ends = (
        np.searchsorted(phone_of_row[rows], numbers, side) for side in ("left", "right")
    )
    starts_s = np.append(rows, rows.max(initial=0) + 1)[firsts] * HOP_S
    ends_s = np.maximum(np.append(0, rows + 1)[ends] * HOP_S, starts_s)
    phones = (
        replace(phone, start_s=float(start_s), end_s=float(end_s))
        for phone, start_s, end_s in zip(reference.phones, starts_s, ends_s, strict=True)
    )
    return Utterance(recording, tuple(phones), reference.word_offsets)
