"""Planes to bytes, without the two bit patterns on which the peer's decoder fails."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from operator import sub

from ...errors import TargetError
from . import syntax
from .arithmetic import STUFFING_RUN, Bounds, Models, encode_segment
from .bits import BitWriter, to_bytes
from .objects import ObjectKind
from .state import ObjectState, Segment
from .syntax import Header, Setup

_LOOK_AHEAD_ZEROS = STUFFING_RUN - 13
"""A segment that ends in this many zeros can trip the peer's 14 bits of look-ahead."""
_WORST_NEXT_HEADER = "001"


class _Draft:
    """One segment of the plane being written, with the fields before and after it."""

    def __init__(self, segment: Segment, intra: bool, wanted: Sequence[int], before: str) -> None:
        self.segment = segment
        self.before = before
        self.models: Models = segment.models(intra)
        self.bounds: list[Bounds] = segment.i_bounds if intra else segment.p_bounds
        self.plain_bits = wanted[segment.symbol_count :]
        self.after = "".join(map(str, self.plain_bits))
        self.levels: list[int] = list(map(sub, wanted[: segment.symbol_count], segment.levels))

    def clamp(self) -> None:
        pairs = zip(self.levels, self.bounds, strict=True)
        self.levels = [min(max(level, low), high) for level, (low, high) in pairs]

    def nudges(self) -> Iterator[list[int]]:
        """The levels with one of them moved by one, the last first."""
        for model in reversed(self.models.each):
            low, high = self.bounds[model.index]
            level = self.levels[model.index]
            for moved in sorted((level - 1, level + 1), key=abs):
                if low <= moved <= high:
                    yield [*self.levels[: model.index], moved, *self.levels[model.index + 1 :]]


class PlaneWriter:
    """Writes planes that all carry the same objects. `take` hands over the whole bytes so far."""

    def __init__(self, fps: Fraction) -> None:
        self._fps = fps
        self._states: dict[ObjectKind, ObjectState] = {}
        self._bytes = bytearray()
        self._bits = syntax.OBJECT_START_CODE
        self._is_in_code = False
        self._is_behind = False
        """Whether a nudge has left the decoder off the levels that were asked for."""

    def write(
        self,
        levels: list[int],
        setups: Mapping[ObjectKind, Setup] | None = None,
        *,
        skip: int = 0,
        code_may_follow: bool,
    ) -> list[int]:
        """Write an I plane if `setups` are given, and else a P plane.

        `levels` are absolute, in stream order. Returns those that a decoder then holds.
        """
        intra = setups is not None
        drafts = self._draft(levels, setups)
        objects = sum(kind.flag for kind in self._states)
        header = Header(intra, objects, self._fps, None, skip or None)
        codes = [encode_segment(draft.models, draft.levels) for draft in drafts]
        bits = self._assemble(header, drafts, codes, code_may_follow)
        if bits is None:
            bits = self._assemble_nudged(header, drafts, codes, code_may_follow)
        self._put(bits)

        held: list[int] = []
        for draft in drafts:
            changes = draft.levels
            symbols = [(m, changes[m.index]) for m in draft.models.each if changes[m.index]]
            draft.segment.apply(intra, symbols, draft.plain_bits)
            held += draft.segment.levels
        self._is_behind = held != levels
        return held

    def start_code(self) -> None:
        self._put_code(syntax.PLANE_START_CODE)

    def end_code(self) -> None:
        self._put_code(syntax.END_CODE)

    def begin_code(self) -> None:
        """Write what both codes begin with, so that `take` has all of the last plane."""
        if not self._is_in_code:
            self._put(syntax.padding(len(self._bits)) + syntax.CODE_PREFIX)
            self._is_in_code = True

    def take(self) -> bytes:
        data = bytes(self._bytes)
        self._bytes.clear()
        return data

    def _put_code(self, code: str) -> None:
        self.begin_code()
        self._put(code.removeprefix(syntax.CODE_PREFIX))
        self._is_in_code = False

    def _put(self, bits: str) -> None:
        bits = self._bits + bits
        whole = len(bits) // 8 * 8
        self._bytes += to_bytes(bits[:whole])
        self._bits = bits[whole:]

    def _draft(self, levels: list[int], setups: Mapping[ObjectKind, Setup] | None) -> list[_Draft]:
        for kind, setup in (setups or {}).items():
            self._states[kind] = ObjectState(kind, setup, self._states.get(kind))
        drafts, start = [], 0
        for kind, state in self._states.items():
            wire = BitWriter()
            if setups:
                syntax.object_setup(wire, kind, state.setup)
            for segment in state.segments:
                stop = start + len(segment.levels)
                drafts.append(_Draft(segment, bool(setups), levels[start:stop], wire.bits))
                if self._is_behind:
                    drafts[-1].clamp()
                start, wire.bits = stop, ""
        return drafts

    def _assemble(
        self, header: Header, drafts: list[_Draft], codes: list[str], code_may_follow: bool
    ) -> str | None:
        """The plane's bits, or None if the peer could not read them.

        A skip count of 0 costs four bits and no error, so it is tried first: it lengthens a plane
        that would hide in the padding, and moves one whose zeros would run on into a code.
        """
        for skip in dict.fromkeys((header.skip, header.skip or 0)):
            wire = BitWriter()
            syntax.plane_header(wire, header._replace(skip=skip))
            bits, zero_runs = wire.bits, []
            for draft, code in zip(drafts, codes, strict=True):
                bits += draft.before + code
                if (zeros := len(code) - len(code.rstrip("0"))) >= _LOOK_AHEAD_ZEROS:
                    zero_runs.append(len(bits) - zeros)
                bits += draft.after
            if code_may_follow and len(bits) < 8:
                continue
            if not (zero_runs and self._zeros_run_on(bits, zero_runs, code_may_follow)):
                return bits
        return None

    def _zeros_run_on(self, bits: str, zero_runs: list[int], code_may_follow: bool) -> bool:
        sequels = [_WORST_NEXT_HEADER]
        if code_may_follow:
            sequels.append(syntax.padding(len(self._bits) + len(bits)) + syntax.END_CODE)
        return any(
            (bits + sequel).startswith("0" * STUFFING_RUN, start)
            for sequel in sequels
            for start in zero_runs
        )

    def _assemble_nudged(
        self, header: Header, drafts: list[_Draft], codes: list[str], code_may_follow: bool
    ) -> str:
        """Move a level by one in each segment that needs it. The next plane makes up for it."""
        for index in reversed(range(len(drafts))):
            draft, code = drafts[index], codes[index]
            if not code.endswith("0" * _LOOK_AHEAD_ZEROS):
                continue
            for levels in draft.nudges():
                code = encode_segment(draft.models, levels)
                if not code.endswith("0" * _LOOK_AHEAD_ZEROS):
                    draft.levels, codes[index] = levels, code
                    break
            if bits := self._assemble(header, drafts, codes, code_may_follow):
                return bits
        raise TargetError(
            "A frame cannot be coded so that all players read it. Change the setting."
        )
