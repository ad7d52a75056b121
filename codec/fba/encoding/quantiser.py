"""How an encoder maps a set of channels to levels, and declares them in an I plane."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...errors import TargetError
from ...resample import FULL_TURN, is_angle
from ...tables import COMPOUND_FIELDS, PARAMETERS
from ..bitstream.objects import (
    BODY,
    CODE_UNIT,
    FACE,
    KINDS,
    MAX_CODE,
    ObjectKind,
    field_bounds,
    largest_level,
    level_size,
)
from ..bitstream.syntax import MASK_ALL, MASK_HOLD, MASK_INFER, MASK_NONE, Setup

Levels = NDArray[np.int64]
Quants = tuple[int, int]
"""The face's quantiser and the body's."""

_FIELDS = {field.name: field for field in COMPOUND_FIELDS}
_DEFAULT_FACE_QUANT = 3
"""Lips stay within 0.1 mm and the head within 0.15 degrees. A blend of 63 is kept exactly."""
_MAX_FPS = 255


class ReachError(TargetError):
    """A value is larger than an I plane can state with this quantiser."""


def default_quants(channels: Iterable[str]) -> Quants:
    """Quantisers that lose nothing visible. Visemes and expressions alone are kept exactly."""
    has_low_level = any(name in FACE.numbers and name in PARAMETERS for name in channels)
    return _DEFAULT_FACE_QUANT if has_low_level else 1, 1


def stated_fps(fps: Fraction, channels: Iterable[str]) -> Fraction:
    """The nearest rate that every player reads. Without a face, the peer ignores sixteenths."""
    parts = 16 if FACE.numbers_for(channels) else 1
    return Fraction(min(max(round(fps * parts), 1), _MAX_FPS * parts), parts)


def intra_period(seconds: float | None, fps: Fraction) -> int | None:
    """The frames from one regular I plane to the next."""
    return None if seconds is None else max(1, round(min(seconds, 1e9) * fps))


class Quantiser:
    """`channels` are those asked for and those that must go with them, in stream order.

    The arrays have an entry for each of them.
    """

    def __init__(self, channels: Iterable[str], quants: Quants) -> None:
        self._asked = set(channels)
        self.quants = dict(zip(KINDS, quants, strict=True))
        by_kind = {kind: kind.channels_of(kind.numbers_for(self._asked)) for kind in KINDS}
        self.kinds = [kind for kind in KINDS if by_kind[kind]] or [FACE]
        self.channels = by_kind[FACE] + by_kind[BODY]
        scales = [kind.scales[self.quants[kind]] for kind in KINDS for _ in by_kind[kind]]
        pairs = list(zip(self.channels, scales, strict=True))
        self.is_low_level = np.array([name in PARAMETERS for name in self.channels], np.bool_)
        self.is_angle = is_angle(self.channels)
        self.scales = np.maximum(np.array(scales, np.int64), 1)
        self.sizes = np.array(
            [level_size(_FIELDS.get(name) or PARAMETERS[name], scale) for name, scale in pairs]
        )
        self.reach = np.array([_reach(name, scale) for name, scale in pairs], np.int64)
        """The largest level of an I plane, and the largest change in a P plane."""

    def in_levels(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Values as unrounded levels. Visemes and expressions are kept to their ranges."""
        exact: NDArray[np.float64] = np.clip(values / self.sizes, -1e15, 1e15)
        fields = ~self.is_low_level
        exact[..., fields] = np.clip(exact[..., fields], 0, self.reach[fields])
        return exact

    def wrap_for_intra(self, exact: NDArray[np.float64], frame: int) -> NDArray[np.float64]:
        """The full turns, in levels, to add to a frame's angles so that an I plane holds them."""
        turn = FULL_TURN / self.sizes
        wraps = self.is_angle & (np.abs(np.rint(exact)) > self.reach)
        offset = np.where(wraps, -turn * np.rint(exact / turn), 0.0)
        for column in np.flatnonzero(np.abs(np.rint(exact + offset)) > self.reach):
            size = self.sizes[column]
            raise ReachError(
                f"{self.channels[column]} is {exact[column] * size:,.0f} at frame {frame:,}, where "
                f"an I plane is needed, and that reaches only ±{self.reach[column] * size:,}."
            )
        return offset

    def range_codes(self, magnitudes: Levels) -> Levels:
        """The smallest range codes that admit levels of these magnitudes."""
        codes: Levels = -(-np.maximum(magnitudes, 0) * self.scales // CODE_UNIT)
        return codes

    def admitted(self, codes: Levels) -> Levels:
        levels: Levels = CODE_UNIT * codes // self.scales
        return levels

    def setups(
        self, kinds: Iterable[ObjectKind], channels: Iterable[str], codes: Levels
    ) -> dict[ObjectKind, Setup]:
        """Set-ups that send `channels`. codes: (4, C), in the order of a set-up's tables."""
        names = set(channels)
        by_channel = dict(zip(self.channels, codes.T.tolist(), strict=True))
        return {kind: self._setup(kind, kind.numbers_for(names), by_channel) for kind in kinds}

    def _setup(
        self, kind: ObjectKind, sent: tuple[int, ...], codes: Mapping[str, list[int]]
    ) -> Setup:
        # A player may infer the FAPs that the clip lacks, but not those left out for being at rest.
        at_rest = set(kind.numbers_for(self._asked)) - set(sent)
        mask_types = []
        for group in map(set, kind.groups):
            partial = MASK_HOLD if kind is BODY or group & at_rest else MASK_INFER
            count = len(group.intersection(sent))
            mask_types.append({0: MASK_NONE, len(group): MASK_ALL}.get(count, partial))
        names = {n: kind.parameters[n].name for n in sent if n in kind.parameters}
        # All four tables are always sent, because players disagree about the defaults.
        tables = tuple({n: codes[name][table] for n, name in names.items()} for table in range(4))
        return Setup(self.quants[kind], tuple(mask_types), sent, tables)


def _reach(channel: str, scale: int) -> int:
    if channel in _FIELDS:
        return field_bounds(_FIELDS[channel], scale)[1]
    return largest_level(MAX_CODE, scale)
