"""The plain-text `.fdp`: MPEG-4 feature points, each with an optional texture coordinate."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...codec.errors import InputError, naming
from ...codec.files import write_bytes
from ...codec.tables import FEATURE_POINTS
from ...codec.text.decoding import read_lines
from ...codec.text.numbers import parse_numbers
from ..model import Floats, Head

MAX_FDP_BYTES = 4 * 2**20

_POINT_LINE = re.compile(r"0*([2-9]|\d\d)[.,]0*(\d+)[\s;,]+(.*)")
_UNSET = -1
"""What some programs write for the surface of a point that they do not have."""


@dataclass(frozen=True, eq=False)
class FaceDefinition:
    """Both by feature point. points: (3,), in any unit and frame. uvs: (2,), with v upward."""

    points: dict[str, Floats]
    uvs: dict[str, Floats]


def read_fdp(path: Path) -> FaceDefinition:
    definition = FaceDefinition({}, {})
    lines = read_lines(path, MAX_FDP_BYTES)
    with naming(path):
        for number, line in lines:
            if line.startswith("<"):
                raise InputError("This is Xface's XML format. Use a plain-text .fdp.")
            if found := _POINT_LINE.fullmatch(line.partition("#")[0].replace('"', "").strip()):
                _add(definition, f"{found[1]}.{found[2]}", found[3], number)
        if not definition.points:
            raise InputError("It has no feature points. Each needs a line such as `2.1 x y z`.")
    return definition


def write_fdp(head: Head, path: Path, uvs: Mapping[str, Floats] | None = None) -> None:
    """In millimetres. The vertex numbers are those of the head's `.obj`, from 0."""
    lines = ["# FDP file", "1.0 facewire.fdp 0 0 0 0 0 0"]
    for point in FEATURE_POINTS:
        place = " ".join(f"{value:.4f}" for value in head.point_mm(point))
        uv = "".join(f" {value:.6f}" for value in (uvs or {}).get(point, ()))
        lines.append(f"{point} {place} 0.{head.vertex_of(point)}{uv}")
    write_bytes(path, "\n".join([*lines, ""]).encode())


def _add(definition: FaceDefinition, point: str, rest: str, line_number: int) -> None:
    if point not in FEATURE_POINTS:
        return
    # A comma separates, unless spaces or semicolons do and it stands between digits.
    words = re.split(
        r"[\s;]+" if "," not in rest or re.search(r"\d,\d+[\s;]", rest) else r"[\s,]+",
        rest.strip(";,"),
    )
    if len(words) not in (3, 4, 6):
        raise InputError(
            f"Line {line_number} has {len(words)} values for point {point}. "
            "It needs x, y and z, and may go on with `surface.vertex`, and then u and v."
        )
    if len(words) > 3 and words[3].startswith(str(_UNSET)):
        return
    numbers = np.array(parse_numbers(words[:3] + words[4:], line_number))
    if point in definition.points and (definition.points[point] != numbers[:3]).any():
        raise InputError(
            f"Line {line_number} gives point {point} again. Remove one. "
            "A spreadsheet may have shortened a name such as 2.10 to 2.1."
        )
    definition.points[point] = numbers[:3]
    if len(numbers) > 3:
        definition.uvs[point] = numbers[3:]
