"""The raw take, stored on its character, so that its finish changes without tracking again."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy

from ..capture.finish import finish, long_gaps
from ..capture.options import FinishOptions
from ..capture.refine.doubts import doubts
from ..capture.take import RawTake
from ..codec.errors import listed, require_known_version, warn
from ..head.model import Floats
from .animation import bake
from .animation.keys import action_of, fingerprint
from .animation.timing import scene_frames
from .character.model import Character
from .jobs.tracking import Footage, pack_tracked, unpack_tracked
from .pins import remove_handles
from .stage.footage import mirror_footage, take_camera

GAP_MARKER, DOUBT_MARKER, PIN_MARKER = "No face", "Check", "Pinned"

_PROPERTY = "facewire_take"
_VERSION = 1
_OWN_MARKER = re.compile(rf"{DOUBT_MARKER} [a-z, ]+ to -?\d+|{PIN_MARKER}")


class StoredTake:
    """A view of what is stored. Its summary is cheap to read; `load` unpacks the take."""

    def __init__(self, character: Character) -> None:
        self.character = character
        self._stored: Any = character.rig[_PROPERTY]

    @classmethod
    def of(cls, character: Character | None) -> "StoredTake | None":
        return cls(character) if character and character.rig.get(_PROPERTY) else None

    @classmethod
    def store(
        cls, character: Character, scene: bpy.types.Scene, take: RawTake, footage: Footage
    ) -> "StoredTake":
        """The take will be keyed from the scene's present start frame."""
        remove_handles(take_camera(character))
        character.rig[_PROPERTY] = {
            "version": _VERSION,
            "tracked": pack_tracked(take, footage),
            "name": Path(footage.path).stem,
            "frame_count": take.frame_count,
            "gap_count": len(_gaps(take)),
            "doubt_count": len(doubts(take)),
            "can_be_pinned": take.points_mm is not None,
            "first_frame": scene.frame_start,
        }
        return cls(character)

    @property
    def name(self) -> str:
        return str(self._stored["name"])

    @property
    def frame_count(self) -> int:
        return int(self._stored["frame_count"])

    @property
    def gap_count(self) -> int:
        return int(self._stored["gap_count"])

    @property
    def doubt_count(self) -> int:
        return int(self._stored.get("doubt_count", 0))

    @property
    def pin_count(self) -> int:
        return int(self._stored.get("pin_count", 0))

    @property
    def can_be_pinned(self) -> bool:
        return bool(self._stored.get("can_be_pinned"))

    def scene_frames(self, scene: bpy.types.Scene, take: RawTake) -> Floats:
        """Where each of the take's frames is keyed."""
        shift = int(self._stored["first_frame"]) - scene.frame_start
        return scene_frames(scene, take.fps, take.frame_count) + shift

    def mark(self, scene: bpy.types.Scene, take: RawTake) -> None:
        """Mark where each doubtful stretch starts, and each pinned frame, in place of old marks."""
        for marker in list(scene.timeline_markers):
            if _OWN_MARKER.fullmatch(marker.name):
                scene.timeline_markers.remove(marker)
        frames = self.scene_frames(scene, take).round().astype(int).tolist()
        for doubt in doubts(take):
            name = f"{DOUBT_MARKER} {', '.join(doubt.parts)} to {frames[doubt.last]}"
            scene.timeline_markers.new(name, frame=frames[doubt.first])
        for frame in {frames[pin.frame] for pin in take.pins}:
            scene.timeline_markers.new(PIN_MARKER, frame=frame)

    def load(self) -> tuple[RawTake, Footage]:
        require_known_version(self._stored["version"], _VERSION, self.name)
        return unpack_tracked(self._stored["tracked"])

    def is_keyed_with(self, options: FinishOptions) -> bool:
        return bool(self._stored.get("options") == _as_text(options))

    def keys_are_untouched(self) -> bool:
        """Whether the character's actions are still exactly what `key` wrote."""
        return bool(self._stored.get("keys") == self._fingerprint())

    def key(
        self, scene: bpy.types.Scene, options: FinishOptions, repinned: RawTake | None = None
    ) -> None:
        """Finish the take and bake it. Actions that the animator edited or shielded stay.

        repinned: the take with other pins, to be stored in its place.
        """
        take, footage = self.load()
        clip = finish(repinned or take, options)
        disposable = self._actions() if self.keys_are_untouched() else []
        if any(action.use_fake_user for action in disposable):
            disposable = []
        with self._on_its_own_range(scene):
            bake(clip, self.character, scene, self.name)
        for old, new in zip(disposable, self._actions(), strict=False):
            old.use_fake_user = False
            if old.users == 0:
                name = old.name
                bpy.data.actions.remove(old)
                new.name = name
        if repinned:
            # Blender garbles bytes that are written over other bytes.
            del self._stored["tracked"]
            self._stored["tracked"] = pack_tracked(repinned, footage)
            self._stored["pin_count"] = len(repinned.pins)
        mirror_footage(self.character, options.mirror)
        self._stored["options"], self._stored["keys"] = _as_text(options), self._fingerprint()

    @contextmanager
    def _on_its_own_range(self, scene: bpy.types.Scene) -> Iterator[None]:
        """Keying again neither moves the take nor undoes a change to the scene's range."""
        if self._stored.get("last_frame") is None:
            yield
            self._stored["last_frame"] = scene.frame_end
            return
        chosen = scene.frame_start, scene.frame_end
        scene.frame_start, scene.frame_end = self._stored["first_frame"], self._stored["last_frame"]
        try:
            yield
        finally:
            scene.frame_start, scene.frame_end = chosen

    def _actions(self) -> list[bpy.types.Action]:
        owners = self.character.shape_keys, self.character.rig
        return [action for owner in owners if (action := action_of(owner))]

    def _fingerprint(self) -> str:
        return fingerprint(self.character.shape_keys) + fingerprint(self.character.rig)


def _gaps(take: RawTake) -> list[tuple[int, int]]:
    return long_gaps(take.confidence == 0, take.fps)


def mark_gaps(scene: bpy.types.Scene, take: RawTake) -> None:
    """Put a marker at the start of each long gap, in place of the last take's, and say so."""
    for marker in [marker for marker in scene.timeline_markers if marker.name == GAP_MARKER]:
        scene.timeline_markers.remove(marker)
    frames = scene_frames(scene, take.fps, take.frame_count)
    spans = [(round(frames[first]), round(frames[last])) for first, last in _gaps(take)]
    for first, _ in spans:
        scene.timeline_markers.new(GAP_MARKER, frame=first)
    if spans:
        named = listed((f"{first}-{last}" for first, last in spans), 5)
        warn(f"There is no face on scene frames {named}. The timeline marks each gap.")


def _as_text(options: FinishOptions) -> str:
    return json.dumps(asdict(options), sort_keys=True)
