"""The MPEG-4 face and body parameters, from the CSV files beside this module.

Axes are right-handed: +x is the subject's left, +y up, +z forward.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

FAPU = 1024
"""FAP units in one whole face distance, such as the mouth's width."""
RADIANS_PER_UNIT = 1e-5

VISEMES = (
    "sil", "PP", "FF", "TH", "DD", "kk", "CH", "SS", "nn", "RR", "aa", "E", "ih", "oh", "ou",
)  # fmt: skip
EXPRESSIONS = ("none", "joy", "sadness", "anger", "fear", "disgust", "surprise")
BAP_QUANT_SCALES = (
    0, 1, 2, 3, 5, 7, 9, 11, 14, 17, 20, 23, 27, 31, 35, 39,
    43, 47, 52, 57, 62, 67, 72, 77, 82, 88, 94, 100, 106, 113, 120, 127,
)  # fmt: skip


@dataclass(frozen=True)
class Parameter:
    """A low-level FAP or a BAP."""

    number: int
    name: str
    group: int
    motion: str
    """translate, rotate, shape, or user for an extension BAP."""
    axis: str
    """The positive sense, such as "-y". Empty where there is none."""
    step: int
    """The quantiser step at scale 1."""
    default_bounds: tuple[int, ...]
    """I min, I max, P min and P max, for a stream that sends no range table."""


@dataclass(frozen=True)
class Fap(Parameter):
    unit: str
    """The face distance of which a unit is 1/1024, or AU for an angle."""
    feature_point: str
    one_way: bool
    mirror: int | None
    """The number of the same FAP on the other side."""


@dataclass(frozen=True)
class Bap(Parameter):
    joint: str
    axis_palm_in: str
    """`axis` for a hand whose palm faces the thigh, as in the default posture."""


@dataclass(frozen=True)
class CompoundField:
    """A field of FAP 1 (viseme) or FAP 2 (expression)."""

    fap: int
    name: str
    maximum: int
    coding: str
    """select, amount or bit."""


@dataclass(frozen=True)
class Joint:
    name: str
    parent: str | None
    position_m: tuple[float, ...]
    baps: tuple[int, ...]
    """Numbers of its rotation BAPs a, b, c, such that its rotation is Ra·Rb·Rc."""


def _rows(file_name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(file_name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _common(row: dict[str, str]) -> tuple[int, str, int, str, str, int, tuple[int, ...]]:
    bounds = tuple(int(row[key]) for key in ("i_min", "i_max", "p_min", "p_max"))
    number, group, step = int(row["number"]), int(row["group"]), int(row["step"])
    return number, row["name"], group, row["motion"], row["axis"], step, bounds


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in text.split())


def _groups(kind: str) -> tuple[tuple[int, ...], ...]:
    return tuple(_numbers(row["members"]) for row in _rows("groups.csv") if row["object"] == kind)


FAPS = tuple(
    Fap(
        *_common(row),
        unit=row["unit"],
        feature_point=row["feature_point"],
        one_way=row["uni_bi"] == "U",
        mirror=int(row["mirror"]) if row["mirror"] else None,
    )
    for row in _rows("faps.csv")
    if row["motion"] != "compound"
)
"""The 66 low-level FAPs, numbers 3 to 68."""
BAPS = tuple(Bap(*_common(row), row["joint"], row["axis_palm_in"]) for row in _rows("baps.csv"))
COMPOUND_FIELDS = tuple(
    CompoundField(int(row["fap"]), row["name"], int(row["max"]), row["coding"])
    for row in _rows("compound_fields.csv")
)
JOINTS = tuple(
    Joint(
        row["joint"],
        row["parent"] or None,
        tuple(float(row[key]) for key in ("x_m", "y_m", "z_m")),
        _numbers(row["rotation_baps_outer_to_inner"]),
    )
    for row in _rows("joints.csv")
)
"""The H-Anim joints, parents first."""
FEATURE_POINTS = tuple(row["point"] for row in _rows("feature_points.csv"))
FACE_GROUPS = _groups("face")
"""Each group's FAP numbers, in stream order."""
BODY_GROUPS = _groups("body")

FAP_NAMES = tuple(fap.name for fap in FAPS)
BAP_NAMES = tuple(bap.name for bap in BAPS)
COMPOUND_NAMES = tuple(field.name for field in COMPOUND_FIELDS)
FAP_INDEX = {name: index for index, name in enumerate(FAP_NAMES)}
PARAMETERS: dict[str, Parameter] = {parameter.name: parameter for parameter in FAPS + BAPS}
CHANNELS = COMPOUND_NAMES + FAP_NAMES + BAP_NAMES
"""Every channel that a Clip can have, in the order in which it keeps them."""
