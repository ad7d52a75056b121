"""A table inside a file. Channels are numbered within the clip's own."""

import math
from collections.abc import Iterator, Sequence

from ..container import damaged, past_limit
from ..entropy import Reader, Writer
from .table import MAX_DEGREE, MAX_RULES, MAX_TERMS, Rule, Table, Term

COEFFICIENT_BITS = 24


def rounded(coefficient: float, bits: int = COEFFICIENT_BITS) -> float:
    """To so many significant bits. The file holds up to COEFFICIENT_BITS exactly."""
    mantissa, exponent = math.frexp(coefficient)
    return math.ldexp(
        math.trunc(mantissa * 2**bits + math.copysign(0.5, mantissa)), exponent - bits
    )


def write_table(writer: Writer, table: Table, channels: Sequence[str]) -> None:
    writer.bits(bool(table), 1)
    if not table:
        return
    writer.number(len(table))
    terms = [term for rule in table for term in rule.numerator + rule.denominator]
    writer.series([len(rule.numerator) for rule in table], signed=False)
    writer.series([len(rule.denominator) for rule in table], signed=False)
    writer.series([len(rule.also_needs) for rule in table], signed=False)
    writer.series([len(term.factors) for term in terms], signed=False)
    mantissas, exponents = zip(*(_parts(term.coefficient) for term in terms), strict=True)
    writer.series(mantissas)
    writer.series(exponents)
    names = [name for term in terms for name in term.factors]
    names += [name for rule in table for name in (rule.child, *rule.also_needs)]
    writer.bits([channels.index(name) for name in names], _index_bits(channels))


def read_table(reader: Reader, channels: Sequence[str]) -> Table:
    rule_count = reader.number() if reader.bits(1) else 0
    if rule_count > MAX_RULES:
        raise past_limit("rules", MAX_RULES)
    above, below, needs = (reader.series(rule_count, signed=False).tolist() for _ in range(3))
    term_count = sum(above + below)
    if term_count > MAX_TERMS:
        raise past_limit("terms", MAX_TERMS)
    degrees = reader.series(term_count, signed=False).tolist()
    mantissas, exponents = (reader.series(term_count).tolist() for _ in range(2))
    if max(degrees, default=0) > MAX_DEGREE or max(needs, default=0) > len(channels):
        raise damaged("a rule is too long")

    def names(count: int) -> tuple[str, ...]:
        indices = [reader.bits(_index_bits(channels)) for _ in range(count)]
        if max(indices, default=-1) >= len(channels):
            raise damaged("a rule names a channel that the clip lacks")
        return tuple(channels[index] for index in indices)

    terms = iter(list(map(Term, map(_coefficient, mantissas, exponents), map(names, degrees))))
    return tuple(
        Rule(names(1)[0], _taken(terms, top), _taken(terms, bottom), names(need_count))
        for top, bottom, need_count in zip(above, below, needs, strict=True)
    )


def _taken(terms: Iterator[Term], count: int) -> tuple[Term, ...]:
    return tuple(next(terms) for _ in range(count))


def _index_bits(channels: Sequence[str]) -> int:
    return (len(channels) - 1).bit_length()


def _parts(coefficient: float) -> tuple[int, int]:
    """The odd mantissa and the exponent of 2."""
    numerator, denominator = coefficient.as_integer_ratio()
    zeros = max((numerator & -numerator).bit_length() - 1, 0)
    return numerator >> zeros, zeros - denominator.bit_length() + 1


def _coefficient(mantissa: int, exponent: int) -> float:
    try:
        return math.ldexp(mantissa, exponent)
    except OverflowError:
        raise damaged("a rule's coefficient is too large") from None
