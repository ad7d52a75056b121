"""Timed speech sounds, and the visemes that they look like."""

# ruff: noqa: RUF001 (IPA letters look like others)

import math
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .sound import Sound

RELEASE = "ʰ"
"""The burst and breath after the closure of a stop, which is a phone of its own."""

# Each IPA letter's viseme, and how much of that shape it takes.
_LOOKS = (
    ("PP", 1.0, "pbmɓʙ"),
    ("FF", 1.0, "fvʋɱɸβ"),
    ("TH", 1.0, "θð"),
    ("DD", 1.0, "tdʈɖɗɾɽ"),
    ("kk", 1.0, "kgɡqɢcɟxɣχʁʀXçʝŋɴɠɰ"),
    ("CH", 1.0, "ʃʒʂʐɕʑʧʤSZ"),
    ("SS", 1.0, "szʦʣ"),
    ("nn", 1.0, "nlɲɳɫɭʎɬɮ"),
    ("RR", 1.0, "rɹɻ"),
    ("aa", 1.0, "aɑɶA"),
    ("aa", 0.85, "æ"),
    ("aa", 0.7, "ʌɐ"),
    ("E", 1.0, "ɛeEε"),
    ("E", 0.8, "əɜɘɤ"),
    ("RR", 0.8, "ɚɝ"),
    ("ih", 1.0, "iɪɨᵻɯjI"),
    ("oh", 1.0, "ɔɒO"),
    ("oh", 0.85, "oøœɵɞ"),
    ("ou", 1.0, "uyʉwɥʍ"),
    ("ou", 0.8, "ʊʏU"),
)
_LOOK_OF = {letter: (viseme, amount) for viseme, amount, letters in _LOOKS for letter in letters}
_VOWEL_VISEMES = ("aa", "E", "ih", "oh", "ou")
_GLIDES, _R_VOWELS = "jwɥʍ", "ɚɝ"
_NARROWING = dict.fromkeys("wɥʍ", 0.75) | dict.fromkeys("uyʉʊʏ", 0.3)
_EARLY_CLOSURE_S = 0.06
_STRESS_MARKS = "ˈˌ"
_UNSTRESSED_AMOUNT = 0.8


@dataclass(frozen=True)
class Phone:
    """symbol: in IPA, with any marks of stress and length. word: its number in the utterance."""

    symbol: str
    start_s: float
    end_s: float
    word: int


@dataclass(frozen=True)
class Gesture:
    """A stretch of time in which the mouth aims at `amount` of one viseme.

    narrowing: the share of the gap between the lips that it closes, whatever is said around it.
    """

    viseme: str
    amount: float
    start_s: float
    end_s: float
    narrowing: float = 0.0


@dataclass(frozen=True, eq=False)
class Utterance:
    """phones: in order. A gap between two is a pause.

    word_offsets: where each word starts in the text.
    """

    sound: Sound
    phones: tuple[Phone, ...]
    word_offsets: tuple[int, ...]

    def word_spans_s(self) -> dict[int, tuple[float, float]]:
        """The start and the end of each word that makes a sound, by its number."""
        starts_s = {phone.word: phone.start_s for phone in reversed(self.phones)}
        return {phone.word: (starts_s[phone.word], phone.end_s) for phone in self.phones}

    def times_at(self, text: str, offsets: list[int]) -> list[float]:
        """When the speech reaches each of these places in its text."""
        spans = self.word_spans_s()
        firsts = [*(self.word_offsets[word] for word in spans), len(text)]
        starts_s, ends_s = zip(*spans.values(), strict=True)

        def time_at(offset: int) -> float:
            word = min(bisect_right(firsts, offset), len(spans)) - 1
            if word < 0:
                return float(starts_s[0])
            said, rest = text[firsts[word] : offset], text[offset : firsts[word + 1]]
            if not rest.strip() and word + 1 < len(spans):
                return float(starts_s[word + 1])
            # eSpeak NG reports some pairs, such as "of the", as one word.
            before, after = (sum(map(str.isalnum, part)) for part in (said, rest))
            share = before / (before + after) if after else 1.0
            return float(starts_s[word] + share * (ends_s[word] - starts_s[word]))

        return [time_at(offset) for offset in offsets]


def gestures_of(phones: Iterable[Phone]) -> list[Gesture]:
    gestures: list[Gesture] = []
    for gesture in (gesture for phone in phones for gesture in _own_gestures(phone)):
        if gesture.viseme == "PP" or gesture.narrowing > 0.5:
            # Lips close early where they are free to: in a pause, or on the n of "ten men".
            free_from_s = gestures[-1].end_s if gestures else -math.inf
            if gestures and gestures[-1].viseme in ("nn", "DD"):
                free_from_s = (gestures[-1].start_s + free_from_s) / 2
            gesture = replace(gesture, start_s=max(gesture.start_s - _EARLY_CLOSURE_S, free_from_s))
        gestures.append(gesture)
    return gestures


def _own_gestures(phone: Phone) -> list[Gesture]:
    """One for most phones, several for a diphthong, and none for an h, which has no shape."""
    letters = [
        letter for letter in unicodedata.normalize("NFD", phone.symbol) if letter in _LOOK_OF
    ]
    if len(letters) > 1 and _LOOK_OF[letters[0]][0] == "DD" and letters[1] in "ʃʒʂʐɕʑsz":
        del letters[0]  # an affricate has the shape of its hiss throughout
    is_stressed = any(mark in phone.symbol for mark in _STRESS_MARKS)
    step_s = (phone.end_s - phone.start_s) / max(len(letters), 1)
    gestures = []
    for index, letter in enumerate(letters):
        viseme, amount = _LOOK_OF[letter]
        if _is_vowel(letter) and not is_stressed:
            amount *= _UNSTRESSED_AMOUNT
        start_s = phone.start_s + index * step_s
        gestures.append(
            Gesture(viseme, amount, start_s, start_s + step_s, _NARROWING.get(letter, 0.0))
        )
    return gestures


def _is_vowel(letter: str) -> bool:
    return letter in _R_VOWELS or (_LOOK_OF[letter][0] in _VOWEL_VISEMES and letter not in _GLIDES)
