"""Bytes, in pieces of any size, to planes."""

from collections.abc import Iterator
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from ...errors import StreamError, warn
from . import syntax
from .arithmetic import decode_segment
from .bits import BitReader, OutOfBitsError, to_bits
from .objects import KINDS, ObjectKind
from .state import ObjectState
from .syntax import CODE_BITS, CODE_PREFIX, END_CODE, Header, Setup

_PLANE_CODES = (syntax.PLANE_START_CODE, syntax.OLD_PLANE_START_CODE)
_START_CODES = (syntax.OBJECT_START_CODE, syntax.OLD_OBJECT_START_CODE, *_PLANE_CODES)
_P_CODES_THAT_PROMISE = 2
"""After this many P planes in a row with start codes, a plane that no code follows is damaged."""
_PIECE_BYTES = 1 << 15
_BLANK_HEADER, _BLANK_SETUP = Header(), Setup()
NOT_A_STREAM = (
    "This is not an FBA stream: it lacks the start code. "
    "Check that it is the right file, and that its name has the right extension."
)


class Part(NamedTuple):
    """One object's share of a plane: the channels that it sends, and their values."""

    kind: ObjectKind
    setup: Setup
    channels: tuple[str, ...]
    values: list[int]


class Plane(NamedTuple):
    frame: int
    fps: Fraction
    header: Header
    parts: list[Part]
    size_bits: int


class PlaneReader:
    """With `resync`, it passes over anything that it cannot decode, up to the next I plane that
    has a start code. Without, such data is a StreamError.
    """

    def __init__(self, *, resync: bool) -> None:
        self.ended = False
        self.next_frame = 0
        self.fps = syntax.DEFAULT_FPS
        self._resync = resync
        self._bits = ""
        self._position = 0
        self._dropped_bits = 0
        self._searched = 0
        """No code that is still unread begins before this position."""
        self._in_step = False
        self._code_end = -1
        """Where the last start code ended, counted from the start of the stream."""
        self._p_codes = 0
        self._states: dict[ObjectKind, ObjectState] = {}

    @property
    def place(self) -> str:
        """Where the next plane starts, for messages."""
        return f"frame {self.next_frame:,} (byte {(self._dropped_bits + self._position) // 8:,})"

    def planes(self, data: bytes) -> Iterator[Plane]:
        """The planes that `data` completes."""
        for start in range(0, len(data), _PIECE_BYTES):
            if self.ended:
                return
            self._append(data[start : start + _PIECE_BYTES])
            try:
                while not self.ended:
                    if plane := self._step():
                        yield plane
            except OutOfBitsError:
                pass

    def close(self) -> None:
        """No more data will come: report a stream that has not ended."""
        if self.ended:
            return
        if self.next_frame == 0:
            raise StreamError(
                "The stream is cut off before its first whole frame. Copy or export it again."
                if self._in_step
                else NOT_A_STREAM
            )
        warn(f"The stream is cut off in {self.place}. The whole frames before that are kept.")

    def _append(self, data: bytes) -> None:
        done = max(self._position - CODE_BITS, 0) // 8 * 8
        self._bits = self._bits[done:] + to_bits(data)
        self._dropped_bits += done
        self._position -= done
        self._searched = max(self._searched - done, 0)

    def _step(self) -> Plane | None:
        """Pass one code or one plane. Nothing is consumed if the bits run out."""
        if not self._in_step:
            self._find_start()
            return None
        if self._pass_code():
            return None
        try:
            return self._read_plane()
        except StreamError as error:
            self._lose_step(error)
            return None

    def _find_start(self) -> None:
        found = self._next_code(len(self._bits))
        if not self._resync and found != 0 and len(self._bits) >= CODE_BITS:
            raise StreamError(NOT_A_STREAM)
        if found is None:
            self._position = self._searched
            raise OutOfBitsError
        self._stand_behind_code(found)
        self._in_step = True
        self.ended = self._bits.startswith(END_CODE, found)

    def _next_code(self, stop: int) -> int | None:
        """The position of the first unread start or end code that ends by `stop`."""
        codes = (*_START_CODES, END_CODE) if self.next_frame else _START_CODES
        found = self._bits.find(CODE_PREFIX, self._searched, stop)
        while 0 <= found <= stop - CODE_BITS:
            if found % 8 == 0 and self._bits.startswith(codes, found):
                return found
            found = self._bits.find(CODE_PREFIX, found + 1, stop)
        self._searched = max(self._searched, stop - CODE_BITS + 1)
        return None

    def _pass_code(self) -> bool:
        # A short plane can hide where padding would be, so the padding is compared too.
        padding = syntax.padding(self._position)
        if not self._bits.startswith(padding, self._position):
            if padding.startswith(self._bits[self._position : self._position + 8]):
                raise OutOfBitsError
            return False
        start = self._position + len(padding)
        code = self._bits[start : start + CODE_BITS]
        if not any(known.startswith(code) for known in (END_CODE, *_PLANE_CODES)):
            return False
        if len(code) < CODE_BITS:
            raise OutOfBitsError
        self._stand_behind_code(start)
        self.ended = code == END_CODE
        return True

    def _stand_behind_code(self, start: int) -> None:
        self._position = self._searched = start + CODE_BITS
        self._code_end = self._dropped_bits + self._position

    def _require_promised_code(self, end: int, intra: bool) -> None:
        """Almost any bits decode, but noise seldom ends just where a code begins."""
        wanted = syntax.padding(end) + CODE_PREFIX
        if self._p_codes >= _P_CODES_THAT_PROMISE and not self._bits.startswith(wanted, end):
            if wanted.startswith(self._bits[end : end + len(wanted)]):
                raise OutOfBitsError
            if intra:
                self._p_codes = 0  # the stream may have given up its codes
            raise StreamError("a plane does not end at a start code")
        if not intra:
            has_code = self._code_end == self._dropped_bits + self._position
            self._p_codes = (self._p_codes + 1) * has_code

    def _read_plane(self) -> Plane:
        wire = BitReader(self._bits, self._position)
        header = syntax.plane_header(wire, _BLANK_HEADER)
        intra = header.intra
        states = {}
        decoded = []
        for kind in KINDS:
            if not header.objects & kind.flag:
                continue
            state = self._states.get(kind)
            if intra:
                state = ObjectState(kind, syntax.object_setup(wire, kind, _BLANK_SETUP), state)
            elif state is None:
                raise StreamError(f"the {kind.name} has a P plane before any I plane")
            states[kind] = state
            for segment in state.segments:
                symbols = decode_segment(segment.models(intra), wire)
                plain_bits = [wire.field(1) for _ in segment.sizes[segment.symbol_count :]]
                decoded.append((segment, symbols, plain_bits))
        if self._resync and self._next_code(wire.position) is not None:
            raise StreamError("a plane runs into a start code")
        if self._resync:
            self._require_promised_code(wire.position, intra)

        # The plane is whole, so now the state may change.
        for segment, symbols, plain_bits in decoded:
            segment.apply(intra, symbols, plain_bits)
        self._states.update(states)
        self.fps = header.fps or self.fps
        parts = [_part(kind, state) for kind, state in states.items()]
        plane = Plane(self.next_frame, self.fps, header, parts, wire.position - self._position)
        self.next_frame += 1 + (header.skip or 0)
        self._position = wire.position
        return plane

    def _lose_step(self, error: StreamError) -> None:
        if isinstance(error, syntax.DctStreamError):
            # In mid-stream, a live receiver is more likely to be looking at noise.
            if not self._resync or self.next_frame == 0:
                raise error
            error = StreamError("a plane asks for DCT coding")
        damage = f"The stream is damaged in {self.place}: {error}."
        if not self._resync:
            raise StreamError(f"{damage} Copy or export it again.") from None
        if self._states:
            warn(f"{damage} It resumes at the next I plane.")
        self._states = {}
        self._in_step = False


def _part(kind: ObjectKind, state: ObjectState) -> Part:
    values: list[int] = []
    for segment in state.segments:
        values += map(mul, segment.levels, segment.sizes)
    return Part(kind, state.setup, state.channels, values)
