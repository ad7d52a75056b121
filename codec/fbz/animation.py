"""The animation section: a clip's rate, channels, interpolation table and curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..clip import Clip
from ..limits import require_within_limits
from ..tables import BAP_NAMES, CHANNELS, PARAMETERS
from .container import Kind, Section, damaged, payloads, unpack
from .curves.methods import FRACTION_BITS, read_curves, write_curves
from .curves.predictive import read_predicted, write_predicted
from .entropy import Reader, Writer
from .interpolation.section import read_table, write_table
from .interpolation.table import Table, interpolate
from .laws import Floats, Ints

SCALE_UNIT = 256
"""A quantiser's scale is a whole number of 1/SCALE_UNIT."""
Scales = tuple[int, int]
"""The face's scale and the body's."""

_COMMON_RATES = (*map(Fraction, (25, 30, 24, 50, 60)), Fraction(30000, 1001), Fraction(24000, 1001))
_BAPS = frozenset(BAP_NAMES)


@dataclass(frozen=True, eq=False)
class Animation:
    """A decoded section. `table` holds the rules that were sent in place of channels."""

    clip: Clip
    method: str
    table: Table


def decode(data: bytes) -> Clip:
    """The clip in a `.fbz` file."""
    return read_animation(unpack(data)).clip


def level_sizes(channels: Sequence[str], scales: Scales) -> Floats:
    """(C, 1): a level of each low-level channel in MPEG-4 units, which is never less than one."""
    sizes = [max(PARAMETERS[name].step * scales[name in _BAPS], SCALE_UNIT) for name in channels]
    return np.array(sizes, np.float64)[:, None] / SCALE_UNIT


def coded_channels(clip: Clip, table: Table) -> list[str]:
    """The channels that are sent as curves: neither at rest nor derived."""
    children = {rule.child for rule in table}
    moves = (np.abs(clip.values) > 0.5).any(axis=0)
    return [
        n for n, moving in zip(clip.channels, moves, strict=True) if moving and n not in children
    ]


def write_animation(
    clip: Clip, method: str, scales: Scales, table: Table, axes: Sequence[Ints]
) -> tuple[Writer, Clip]:
    """The section, and the clip that a reader will make of it."""
    writer = Writer()
    _write_rate(writer, clip.fps)
    writer.number(clip.frame_count)
    present = [name in clip.channels for name in CHANNELS]
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    writer.number(len(edges) // 2)
    writer.series(np.diff(edges, prepend=-1) - 1, signed=False)
    write_table(writer, table, clip.channels)
    coded = coded_channels(clip, table)
    writer.flags(np.array([name in coded for name in _underived(clip.channels, table)], np.bool_))
    writer.number(scales[0])
    writer.bits(scales[1] != scales[0], 1)
    if scales[1] != scales[0]:
        writer.number(scales[1])

    fields, low_level = _split(coded)
    levels = write_predicted(writer, clip.table(fields).T)
    in_steps = clip.table(low_level).T / level_sizes(low_level, scales)
    curves = write_curves(writer, in_steps, method, axes)
    return writer, _assembled(clip.fps, clip.channels, table, coded, scales, levels, curves)


def read_animation(sections: Sequence[Section]) -> Animation:
    found = payloads(sections, Kind.ANIMATION)
    if len(found) != 1:
        raise damaged(f"it has {len(found)} animation sections")
    reader = Reader(found[0])
    fps, frame_count, channels = _read_rate(reader), reader.number(), _read_channels(reader)
    if not frame_count:
        raise damaged("it has no frames")
    require_within_limits(frame_count, len(channels))
    table = read_table(reader, channels)
    underived = _underived(channels, table)
    flags = reader.flags(len(underived))
    coded = [name for name, is_coded in zip(underived, flags, strict=True) if is_coded]
    face_scale = reader.number()
    scales = face_scale, reader.number() if reader.bits(1) else face_scale

    fields, low_level = _split(coded)
    levels = read_predicted(reader, len(fields), frame_count)
    curves, method = read_curves(reader, len(low_level), frame_count)
    return Animation(_assembled(fps, channels, table, coded, scales, levels, curves), method, table)


def _assembled(
    fps: Fraction,
    channels: tuple[str, ...],
    table: Table,
    coded: list[str],
    scales: Scales,
    field_levels: Ints,
    curves: Ints,
) -> Clip:
    sizes = level_sizes(_split(coded)[1], scales) / 2**FRACTION_BITS
    names, frame_count = _underived(channels, table), curves.shape[1]
    values = np.zeros((frame_count, len(names)))
    values[:, [names.index(name) for name in coded]] = np.vstack(
        [field_levels, np.rint(curves * sizes) + 0.0]  # adding 0 turns -0 into 0
    ).T
    sent = np.ones(values.shape, np.bool_)
    return interpolate(Clip(fps, names, values, sent, np.ones(frame_count)), table)


def _underived(channels: Sequence[str], table: Table) -> tuple[str, ...]:
    children = {rule.child for rule in table}
    return tuple(name for name in channels if name not in children)


def _split(channels: list[str]) -> tuple[list[str], list[str]]:
    """The fields of visemes and expressions, which are kept exactly, and the other channels."""
    return [n for n in channels if n not in PARAMETERS], [n for n in channels if n in PARAMETERS]


def _write_rate(writer: Writer, fps: Fraction) -> None:
    writer.bits(_COMMON_RATES.index(fps) if fps in _COMMON_RATES else len(_COMMON_RATES), 3)
    if fps not in _COMMON_RATES:
        writer.number(fps.numerator)
        writer.number(fps.denominator)


def _read_rate(reader: Reader) -> Fraction:
    choice = reader.bits(3)
    if choice < len(_COMMON_RATES):
        return _COMMON_RATES[choice]
    numerator, denominator = reader.number(), reader.number()
    if not numerator or not denominator:
        raise damaged("its frame rate is impossible")
    return Fraction(numerator, denominator)


def _read_channels(reader: Reader) -> tuple[str, ...]:
    """From the lengths of the stretches of absent and present channels."""
    run_count = min(reader.number(), len(CHANNELS))
    edges = np.cumsum(reader.series(2 * run_count, signed=False) + 1) - 1
    if edges.max(initial=0) > len(CHANNELS):
        raise damaged("it names a channel that does not exist")
    return tuple(name for first, end in edges.reshape(-1, 2) for name in CHANNELS[first:end])
