"""Guess the mouth's shapes from sound alone.

Loudness and the first formant open it, the second formant spreads or rounds it, a hiss brings the
teeth together, and a dip between syllables nearly shuts it. A p cannot be told from a t.
"""

import numpy as np
from scipy.ndimage import binary_closing, maximum_filter1d

from ....head.model import Floats
from ....head.surface import smoothstep
from ..phones import Gesture
from ..sound import Sound
from .spectrum import BAND_CENTRES_HZ, HOP_S, NO_POWER, band_powers, speech_rows

_ROWS_PER_GESTURE = 3
_FIRST_FORMANT_HZ, _VOICE_HZ, _HISS_HZ = (250, 1100), (400, 3000), (3500, 8000)
_BACK_VOWEL_HZ, _FRONT_VOWEL_HZ = (650, 1400), (1700, 3200)
_CLOSE_VOWEL_HZ, _OPEN_VOWEL_HZ = 400.0, 620.0
_ROUND_BELOW_DB = -16.0
"""The front vowels' band against the back vowels'."""
_PHRASE_S, _SYLLABLE_S = 3.0, 0.25
_MURMUR_DB, _DIP_DB = -35.0, -12.0
_DIP_AMOUNT, _LEAST_VOWEL_AMOUNT = 0.35, 0.6
_CLOSURE_NARROWING = 0.7


def heard_gestures(recording: Sound) -> list[Gesture]:
    powers = band_powers(recording)
    firsts = np.arange(0, len(powers), _ROWS_PER_GESTURE)
    is_speech = np.logical_or.reduceat(speech_rows(powers), firsts)
    powers, step_s = np.add.reduceat(powers, firsts), _ROWS_PER_GESTURE * HOP_S

    voice_db = _level_db(powers, _VOICE_HZ)
    in_phrase_db = voice_db - maximum_filter1d(voice_db, round(_PHRASE_S / step_s))
    is_dip = voice_db - maximum_filter1d(voice_db, round(_SYLLABLE_S / step_s)) < _DIP_DB
    is_hiss = is_speech & (_level_db(powers, _HISS_HZ) > voice_db)
    is_closure = binary_closing(is_speech, np.ones(round(_SYLLABLE_S / step_s))) & ~is_speech
    front_db = _level_db(powers, _FRONT_VOWEL_HZ) - _level_db(powers, _BACK_VOWEL_HZ)
    is_round = front_db < _ROUND_BELOW_DB
    formant_hz = _centre_hz(powers, _FIRST_FORMANT_HZ)
    height = np.digitize(formant_hz, (_CLOSE_VOWEL_HZ, _OPEN_VOWEL_HZ))
    vowels = np.array([["ih", "E", "aa"], ["ou", "oh", "aa"]])[is_round.astype(int), height]
    strength = np.maximum(smoothstep(_MURMUR_DB, 0, in_phrase_db), _LEAST_VOWEL_AMOUNT)

    visemes = np.select([is_hiss, is_dip | is_closure], ["SS", "DD"], vowels)
    amounts = np.select([is_hiss, is_dip | is_closure], [1.0, _DIP_AMOUNT], strength)
    narrowings = _CLOSURE_NARROWING * is_closure
    return [
        Gesture(str(visemes[i]), amounts[i], i * step_s, (i + 1) * step_s, narrowings[i])
        for i in np.flatnonzero(is_speech | is_closure).tolist()
    ]


def _within(powers: Floats, range_hz: tuple[int, int]) -> Floats:
    return np.asarray(powers * (np.digitize(BAND_CENTRES_HZ, range_hz) == 1))


def _level_db(powers: Floats, range_hz: tuple[int, int]) -> Floats:
    return np.asarray(10 * np.log10(_within(powers, range_hz).sum(axis=1) + NO_POWER))


def _centre_hz(powers: Floats, range_hz: tuple[int, int]) -> Floats:
    weights = _within(powers, range_hz)
    return np.asarray(weights @ BAND_CENTRES_HZ / (weights.sum(axis=1) + NO_POWER))
