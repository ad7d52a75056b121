"""Numbers as people type them."""

import math
import re
import unicodedata
from collections.abc import Sequence

from ..errors import InputError

_LARGEST_NUMBER = 1e15
_GROUPED_DIGITS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{others} '\u2019]\d{{3}})+(\{mark}\d*)?")
    for mark, others in ((".", ","), (",", "."))
}


def parse_numbers(words: Sequence[str], line_number: int, decimal_mark: str = ".") -> list[float]:
    """Finite numbers, which may have grouped digits or a typographic minus."""
    try:
        if decimal_mark == ".":
            numbers = list(map(float, words))
            if sum(map(abs, numbers)) < _LARGEST_NUMBER:
                return numbers
    except ValueError:
        pass
    return [_parse_number(word, line_number, decimal_mark) for word in words]


def _parse_number(word: str, line_number: int, decimal_mark: str) -> float:
    text = unicodedata.normalize("NFKC", word).strip().lstrip("'").replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if _GROUPED_DIGITS[decimal_mark].fullmatch(text):
        text = re.sub(rf"[^-\d{decimal_mark}]", "", text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < _LARGEST_NUMBER:
        raise InputError(
            f"Line {line_number:,} has {word[:30]!r} where a number should be. Correct it."
        )
    return number
