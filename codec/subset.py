"""A clip in a format that holds only some channels, or holds a viseme only as a whole."""

from collections.abc import Collection, Iterable

import numpy as np

from .clip import Clip
from .errors import TargetError, warn
from .tables import COMPOUND_FIELDS

_VISEME_FIELDS = {field.name: field for field in COMPOUND_FIELDS if field.fap == 1}
_BLEND = _VISEME_FIELDS["viseme_blend"]


def held_part(clip: Clip, channels: Iterable[str], extension: str, what: str) -> Clip:
    """The clip with only these channels, and a note if it had others. `what` names them."""
    own = clip.select(channels)
    only = f"A {extension} file holds only the {what}"
    if clip.channels and not own.channels:
        raise TargetError(f"{only}, and this clip has none. Write a .fba or a .csv.")
    if left_out := len(clip.channels) - len(own.channels):
        warn(f"{only}, so {left_out} of the clip's channels are left out. A .fba holds all.")
    return own


def implied_values(channels: Collection[str]) -> dict[str, float]:
    """With no blend the first viseme shows alone, and the 0 of a missing field would hide it."""
    lacks_blend = _BLEND.name not in channels and any(name in channels for name in _VISEME_FIELDS)
    return {_BLEND.name: _BLEND.maximum} if lacks_blend else {}


def with_implied(clip: Clip) -> Clip:
    """The clip with its `implied_values` as channels."""
    if not (implied := implied_values(clip.channels)):
        return clip
    curves = {name: clip[name] for name in clip.channels}
    curves |= {name: np.full(clip.frame_count, value) for name, value in implied.items()}
    return Clip.from_channels(clip.fps, curves, clip.confidence)
