"""Parse a BVH file into its skeleton and its table of channels."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...errors import InputError, warn
from ...text.decoding import Line, decode_lines
from ...text.numbers import parse_numbers
from ..euler import composed
from ..rotations import Floats
from ..skeleton import JOINT_NAMES, Pose, Skeleton

MAX_JOINTS = 2000
MAX_JOINT_FRAMES = 8_000_000
"""Joints times frames. Each takes some 400 bytes while it is converted."""
_LINES_ABOVE_HIERARCHY = 50
_CHANNEL = re.compile("([xyz])(position|rotation|scale)")


@dataclass(frozen=True, eq=False)
class Motion:
    """channels: for each joint, its channels in lower case. values: (T, all channels)."""

    skeleton: Skeleton
    channels: list[list[str]]
    frame_time_s: float
    values: Floats

    def pose(self) -> Pose:
        values, skeleton = self.values, self.skeleton
        local = np.tile(np.eye(3), (len(values), len(skeleton.names), 1, 1))
        offsets = np.tile(skeleton.offsets, (len(values), 1, 1))
        columns = iter(range(values.shape[1]))
        for joint, channels in enumerate(self.channels):
            own = [("xyz".index(name[0]), name[1:], next(columns)) for name in channels]
            if turns := [(axis, column) for axis, kind, column in own if kind == "rotation"]:
                axes, angles = zip(*turns, strict=True)
                local[:, joint] = composed(axes, np.radians(values[:, angles]))
            for axis, kind, column in own:
                if kind == "position":
                    offsets[:, joint, axis] = values[:, column]
        return skeleton.posed(skeleton.accumulated(local), offsets)


def parse(data: bytes) -> Motion:
    lines = (line for line in decode_lines(data) if not line[1].lstrip().startswith("#"))
    if not any(
        text.strip().upper() == "HIERARCHY" for _, text in islice(lines, _LINES_ABOVE_HIERARCHY)
    ):
        raise InputError(
            "This is not a BVH file: it does not start with HIERARCHY. "
            "Check that it is the right file."
        )
    tree = _Tree()
    for number, text in lines:
        if text.strip().upper() == "MOTION":
            break
        for statement in re.findall("[{}]|[^{}]+", text):
            tree.read(number, statement.split())
    skeleton = tree.skeleton()
    stated_frames, frame_time_s = _field(lines, "Frames"), _field(lines, "Frame Time")
    most_frames = MAX_JOINT_FRAMES // max(len(skeleton.names), len(JOINT_NAMES))
    values = _rows(lines, sum(map(len, tree.channels)), stated_frames, most_frames)
    return Motion(skeleton, tree.channels, frame_time_s, values)


class _Tree:
    def __init__(self) -> None:
        self.channels: list[list[str]] = []
        self._names: list[str] = []
        self._parents: list[int] = []
        self._offsets: list[list[float]] = []
        self._open: list[int] = []

    def read(self, number: int, words: list[str]) -> None:
        match [word.lower() for word in words]:
            case []:
                pass
            case ["root" | "joint", *_]:
                self._add(" ".join(words[1:]) or f"joint {len(self._names)}")
            case ["end", *_]:
                self._add("")
            case ["{"] if self._names and len(self._names) - 1 not in self._open:
                self._open.append(len(self._names) - 1)
            case ["}"] if self._open:
                self._open.pop()
            case ["offset", _, _, _] if self._open:
                self._offsets[self._open[-1]] = _numbers(words[1:], number)
            case ["channels", _, *names] if self._open:
                if unknown := [name for name in names if not _CHANNEL.fullmatch(name)]:
                    raise InputError(
                        f"Line {number:,} has {unknown[0][:30]!r} for a channel. "
                        "Correct it to one such as Xposition or Zrotation."
                    )
                self.channels[self._open[-1]] = names
            case _:
                raise InputError(
                    f"Line {number:,} has {' '.join(words)[:40]!r}, which does not belong there "
                    "in a BVH hierarchy. Correct it, or export the file again."
                )

    def skeleton(self) -> Skeleton:
        if self._open or not any(self.channels):
            raise InputError(
                "The BVH hierarchy is cut off, or has no channels. Copy or export the file again."
            )
        rest = np.array(self._offsets)
        for joint, parent in enumerate(self._parents):
            rest[joint] += rest[parent] if parent >= 0 else 0
        return Skeleton(tuple(self._names), tuple(self._parents), rest)

    def _add(self, name: str) -> None:
        if len(self._names) == MAX_JOINTS:
            raise InputError(f"There are over {MAX_JOINTS:,} joints. Export just one character.")
        self._names.append(name)
        self._parents.append(self._open[-1] if self._open else -1)
        self._offsets.append([0.0, 0.0, 0.0])
        self.channels.append([])


def _numbers(words: list[str], line_number: int) -> list[float]:
    """A BVH file never groups digits, so a comma is a decimal mark."""
    return parse_numbers([word.replace(",", ".") for word in words], line_number)


def _field(lines: Iterator[Line], label: str) -> float:
    number, text = next(lines, (0, ""))
    found = re.fullmatch(label.replace(" ", r"\s*") + r"\s*:?\s*(\S+)", text.strip(), re.IGNORECASE)
    if not found:
        raise InputError(
            f"The line '{label}: …' is missing after MOTION. Copy or export the file again."
        )
    return _numbers([found[1]], number)[0]


def _rows(lines: Iterator[Line], width: int, stated_frames: float, most_frames: int) -> Floats:
    values, frames = array("d"), 0
    for number, text in lines:
        words = text.split()
        if len(words) < width and frames and next(lines, None) is None:
            break
        if len(words) != width:
            raise InputError(
                f"Line {number:,} has {len(words)} values, but the hierarchy has {width} "
                "channels. Correct it, or export the file again."
            )
        frames += 1
        if frames > most_frames:
            raise InputError(f"The take is over the limit of {most_frames:,} frames. Split it.")
        values.extend(_numbers(words, number))
    if not frames:
        raise InputError("The file has a skeleton but no frames. Export it with its animation.")
    if frames < stated_frames:
        warn(
            f"The file is cut off after {frames:,} of its {stated_frames:,.0f} frames. "
            "Those are kept."
        )
    return np.frombuffer(values).reshape(frames, width)
