"""The two objects of a stream, face and body: their parameters, steps and ranges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ...rate import QUANTISERS
from ...tables import (
    BAP_QUANT_SCALES,
    BAPS,
    BODY_GROUPS,
    COMPOUND_FIELDS,
    FACE_GROUPS,
    FAPS,
    CompoundField,
    Parameter,
)
from .arithmetic import Bounds

CODE_UNIT = 60
MAX_CODE = 31
"""A range code c admits levels up to CODE_UNIT * c / scale."""


@dataclass(frozen=True, eq=False)
class ObjectKind:
    name: str
    flag: int
    """Its bit in a plane header."""
    groups: tuple[tuple[int, ...], ...]
    parameters: Mapping[int, Parameter]
    """The low-level parameters, by number."""
    compounds: Mapping[int, tuple[CompoundField, ...]]
    mirrors: Mapping[int, int]
    scales: tuple[int, ...]
    """By quantiser."""

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of the parameter that carries each channel."""
        numbers = {parameter.name: number for number, parameter in self.parameters.items()}
        return numbers | {f.name: f.fap for fields in self.compounds.values() for f in fields}

    def numbers_for(self, channels: Iterable[str]) -> tuple[int, ...]:
        """The parameters to send for these channels, in stream order.

        The peer copies one side of a left and right pair to the other, so both sides are sent.
        """
        wanted = {self.numbers[name] for name in channels if name in self.numbers}
        wanted |= {self.mirrors[number] for number in wanted if number in self.mirrors}
        return tuple(number for group in self.groups for number in group if number in wanted)

    def channels_of(self, numbers: Iterable[int]) -> tuple[str, ...]:
        channels: list[str] = []
        for number in numbers:
            if number in self.compounds:
                channels += (field.name for field in self.compounds[number])
            else:
                channels.append(self.parameters[number].name)
        return tuple(channels)


FACE = ObjectKind(
    name="face",
    flag=1,
    groups=FACE_GROUPS,
    parameters={fap.number: fap for fap in FAPS},
    compounds={fap: tuple(f for f in COMPOUND_FIELDS if f.fap == fap) for fap in (1, 2)},
    mirrors={fap.number: fap.mirror for fap in FAPS if fap.mirror},
    scales=tuple(QUANTISERS),
)
BODY = ObjectKind(
    name="body",
    flag=2,
    groups=BODY_GROUPS,
    parameters={bap.number: bap for bap in BAPS},
    compounds={},
    mirrors={},
    scales=BAP_QUANT_SCALES,
)
KINDS = (FACE, BODY)


def level_size(parameter: Parameter | CompoundField, scale: int) -> int:
    """How many of the parameter's units one level is."""
    if isinstance(parameter, CompoundField):
        return max(scale, 1) if parameter.coding == "amount" else 1
    return parameter.step * scale or 1


def largest_level(code: int, scale: int) -> int:
    return CODE_UNIT * code // max(scale, 1)


def field_bounds(field: CompoundField, scale: int) -> Bounds:
    """A viseme or expression field's levels in an I plane."""
    size = level_size(field, scale)
    return 0, (field.maximum + size // 2) // size
