"""What an action was baked from, kept on the action.

Keys alone do not say at what rate the clip ran, which channels it had and on which frames, or
what its muted visemes were. Export needs those to give the clip back.
"""

from dataclasses import dataclass
from fractions import Fraction

import bpy

from ...codec.clip import Clip
from ...codec.errors import require_known_version
from ..jobs.packing import pack_clip, unpack_clip
from .keys import animation_of

_PROPERTY = "facewire_clip"
_VERSION = 1


@dataclass(frozen=True, eq=False)
class Record:
    """first_frame, scene_fps: where and how the clip's frames were laid on the timeline.

    scene_end: the scene's last frame just after baking.
    """

    clip: Clip
    first_frame: int
    scene_fps: Fraction
    scene_end: int

    def store(self, action: bpy.types.Action) -> None:
        action[_PROPERTY] = {
            "version": _VERSION,
            "clip": pack_clip(self.clip),
            "first_frame": self.first_frame,
            "scene_fps": str(self.scene_fps),
            "scene_end": self.scene_end,
        }


def find_record(owner: bpy.types.ID) -> Record | None:
    """That of the owner's action, or else of the highest NLA strip that has one."""
    animation = animation_of(owner)
    if animation is None:
        return None
    tracks = [track for track in animation.nla_tracks if not track.mute]
    strips = [strip for track in reversed(tracks) for strip in track.strips if not strip.mute]
    for action in [animation.action, *(strip.action for strip in strips)]:
        if action and action.get(_PROPERTY):
            return _read(action)
    return None


def _read(action: bpy.types.Action) -> Record:
    stored = action[_PROPERTY]
    require_known_version(stored["version"], _VERSION, action.name)
    clip = unpack_clip(stored["clip"])
    return Record(clip, stored["first_frame"], Fraction(stored["scene_fps"]), stored["scene_end"])
