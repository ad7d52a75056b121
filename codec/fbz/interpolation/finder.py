"""Find the channels that follow from others closely enough to be sent as rules."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..curves.cosines import segment_edges
from ..curves.dct import PRICE, rough_cost_bits, spectra
from ..laws import Floats
from .section import rounded
from .table import Rule, Table, Term

_MOST_TERMS = 3
_RULE_BITS, _TERM_BITS = 10.0, 22.0
_CURVE_BITS = 14.0
_SAMPLES = 2048


def find_rules(curves: Mapping[str, Floats], sizes: Mapping[str, float], offered: Table) -> Table:
    """Rules that cost less, in bits and error, than their children do at these level sizes.

    The `offered` rules are tried first. No parent is a child, so errors do not pile up.
    """
    if len(curves) < 2:
        return ()
    finder = _Finder(curves, sizes)
    rules: dict[str, Rule] = {}
    parents: set[str] = set()
    for child in dict.fromkeys([*(rule.child for rule in offered), *reversed(list(curves))]):
        if child in parents or child not in curves:
            continue
        free = set(curves) - set(rules) - {child}
        own = [_storable(rule) for rule in offered if rule.child == child and rule.parents <= free]
        for candidates in (own, finder.fitted(child, free)):
            best = min(candidates, key=finder.cost_bits, default=None)
            if best and finder.cost_bits(best) < finder.curve_bits[child]:
                rules[child] = best
                parents |= best.parents
                break
    return tuple(rules.values())


class _Finder:
    def __init__(self, curves: Mapping[str, Floats], sizes: Mapping[str, float]) -> None:
        in_steps = np.array([curves[name] / sizes[name] for name in curves])
        edges = segment_edges(in_steps.shape[1])[0]
        bits = rough_cost_bits(spectra(in_steps, edges)).sum(axis=1) + _CURVE_BITS
        self.curve_bits = dict(zip(curves, bits.tolist(), strict=True))
        self._stride = in_steps.shape[1] // _SAMPLES + 1
        self._curves = {name: curve[:: self._stride] for name, curve in curves.items()}
        self._sizes = sizes
        self._factors = [(), *((name,) * power for power in (1, 2) for name in curves)]
        ones = np.ones(len(in_steps[0, :: self._stride]))
        self._products = np.array(
            [math.prod((self._curves[name] for name in term), start=ones) for term in self._factors]
        )

    def cost_bits(self, rule: Rule) -> float:
        """The rule's own bits, its misfit, and the parents' coding error that it passes on."""
        wanted = self._curves[rule.child]
        derived = rule.values(self._curves, len(wanted))
        squares = float(((derived - wanted) ** 2).sum())
        for name in rule.parents:
            noise = math.sqrt(min(self.curve_bits[name] / (4 * self._stride * len(wanted)), 1) / 12)
            nudged = {**self._curves, name: self._curves[name] + noise * self._sizes[name]}
            squares += float(((rule.values(nudged, len(wanted)) - derived) ** 2).sum())
        error_bits = self._stride * squares / self._sizes[rule.child] ** 2 / PRICE
        bits = _RULE_BITS + _TERM_BITS * len(rule.numerator + rule.denominator) + error_bits
        return math.inf if math.isnan(bits) else bits

    def fitted(self, child: str, free: set[str]) -> Iterator[Rule]:
        """Polynomials of one term, then two and three, each adding the term that helps most."""
        wanted, size = self._curves[child], self._sizes[child]
        usable = np.flatnonzero([free.issuperset(factors) for factors in self._factors])
        others, misfit, chosen = self._products[usable], wanted, []
        least = 1e-9 * np.linalg.norm(others, axis=1) + 1e-9
        for _ in range(_MOST_TERMS):
            lengths = np.linalg.norm(others, axis=1)
            # Of terms that fit alike, the simplest comes first.
            helps = np.abs(others @ misfit) / np.maximum(lengths, least) * (lengths > least)
            best = int(np.argmax(helps >= helps.max() * (1 - 1e-9)))
            if helps[best] == 0:
                return
            direction = others[best] / lengths[best]
            others = others - np.outer(others @ direction, direction)
            misfit = misfit - direction * (direction @ misfit)
            chosen.append(usable[best])
            if self._stride * (misfit @ misfit) / size**2 / PRICE < self.curve_bits[child]:
                yield self._rounded_rule(child, chosen, size)

    def _rounded_rule(self, child: str, chosen: list[int], size: float) -> Rule:
        """With coefficients just long enough that rounding them adds about a step of error."""
        products = self._products[chosen]
        lengths = np.linalg.norm(products, axis=1)
        shares = np.linalg.lstsq(products.T / lengths, self._curves[child], rcond=None)[0]
        bits = np.log2(2 + np.abs(shares) * math.sqrt(self._stride) / size).astype(int) + 1
        terms = (
            Term(rounded(share / length, min(int(count), 20)), self._factors[index])
            for share, length, count, index in zip(shares, lengths, bits, chosen, strict=True)
        )
        return Rule(child, tuple(terms))


def _storable(rule: Rule) -> Rule:
    numerator, denominator = (
        tuple(replace(term, coefficient=rounded(term.coefficient)) for term in terms)
        for terms in (rule.numerator, rule.denominator)
    )
    return replace(rule, numerator=numerator, denominator=denominator)
