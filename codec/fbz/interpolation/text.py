"""A table as its user writes it, a rule a line. The text is parsed, never run.

version 1
raise_r_i_eyebrow = raise_l_i_eyebrow
lower_t_lip_lm_o = (0.9 * lower_t_lip_lm) / (1 + 1e-6 * open_jaw^2) if lower_t_midlip
"""

import math
import re

from ...errors import InputError, require_known_version
from ...tables import CHANNELS, FAPS
from ...text.decoding import decode_lines
from .table import MAX_DEGREE, Rule, Table, Term, require_table_within_limits

VERSION = 1
MAX_TABLE_BYTES = 2**20

_NAMES = {name.lower(): name for name in CHANNELS} | {f"fap{f.number}": f.name for f in FAPS}
_NUMBER = re.compile(r"(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_BEFORE_TERM = re.compile(r"(?<![\d.,]e)(?=[+-])")


def parse_table(data: bytes) -> Table:
    rules = []
    for number, whole_line in decode_lines(data):
        line = " ".join(whole_line.partition("#")[0].lower().split())
        if version := re.fullmatch(r"version (\d{1,9})", line):
            require_known_version(int(version[1]), VERSION, "The table")
        elif line:
            try:
                rules.append(_rule(line))
            except ValueError as error:
                raise InputError(
                    f"Line {number} is not a rule: {error}. Write one such as "
                    "raise_r_i_eyebrow = 0.9 * raise_l_i_eyebrow."
                ) from None
    if not rules:
        raise InputError("The table has no rules. Write one a line, as child = polynomial.")
    require_table_within_limits(
        len(rules), sum(len(rule.numerator + rule.denominator) for rule in rules)
    )
    return tuple(rules)


def _rule(line: str) -> Rule:
    equation, _, needs = line.partition(" if ")
    child, equals, formula = equation.partition("=")
    if not equals:
        raise ValueError("it has no =")
    sides = [side.strip() for side in formula.split("/")]
    if len(sides) > 2:
        raise ValueError("it divides more than once")
    polynomials = [_polynomial(side, needs_brackets=len(sides) == 2) for side in sides]
    denominator = polynomials[1] if len(sides) == 2 else ()
    also_needs = dict.fromkeys(map(_channel, needs.split(","))) if needs else {}
    return Rule(_channel(child), polynomials[0], denominator, tuple(also_needs))


def _polynomial(text: str, needs_brackets: bool) -> tuple[Term, ...]:
    has_brackets = text.startswith("(") and text.endswith(")")
    pieces = _BEFORE_TERM.split((text[1:-1] if has_brackets else text).strip())
    if len(pieces) > 1 and not pieces[0]:
        del pieces[0]
    if needs_brackets and len(pieces) > 1 and not has_brackets:
        raise ValueError("a sum beside / needs brackets")
    return tuple(map(_term, pieces))


def _term(text: str) -> Term:
    coefficient, factors = -1.0 if text.startswith("-") else 1.0, []
    for word in map(str.strip, text.lstrip("+-").split("*")):
        if _NUMBER.fullmatch(word):
            coefficient *= float(word.replace(",", "."))
            continue
        name, caret, power = map(str.strip, word.partition("^"))
        if caret and not re.fullmatch("[0-9]", power):
            raise ValueError(f"a power must be a whole number up to {MAX_DEGREE}")
        factors += [_channel(name)] * int(power or 1)
    if len(factors) > MAX_DEGREE:
        raise ValueError(f"a term's degree is above {MAX_DEGREE}")
    if not math.isfinite(coefficient):
        raise ValueError("a number is too large")
    return Term(coefficient, tuple(factors))


def _channel(word: str) -> str:
    if word.strip() not in _NAMES:
        raise ValueError(f"{word.strip()[:40]!r} is not a FAP, a BAP or a number")
    return _NAMES[word.strip()]
