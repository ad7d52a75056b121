"""What is left of a clip in a format that holds only some channels."""

from collections.abc import Iterable

from .clip import Clip
from .errors import TargetError, warn


def held_part(clip: Clip, channels: Iterable[str], extension: str, what: str) -> Clip:
    """The clip with only these channels, and a note if it had others. `what` names them."""
    own = clip.select(channels)
    only = f"A {extension} file holds only the {what}"
    if clip.channels and not own.channels:
        raise TargetError(f"{only}, and this clip has none. Write a .fba or a .csv.")
    if left_out := len(clip.channels) - len(own.channels):
        warn(f"{only}, so {left_out} of the clip's channels are left out. A .fba holds all.")
    return own
