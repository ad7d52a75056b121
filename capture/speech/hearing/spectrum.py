"""What the aligner and the listener hear: power in bands, a hundred times a second."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ....head.model import Floats
from ..sound import Sound

HOP_S = 0.01
"""Row i of a spectrum stands for the time from i to i + 1 hops."""
NO_POWER = 1e-14
"""Far below the last bit of a sample."""

_WINDOW_S = 0.025
_BLOCK_ROWS = 2048
_NOISE_QUANTILE = 0.08
_LOUD_QUANTILE = 0.95
_AUDIBLE_RANGE = 10**-2.5
_OVER_NOISE = 4.0


def _mel(hertz: Floats | float) -> Floats:
    return np.asarray(np.log1p(np.asarray(hertz) / 700))


_EDGES_MEL = np.linspace(_mel(80), _mel(7600), 32)
BAND_CENTRES_HZ: Floats = 700 * np.expm1(_EDGES_MEL[1:-1])


def band_powers(sound: Sound, warp: float = 1.0) -> Floats:
    """(rows, bands). `warp` scales all frequencies, as a shorter or longer throat would."""
    size = max(2, round(_WINDOW_S * sound.rate_hz))
    padded_size = 1 << (size - 1).bit_length()
    pitches_mel = _mel(np.fft.rfftfreq(padded_size, 1 / sound.rate_hz) * warp)
    distances = np.abs(pitches_mel[:, None] - _EDGES_MEL[1:-1]) / (_EDGES_MEL[1] - _EDGES_MEL[0])
    bands = np.maximum(1 - distances, 0) / (size * padded_size)
    count = max(1, round(sound.duration_s / HOP_S))
    centres = np.rint((np.arange(count) + 0.5) * HOP_S * sound.rate_hz).astype(np.int64)
    windows = sliding_window_view(np.pad(sound.samples, (size // 2, 2 * size)), size)
    powers = np.empty((count, bands.shape[1]))
    for first in range(0, count, _BLOCK_ROWS):
        block = windows[centres[first : first + _BLOCK_ROWS]]
        tapered = (block - block.mean(axis=1, keepdims=True)) * np.hanning(size)
        powers[first : first + _BLOCK_ROWS] = np.abs(np.fft.rfft(tapered, padded_size)) ** 2 @ bands
    return powers


def noise_power(powers: Floats) -> Floats:
    """(bands,): the room, from the quietest rows that are not the dead silence of an edit."""
    totals = powers.sum(axis=1)
    live = powers[totals > 0] if totals.any() else powers
    quiet = live.sum(axis=1) <= np.quantile(live.sum(axis=1), _NOISE_QUANTILE)
    return np.asarray(live[quiet].mean(axis=0))


def speech_power(powers: Floats) -> Floats:
    """(bands,): the mean of the rows that stand out from the room."""
    rows = speech_rows(powers)
    return np.asarray((powers[rows] if rows.any() else powers).mean(axis=0))


def speech_rows(powers: Floats) -> NDArray[np.bool_]:
    """(rows,): those that stand out from the room, and are not far below the loudest."""
    totals, room = powers.sum(axis=1), noise_power(powers)
    above_room = (powers / (room + NO_POWER)).mean(axis=1) > _OVER_NOISE
    loud = np.quantile(totals[above_room], _LOUD_QUANTILE) if above_room.any() else 0.0
    return np.asarray(above_room & (totals > _AUDIBLE_RANGE * loud))
