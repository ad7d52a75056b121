"""A line of dialogue: the words to speak, and the `<FAP n a T>` bookmarks among them."""

import math
import re
import unicodedata
from dataclasses import dataclass

from ...codec.errors import InputError
from ...codec.tables import EXPRESSIONS, FAPS, FAPU, RADIANS_PER_UNIT
from ...head.prior import FULL_AMOUNT

MAX_CHARACTERS = 20_000
"""About twenty minutes of speech."""

_EXPRESSION_FAP = 2
_FAP_BY_NUMBER = {fap.number: fap for fap in FAPS}
_MAX_TRANSITION_MS = 60_000
_MAX_DISTANCE_UNITS = 10 * FAPU
_MAX_ANGLE_UNITS = math.ceil(math.pi / RADIANS_PER_UNIT)
_BOOKMARK = re.compile(r"<\s*FAP(?![a-z])([^<>]*)(>?)", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(\.[0-9]+)?")
_QUOTED_CHARACTERS = 40


@dataclass(frozen=True)
class Bookmark:
    """offset: where it stands in `Script.text`.

    target: the name of a low-level FAP, or of an expression.
    """

    offset: int
    target: str
    amplitude: float
    transition_s: float


@dataclass(frozen=True)
class Script:
    """text: all that is to be spoken, and nothing that a synthesiser would take for a command."""

    text: str
    bookmarks: tuple[Bookmark, ...]


def parse_script(source: str) -> Script:
    if len(source) > MAX_CHARACTERS:
        raise InputError(
            f"The text has {len(source):,} characters, and the limit is {MAX_CHARACTERS:,}. "
            "Split it into several lines of dialogue."
        )
    text, read_to = "", 0
    bookmarks: list[Bookmark] = []
    for match in _BOOKMARK.finditer(source):
        text += _plain(source[read_to : match.start()])
        try:
            bookmarks += [Bookmark(len(text), *move) for move in _moves(*match.groups())]
        except ValueError as fault:
            quoted = " ".join(match[0].split())[:_QUOTED_CHARACTERS]
            raise InputError(
                f"The bookmark {quoted} at character {match.start() + 1} {fault}"
            ) from None
        text, read_to = text + " ", match.end()
    return Script(text + _plain(source[read_to:]), tuple(bookmarks))


def _plain(text: str) -> str:
    """eSpeak NG obeys control characters, and Piper takes [[double brackets]] for phonemes."""
    text = unicodedata.normalize("NFC", text).replace("[", "(").replace("]", ")")
    return "".join(
        " " if unicodedata.category(letter) in ("Cc", "Cs") and letter != "\n" else letter
        for letter in text
    )


def _moves(body: str, closing: str) -> list[tuple[str, float, float]]:
    """A bookmark's targets, each with its amplitude and seconds. ValueError says what is wrong."""
    words = body.replace("\N{MINUS SIGN}", "-").split()
    if not closing:
        raise ValueError("is not closed. End it with >.")
    numbers = [float(word) for word in words if _NUMBER.fullmatch(word)]
    is_expression = numbers[:1] == [_EXPRESSION_FAP]
    if not len(words) == len(numbers) == (4 if is_expression else 3):
        raise ValueError(
            "is malformed. Write <FAP number amplitude milliseconds>, as in <FAP 31 200 300>, or "
            "<FAP 2 expression intensity milliseconds>, as in <FAP 2 1 63 300>."
        )
    *_, which, amplitude, transition_ms = numbers
    if not 0 <= transition_ms <= _MAX_TRANSITION_MS:
        raise ValueError(f"takes {words[-1]} ms. Give a time from 0 to {_MAX_TRANSITION_MS}.")
    if is_expression:
        targets = _expressions(which, amplitude)
        amplitude *= which > 0
    else:
        targets = (_low_level_fap(which, amplitude),)
    return [(target, amplitude, transition_ms / 1000) for target in targets]


def _expressions(number: float, intensity: float) -> tuple[str, ...]:
    if number not in range(len(EXPRESSIONS)):
        choices = ", ".join(f"{index} {name}" for index, name in enumerate(EXPRESSIONS))
        raise ValueError(f"names expression {number:g}. Choose from {choices}.")
    if not 0 <= intensity <= FULL_AMOUNT:
        raise ValueError(f"has an intensity of {intensity:g}. Give one from 0 to {FULL_AMOUNT}.")
    return (EXPRESSIONS[int(number)],) if number else EXPRESSIONS[1:]


def _low_level_fap(number: float, amplitude: float) -> str:
    if number not in _FAP_BY_NUMBER:
        raise ValueError(f"names FAP {number:g}. Choose 2 for an expression, or one from 3 to 68.")
    fap = _FAP_BY_NUMBER[int(number)]
    most = _MAX_ANGLE_UNITS if fap.unit == "AU" else _MAX_DISTANCE_UNITS
    least = 0 if fap.one_way else -most
    if not least <= amplitude <= most:
        raise ValueError(
            f"moves {fap.name} to {amplitude:.0f}. Give an amplitude from {least} to {most}."
        )
    return fap.name
