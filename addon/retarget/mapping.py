"""Mapping: which of a character's shape keys and bones plays what, and how strongly."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

from ...codec.body.skeleton import JOINT_NAMES
from ...codec.errors import InputError, require_known_version
from ...codec.files import write_bytes
from ...codec.tables import FAP_NAMES, FEATURE_POINTS
from ...codec.text.decoding import read_json
from ...head.shapes.vocabulary import known_shapes

VERSION = 1
"""Of a mapping in a `.blend` and in a preset."""
LARGEST_GAIN = 100.0
HEAD, NECK, JAW, EYES = "head", "neck", "jaw", ("l_eyeball", "r_eyeball")

_FORMAT = "facewire mapping"
_MAX_PRESET_BYTES = 2**20


class Kind(Enum):
    KEY = "A shape or a FAP, played by a shape key"
    TURN = "The head, neck, jaw or an eye, played by a bone"
    POINT = "A feature point, which a bone follows"
    JOINT = "A joint of the body, played by a bone"


@cache
def source_kinds() -> dict[str, Kind]:
    """All that a link can play."""
    return (
        dict.fromkeys([*known_shapes(), *(n for n in FAP_NAMES if n[:5] != "head_")], Kind.KEY)
        | dict.fromkeys([HEAD, NECK, JAW, *EYES], Kind.TURN)
        | dict.fromkeys(FEATURE_POINTS, Kind.POINT)
        | dict.fromkeys(JOINT_NAMES, Kind.JOINT)
    )


@dataclass(frozen=True)
class Link:
    """target: a shape key's or a bone's name, or empty if nothing plays the source.

    note: why the link is as it is, for the user.
    """

    source: str
    target: str = ""
    gain: float = 1.0
    note: str = ""

    @property
    def kind(self) -> Kind | None:
        return source_kinds().get(self.source)


@dataclass(frozen=True)
class Mapping:
    """travel: the gain of the body's travel. above_floor: whether to lift a body that sinks."""

    links: tuple[Link, ...]
    travel: float = 1.0
    above_floor: bool = True

    def usable(self, kind: Kind, targets: Collection[str]) -> list[Link]:
        """The links of a kind whose targets exist."""
        return [link for link in self.links if link.kind == kind and link.target in targets]


def write_preset(mapping: Mapping, path: Path) -> None:
    preset = {
        "format": _FORMAT,
        "version": VERSION,
        "travel": round(mapping.travel, 6),
        "above_floor": mapping.above_floor,
        "links": [
            {"source": link.source, "target": link.target, "gain": round(link.gain, 6)}
            for link in mapping.links
        ],
    }
    write_bytes(path, json.dumps(preset, indent=1, ensure_ascii=False).encode() + b"\n")


def read_preset(path: Path) -> Mapping:
    preset = read_json(path, _MAX_PRESET_BYTES)
    try:
        if preset["format"] != _FORMAT:
            raise ValueError
        require_known_version(preset["version"], VERSION, path)
        links = tuple(
            Link(str(row["source"]), str(row["target"]), _gain(row.get("gain", 1)))
            for row in preset["links"]
        )
        mapping = Mapping(links, _gain(preset.get("travel", 1)), bool(preset.get("above_floor", 1)))
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(
            f"{path} is not a mapping preset, or is damaged. Choose one that Save Preset wrote."
        ) from None
    if unknown := [link.source for link in links if link.source and not link.kind]:
        raise InputError(
            f"{path} maps {unknown[0]}, which is no shape, FAP, feature point or joint. "
            "Correct its name, or remove its entry."
        )
    return mapping


def _gain(value: Any) -> float:
    gain = float(value)
    if not (math.isfinite(gain) and abs(gain) <= LARGEST_GAIN):
        raise ValueError
    return gain
