"""The fixed-length fields of a plane, described once for the reader and the writer.

Each function takes what to write, which a reader ignores, and returns what the stream holds.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ...errors import StreamError
from ...limits import MAX_FRAMES
from .bits import Wire, to_bits
from .objects import BODY, ObjectKind

OBJECT_START_CODE, PLANE_START_CODE, END_CODE, OLD_OBJECT_START_CODE, OLD_PLANE_START_CODE = (
    to_bits(bytes([0, 0, 1, last])) for last in (0xBA, 0xBB, 0xB1, 0x01, 0x03)
)
CODE_BITS = 32
CODE_PREFIX = END_CODE[:24]
"""What every start and end code begins with."""
DEFAULT_FPS = Fraction(30)
MASK_NONE, MASK_HOLD, MASK_INFER, MASK_ALL = range(4)
_MORE_SKIP = 15


class DctStreamError(StreamError):
    """The stream is well formed, but of the coding type that is not implemented."""


class Header(NamedTuple):
    intra: bool = False
    objects: int = 0
    fps: Fraction | None = None
    time_code_s: int | None = None
    skip: int | None = None
    """Frames between this plane and the next."""


class Setup(NamedTuple):
    """What an I plane says of one object."""

    quant: int = 0
    mask_types: tuple[int, ...] = ()
    sent: tuple[int, ...] = ()
    """Parameter numbers, in stream order."""
    tables: tuple[Mapping[int, int] | None, ...] = (None,) * 4
    """I max, I min, P max and P min: a range code for each low-level parameter that is sent."""


def padding(position: int) -> str:
    """The bits between `position` and a start or end code."""
    return "01111111"[: 8 - position % 8]


def plane_header(wire: Wire, given: Header) -> Header:
    intra = wire.field(1, given.intra)
    objects = wire.field(2, given.objects)
    if not objects:
        raise StreamError("a plane has neither a face nor a body")
    fps = time_code_s = skip = None
    if intra and wire.field(1, given.fps is not None):
        fps = _frame_rate(wire, given.fps or DEFAULT_FPS)
    if intra and wire.field(1, 0):  # never written: the peer's clock stops at a time code
        hours, minutes, _ = wire.field(5, 0), wire.field(6, 0), _marker(wire)
        time_code_s = 3600 * hours + 60 * minutes + wire.field(6, 0)
    if wire.field(1, given.skip is not None):
        skip = _skip_count(wire, given.skip or 0)
    return Header(bool(intra), objects, fps, time_code_s, skip)


def object_setup(wire: Wire, kind: ObjectKind, given: Setup) -> Setup:
    quant = wire.field(5, given.quant)
    mask_types, sent = _masks(wire, kind, given)
    wire.field(1, 0)  # the gender hint
    if wire.field(1, 0):
        raise DctStreamError(
            "The stream uses DCT coding (coding type 1), and facewire reads only predictive "
            "coding. Export it again with predictive (frame-based) coding."
        )
    present = [wire.field(1, table is not None) for table in given.tables]
    tables = tuple(
        _range_table(wire, kind, set(sent), table or {}) if flag else None
        for flag, table in zip(present, given.tables, strict=True)
    )
    return Setup(quant, mask_types, sent, tables)


def _marker(wire: Wire) -> int:
    if not wire.field(1, 1):
        raise StreamError("a marker bit is 0")
    return 1


def _frame_rate(wire: Wire, given: Fraction) -> Fraction:
    fps = Fraction(wire.field(12, int(given * 16)), 16)
    if not fps:
        raise StreamError("the frame rate is 0")
    # The NTSC flag is never written: the peer takes it for a rate of 0.
    return fps * Fraction(1000, 1001) if wire.field(1, 0) else fps


def _skip_count(wire: Wire, given: int) -> int:
    count = 0
    while (part := wire.field(4, min(given - count, _MORE_SKIP))) == _MORE_SKIP:
        count += part
        if count > MAX_FRAMES:
            raise StreamError(f"a plane skips more than {MAX_FRAMES:,} frames")
    return count + part


def _masks(wire: Wire, kind: ObjectKind, given: Setup) -> tuple[tuple[int, ...], tuple[int, ...]]:
    wanted = set(given.sent)
    mask_types: list[int] = []
    sent: list[int] = []
    for index, group in enumerate(kind.groups):
        _marker(wire)
        mask_type = wire.field(2, given.mask_types[index] if given.mask_types else MASK_NONE)
        if mask_type == MASK_INFER and kind is BODY:
            raise StreamError("a body group has mask type 2, which only the face may use")
        if mask_type == MASK_ALL:
            sent += group
        elif mask_type != MASK_NONE:
            sent += [number for number in group if wire.field(1, number in wanted)]
        mask_types.append(mask_type)
    return tuple(mask_types), tuple(sent)


def _range_table(
    wire: Wire, kind: ObjectKind, sent: set[int], given: Mapping[int, int]
) -> dict[int, int]:
    codes = {}
    for group in kind.groups:
        for place, number in enumerate(group):
            if number in kind.compounds:
                continue
            if place % 4 == 0:
                _marker(wire)
            if number in sent:
                codes[number] = wire.field(5, given.get(number, 0))
    return codes
