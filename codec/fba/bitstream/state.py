"""What the reader and the writer both remember of an object between planes."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

from ...tables import CompoundField
from .arithmetic import Bounds, Models, Symbols
from .objects import CODE_UNIT, ObjectKind, field_bounds, largest_level, level_size
from .syntax import Setup

_flat_models = lru_cache(maxsize=4)(Models)
"""An I plane's models never adapt, so they serve again while its bytes trickle in."""


class Segment:
    """Levels that are coded together, and the plain bits that follow them.

    `levels` holds what a decoder has of both, and `sizes` the units in one level of each.
    """

    def __init__(self, sizes: list[int], i_bounds: list[Bounds], p_bounds: list[Bounds]) -> None:
        self.sizes = sizes
        self.i_bounds = i_bounds
        self.p_bounds = p_bounds
        self.symbol_count = len(i_bounds)
        self.levels = [0] * len(sizes)

    @cached_property
    def _p_models(self) -> Models:
        return Models(self.p_bounds)

    def models(self, intra: bool) -> Models:
        return _flat_models(tuple(self.i_bounds)) if intra else self._p_models

    def apply(self, intra: bool, symbols: Symbols, plain_bits: Sequence[int]) -> None:
        """Take in one plane. An I plane makes new segments, so its levels too are added, to 0."""
        levels = self.levels
        for model, level in symbols:
            levels[model.index] += level
        levels[self.symbol_count :] = plain_bits
        if not intra:
            self._p_models.adapt(symbols)


class ObjectState:
    """The face or the body, from one I plane up to its next."""

    def __init__(self, kind: ObjectKind, setup: Setup, earlier: "ObjectState | None") -> None:
        scale = kind.scales[setup.quant]
        self.setup = setup
        self.channels = kind.channels_of(setup.sent)
        # A bound stays, and is not rescaled, until a new code for it arrives.
        self._reach: list[dict[int, int]] = (
            [dict(table) for table in earlier._reach] if earlier else _default_reach(kind, scale)
        )
        for reach, codes in zip(self._reach, setup.tables, strict=True):
            reach.update({n: largest_level(code, scale) for n, code in (codes or {}).items()})
        i_max, i_min, p_max, p_min = self._reach
        low_level = [number for number in setup.sent if number in kind.parameters]
        self.segments = [
            *(_compound(kind.compounds[n], scale) for n in setup.sent if n in kind.compounds),
            Segment(
                [level_size(kind.parameters[number], scale) for number in low_level],
                [(-i_min[number], i_max[number]) for number in low_level],
                [(-p_min[number], p_max[number]) for number in low_level],
            ),
        ]


def _compound(fields: tuple[CompoundField, ...], scale: int) -> Segment:
    i_bounds = [field_bounds(field, scale) for field in fields if field.coding != "bit"]
    sizes = [level_size(field, scale) for field in fields]
    return Segment(sizes, i_bounds, [(-top, top) for _, top in i_bounds])


def _default_reach(kind: ObjectKind, scale: int) -> list[dict[int, int]]:
    """The magnitudes, in the order of a set-up's tables, for a stream that sends none."""
    return [
        {
            number: largest_level(-(-abs(parameter.default_bounds[column]) // CODE_UNIT), scale)
            for number, parameter in kind.parameters.items()
        }
        for column in (1, 0, 3, 2)
    ]
