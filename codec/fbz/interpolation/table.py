"""The table: an interpolation graph whose links carry rational polynomials."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...clip import Clip
from ...errors import InputError
from ...limits import require_within_limits
from ...tables import CHANNELS
from ..laws import Floats

MAX_RULES = 1024
MAX_TERMS = 8192
"""In a whole table."""
MAX_DEGREE = 7

_LARGEST_VALUE = 2.0**40
_MOST_WORK = 400_000_000
"""Terms times frames."""


@dataclass(frozen=True)
class Term:
    """A coefficient times channels. A channel is named once for each power."""

    coefficient: float
    factors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule:
    """One FAP of a child node, from one parent node: numerator / denominator.

    The parent node holds the channels in the terms, and those in `also_needs`. An empty
    denominator is 1.
    """

    child: str
    numerator: tuple[Term, ...]
    denominator: tuple[Term, ...] = ()
    also_needs: tuple[str, ...] = ()

    @cached_property
    def parents(self) -> frozenset[str]:
        terms = self.numerator + self.denominator
        return frozenset(self.also_needs).union(*(term.factors for term in terms))

    def values(self, curves: Mapping[str, Floats], frame_count: int) -> Floats:
        """In whole MPEG-4 units, and NaN where the rule has no value, as at a pole.

        Every step is one IEEE operation, in a fixed order, so all platforms agree.
        """
        with np.errstate(all="ignore"):
            values = _polynomial(self.numerator, curves, frame_count)
            if self.denominator:
                values /= _polynomial(self.denominator, curves, frame_count)
            return np.where(np.abs(values) <= _LARGEST_VALUE, np.rint(values) + 0.0, math.nan)


Table = tuple[Rule, ...]
"""The rules for one child are its parents, in order."""


def interpolate(clip: Clip, table: Table) -> Clip:
    """The clip with what the table can derive, on each frame, from the channels that it sends.

    A derived channel can be a parent in turn. One that cannot be derived on a frame is held.
    """
    if not table:
        return clip
    frame_count, table = clip.frame_count, _reachable(table, clip.channels)
    children = {rule.child for rule in table}
    names = tuple(name for name in CHANNELS if name in children or name in clip.channels)
    require_within_limits(frame_count, len(names))
    if frame_count * sum(len(rule.numerator + rule.denominator) for rule in table) > _MOST_WORK:
        raise InputError("The table has too many terms for a clip this long. Split the clip.")
    values = np.zeros((len(names), frame_count))
    known = np.zeros(values.shape, np.bool_)
    rows = [names.index(name) for name in clip.channels]
    values[rows], known[rows] = clip.values.T, clip.sent.T
    curves, has = dict(zip(names, values, strict=True)), dict(zip(names, known, strict=True))

    tried = dict.fromkeys(table, 0)
    has_changed = True
    while has_changed:
        has_changed = False
        for rule in table:
            ready = np.logical_and.reduce([~has[rule.child], *(has[name] for name in rule.parents)])
            if np.count_nonzero(ready) not in (0, tried[rule]):
                derived = rule.values(curves, frame_count)
                tried[rule] = np.count_nonzero(ready & np.isnan(derived))
                ready &= ~np.isnan(derived)
                curves[rule.child][ready], has[rule.child][ready] = derived[ready], True
                has_changed |= bool(ready.any())

    for name in children:
        if not has[name].all() and has[name].sum() > _sent_count(clip, name):
            curves[name][:] = curves[name][
                np.maximum.accumulate(np.arange(frame_count) * has[name])
            ]
    return Clip(clip.fps, names, values.T.copy(), known.T.copy(), clip.confidence)


def require_table_within_limits(rule_count: int, term_count: int) -> None:
    if rule_count > MAX_RULES or term_count > MAX_TERMS:
        raise InputError(
            f"The table has more than {MAX_RULES:,} rules or {MAX_TERMS:,} terms, which are the "
            "limits. Shorten it."
        )


def _reachable(table: Table, channels: Iterable[str]) -> Table:
    """The rules whose parents the channels, or other such rules, can supply."""
    known, count = set(channels), -1
    while len(known) > count:
        count = len(known)
        known.update([rule.child for rule in table if rule.parents <= known])
    return tuple(rule for rule in table if rule.parents <= known)


def _sent_count(clip: Clip, name: str) -> int:
    return int(clip.sent[:, clip.channels.index(name)].sum()) if name in clip else 0


def _polynomial(terms: Iterable[Term], curves: Mapping[str, Floats], frame_count: int) -> Floats:
    total = np.zeros(frame_count)
    for term in terms:
        product: Floats | float = term.coefficient
        for name in term.factors:
            product = product * curves[name]
        total += product
    return total
