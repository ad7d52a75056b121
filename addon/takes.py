"""The raw take, stored on its character, so that its finish changes without tracking again."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy

from ..capture.finish import LONGEST_BRIDGE_S, finish
from ..capture.options import FinishOptions
from ..capture.take import RawTake
from ..codec.errors import FacewireWarning, InputError
from .animation import bake
from .animation.keys import action_of, fingerprint
from .animation.timing import scene_frames
from .character.model import Character
from .jobs.tracking import Footage, pack_tracked, unpack_tracked
from .stage.footage import mirror_footage

GAP_MARKER = "No face"

_PROPERTY = "facewire_take"
_VERSION = 1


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
        character.rig[_PROPERTY] = {
            "version": _VERSION,
            "tracked": pack_tracked(take, footage),
            "name": Path(footage.path).stem,
            "frame_count": take.frame_count,
            "gap_count": len(long_gaps(take)),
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

    def load(self) -> tuple[RawTake, Footage]:
        if self._stored["version"] > _VERSION:
            raise InputError(f"{self.name} was tracked by a newer Facewire. Update the add-on.")
        return unpack_tracked(self._stored["tracked"])

    def is_keyed_with(self, options: FinishOptions) -> bool:
        return bool(self._stored.get("options") == _as_text(options))

    def keys_are_untouched(self) -> bool:
        """Whether the character's actions are still exactly what `key` wrote."""
        return bool(self._stored.get("keys") == self._fingerprint())

    def key(self, scene: bpy.types.Scene, options: FinishOptions) -> None:
        """Finish the take and bake it. Actions that the animator edited or shielded stay."""
        clip = finish(self.load()[0], options)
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


def long_gaps(take: RawTake) -> list[tuple[int, int]]:
    """The stretches with no face that are too long to bridge."""
    return [gap for gap in take.gaps if gap[1] + 1 - gap[0] > LONGEST_BRIDGE_S * take.fps]


def mark_gaps(scene: bpy.types.Scene, take: RawTake) -> None:
    """Put a marker at the start of each long gap, in place of the last take's, and say so."""
    for marker in [marker for marker in scene.timeline_markers if marker.name == GAP_MARKER]:
        scene.timeline_markers.remove(marker)
    frames = scene_frames(scene, take.fps, take.frame_count)
    spans = [(round(frames[first]), round(frames[last])) for first, last in long_gaps(take)]
    for first, _ in spans:
        scene.timeline_markers.new(GAP_MARKER, frame=first)
    if spans:
        listed = ", ".join(f"{first}-{last}" for first, last in spans[:5])
        more = f" and {len(spans) - 5} more stretches" if spans[5:] else ""
        warnings.warn(
            f"There is no face on scene frames {listed}{more}. The timeline marks each gap.",
            FacewireWarning,
            stacklevel=2,
        )


def _as_text(options: FinishOptions) -> str:
    return json.dumps(asdict(options), sort_keys=True)
