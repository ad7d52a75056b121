"""The head section as plain data. `head.talking` makes a Head of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .container import Kind, Section, damaged, past_limit, payloads
from .entropy import Reader, Writer
from .laws import Floats
from .pictures.eigen import Allowance
from .pictures.film import Rgb, planes_of, read_film, write_end, write_reference

POINT_COUNT = 84
MAX_WEIGHTS = 1024
MAX_TEXTURE_SIDE_PX = 2048

_POINT_STEPS_A_MM = 16
_WEIGHT_STEPS = 256
_TEXTURE_STEP = 9.0
_LENGTH_BYTES = 4


@dataclass(frozen=True, eq=False)
class HeadSection:
    """points_mm: (84, 3), in the order of `tables.FEATURE_POINTS`.

    draco: the mesh's vertices, or nothing if `weights`, of the identity modes, give its shape.
    texture: with even sides, or None for the generic head's.
    """

    points_mm: Floats
    weights: Floats
    draco: bytes
    texture: Rgb | None


def write_head_section(head: HeadSection) -> Section:
    writer = Writer()
    writer.series(np.diff(np.rint(head.points_mm.T * _POINT_STEPS_A_MM), prepend=0))
    writer.number(len(head.weights))
    writer.series(np.rint(head.weights * _WEIGHT_STEPS))
    writer.bits(head.texture is not None, 1)
    if head.texture is not None:
        write_reference(
            writer, planes_of(head.texture), _TEXTURE_STEP, np.ones(head.texture.shape[:2])
        )
        write_end(writer)
    length = len(head.draco).to_bytes(_LENGTH_BYTES, "little")
    return Kind.HEAD, length + head.draco + writer.finish()


def read_head_section(sections: Sequence[Section]) -> HeadSection | None:
    """None if the file has no head."""
    found = payloads(sections, Kind.HEAD)
    if not found:
        return None
    end = _LENGTH_BYTES + int.from_bytes(found[0][:_LENGTH_BYTES], "little")
    if len(found) > 1 or end > len(found[0]):
        raise damaged("its head is doubled or incomplete")
    reader = Reader(found[0][end:])
    points_mm = reader.series(3 * POINT_COUNT).reshape(3, -1).cumsum(axis=1).T / _POINT_STEPS_A_MM
    if (count := reader.number()) > MAX_WEIGHTS:
        raise past_limit("identity weights", MAX_WEIGHTS)
    weights = reader.series(count) / _WEIGHT_STEPS
    allowance = Allowance(MAX_TEXTURE_SIDE_PX**2 * 3 // 2)
    texture = read_film(reader, 1, allowance).rgb(0) if reader.bits(1) else None
    return HeadSection(points_mm, weights, found[0][_LENGTH_BYTES:end], texture)
