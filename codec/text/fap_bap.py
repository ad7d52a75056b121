"""`.fap` and `.bap` text: a header, then a mask line and a value line for each frame."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..body.posture import POSTURE_NAMES, SIGNS
from ..clip import Clip, exact_rate
from ..errors import InputError
from ..fba.bitstream.objects import BODY, FACE, ObjectKind
from ..rate import Coded, RateOptions, coding_error
from ..resample import resample_for_format
from ..sparse import SparseFrames
from ..subset import held_part, with_implied
from .decoding import Line, decode_lines, warn_of_cut
from .numbers import parse_numbers

_NUMBER = r"\d+(?:[.,]\d*)?"
_HEADER = re.compile(rf"{_NUMBER}\s(?:.*\s)?({_NUMBER})\s+{_NUMBER}")
_LINES_ABOVE_HEADER = 20
_OBSOLETE_MASK_LENGTH = 169
_GRETA_MASK_LENGTH = 295
_GRETA_SIGNS = dict(zip(POSTURE_NAMES, SIGNS, strict=True))
"""Greta turns every joint about a positive axis, on a body whose palms face its thighs."""


@dataclass(frozen=True)
class _Mask:
    """sent: parameter numbers. channels: what they carry. low_level: those but FAPs 1 and 2."""

    length: int
    sent: list[int]
    channels: tuple[str, ...]
    low_level: tuple[str, ...]


@dataclass(frozen=True)
class ParameterFile:
    """One of the two formats.

    foreign_lengths: mask lengths that belong to another kind of file.
    holds: whether a parameter that a frame leaves out keeps its value, or reads as 0.
    """

    extension: str
    kind: ObjectKind
    version: str
    foreign_lengths: Container[int]
    holds: bool

    @property
    def _parameter_count(self) -> int:
        return max(self.kind.parameters)

    def decode(self, data: bytes) -> Clip:
        lines = _content(data)
        fps = self._read_header(lines)
        frames, mask, mask_text, is_greta = SparseFrames(), None, "", False
        for number, text in lines:
            if mask is None or text != mask_text:
                mask, mask_text = self._read_mask(number, text), text
                is_greta |= mask.length == _GRETA_MASK_LENGTH and not frames.frame_count
            if not self._read_values(number, lines, mask, frames):
                break
        if not frames.frame_count:
            raise InputError("The file has a header but no whole frame. Copy or export it again.")
        clip = frames.to_clip(fps, hold=self.holds)
        if is_greta:
            signs = [_GRETA_SIGNS.get(name, 1.0) for name in clip.channels]
            return replace(clip, values=clip.values * signs + 0.0)
        return clip

    def encode(self, clip: Clip, options: RateOptions) -> Coded:
        """The dialect that every program reads: one mask, whole numbers, frames from 0."""
        clip = with_implied(held_part(clip, self.kind.numbers, self.extension, self.kind.name))
        clip = resample_for_format(clip, Fraction(max(1, round(clip.fps))), self.extension)
        sent = sorted({self.kind.numbers[name] for name in clip.channels})
        mask = " ".join(str(int(n + 1 in sent)) for n in range(self._parameter_count))
        table = np.rint(clip.table(self.kind.channels_of(sent))) + 0.0
        row_format = f"{mask}\n%d{' %d' * table.shape[1]}\n"
        text = f"{self.version} facewire {clip.fps} {clip.frame_count}\n" + "".join(
            row_format % (frame, *row.tolist()) for frame, row in enumerate(table)
        )
        return Coded(text.encode(), clip, coding_error(clip, np.rint(clip.values)))

    def _read_header(self, lines: Iterator[Line]) -> Fraction:
        for _, text in islice(lines, _LINES_ABOVE_HEADER):
            if set(text.split()) <= {"0", "1"}:
                break
            if header := _HEADER.fullmatch(text):
                return exact_rate(float(header[1].replace(",", ".")))
        raise InputError(
            f"This is not a {self.extension} file: it lacks a header with a version, a name, a "
            f"rate and a frame count, such as '{self.version} take 25 100'. "
            "Check that it is the right file."
        )

    def _read_mask(self, number: int, text: str) -> _Mask:
        words = text.split()
        if not set(words) <= {"0", "1"}:
            raise InputError(f"Line {number:,} should be a mask of 0s and 1s. Correct it.")
        sent = [n for n, word in enumerate(words[: self._parameter_count], 1) if word == "1"]
        low_level = self.kind.channels_of(n for n in sent if n in self.kind.parameters)
        return _Mask(len(words), sent, self.kind.channels_of(sent), low_level)

    def _read_values(
        self, mask_number: int, lines: Iterator[Line], mask: _Mask, frames: SparseFrames
    ) -> bool:
        """Add one frame. False if the file is cut off in it."""
        number, text = next(lines, (mask_number, ""))
        if not text:
            warn_of_cut(number)
            return False
        if mask.length in self.foreign_lengths:
            remedy = "Check the file's extension."
            if mask.length == _OBSOLETE_MASK_LENGTH:
                remedy = "That is an obsolete BAP numbering: export the file again with 186 or 296."
            raise InputError(
                f"The mask in line {mask_number:,} has {mask.length} entries, and that of a "
                f"{self.extension} file has {self._parameter_count}. {remedy}"
            )
        words, channels = text.split(), mask.channels
        if len(words) - 1 == len(mask.sent) != len(channels):
            # Greta gives FAPs 1 and 2 one value each, which says too little to use.
            channels = mask.low_level
            words[1 : len(words) - len(channels)] = []
        if len(words) - 1 != len(channels) or words[-1] == "-":
            if len(words) - 1 <= len(channels) and frames.frame_count and not next(lines, None):
                warn_of_cut(number)
                return False
            raise InputError(
                f"Line {number:,} should have a frame number and {len(channels)} values, as its "
                f"mask says, but has {len(words) - 1} values. Correct one of the two lines."
            )
        frame, *values = map(round, parse_numbers(words, number))
        if frame < frames.frame_count:
            raise InputError(
                f"Line {number:,} is frame {frame:,}, but frame numbers must rise from 0 or more. "
                "Correct it."
            )
        frames.add(frame, channels, values)
        return True


FAP_FILE = ParameterFile(".fap", FACE, "2.1", range(_OBSOLETE_MASK_LENGTH, 1000), holds=False)
BAP_FILE = ParameterFile(".bap", BODY, "3.2", (68, 69, _OBSOLETE_MASK_LENGTH), holds=True)


def _content(data: bytes) -> Iterator[Line]:
    for number, line in decode_lines(data):
        if not (text := line.strip()).startswith("#"):
            yield number, text
