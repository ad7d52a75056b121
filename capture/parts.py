"""The parts of a performance, and each channel's twin in a mirror."""

import re

from ..codec.tables import BAPS, FAPS, PARAMETERS, Bap, Fap, Parameter

_FAP_NAME = {fap.number: fap.name for fap in FAPS}
_BAP_NAME = {bap.number: bap.name for bap in BAPS}


def _faps(*spans: tuple[int, int]) -> tuple[str, ...]:
    return tuple(_FAP_NAME[number] for first, last in spans for number in range(first, last + 1))


def _baps(*spans: tuple[int, int]) -> tuple[str, ...]:
    return tuple(_BAP_NAME[number] for first, last in spans for number in range(first, last + 1))


PARTS = {
    "mouth": _faps((3, 18), (43, 47), (51, 60)),
    "lids": _faps((19, 22)),
    "gaze": _faps((23, 30)),
    "brows": _faps((31, 38)),
    "cheeks": _faps((39, 42), (61, 68)),
    "head": _faps((48, 50)) + _baps((48, 71)),
    "position": _baps((181, 183)),
    "body": _baps((1, 47), (72, 122), (184, 186)),
    "hands": _baps((123, 180)),
}
"""Each part's channels. `cheeks` includes the nose and the ears; `head` is the neck too."""
PART_OF = {channel: part for part, channels in PARTS.items() for channel in channels}


def mirrored(channel: str) -> tuple[str, float]:
    """The channel that takes over this one's motion in a mirror, and with which sign."""
    own = PARAMETERS[channel]
    if isinstance(own, Fap):
        twin = PARAMETERS[_FAP_NAME[own.mirror or own.number]]
    else:
        twin = PARAMETERS[re.sub("^[lr]_", lambda side: "r_" if side[0] == "l_" else "l_", channel)]
    if not _axis(own):
        return twin.name, 1.0
    # A mirror reverses movement along x, and turns about y and z.
    reversed_by_mirror = (_axis(own)[1] == "x") == (own.motion == "translate")
    opposite_senses = _axis(own)[0] != _axis(twin)[0]
    return twin.name, 1.0 if reversed_by_mirror == opposite_senses else -1.0


def _axis(parameter: Parameter) -> str:
    return parameter.axis_palm_in if isinstance(parameter, Bap) else parameter.axis
