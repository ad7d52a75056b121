"""Correct a tracked take by hand: drag feature points, and Refine."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import bpy

from ...addon.character import find_character
from ...addon.character.armature import select_only
from ...addon.likeness.pins import hide_photo
from ...addon.pins import dragged_pins, handles_of, look_at_take, show_handles
from ...addon.settings.capture import FACEWIRE_CaptureSettings
from ...addon.stage.footage import take_camera
from ...addon.takes import StoredTake
from ...capture.refine.pins import with_pins
from ...capture.take import Pin, RawTake
from ...codec.errors import InputError
from ..base import FacewireOperator


class _PinOperator(FacewireOperator):
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        stored = StoredTake.of(find_character(context))
        if stored is None:
            return "Track a video first"
        if not stored.can_be_pinned:
            return "Only a take of the face alone has pins"
        return None if take_camera(stored.character) else "Track with Video and Sound on"

    def run(self, context: bpy.types.Context) -> str:
        stored = StoredTake.of(find_character(context))
        camera = take_camera(stored.character) if stored else None
        assert stored
        assert camera
        assert context.scene
        return self.edit(context.scene, stored, stored.load()[0], camera)

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        raise NotImplementedError


class FACEWIRE_OT_show_pins(_PinOperator):
    """Put a pin on each feature point of this frame, to drag to its place in the video"""

    bl_idname = "facewire.show_pins"
    bl_label = "Pin This Frame"

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        frame = _current_frame(scene, stored, take)
        if dragged := dragged_pins(camera, take):
            take = with_pins(take, [*take.pins, *dragged])
            _refine(scene, stored, take)
        hide_photo(scene)
        options = FACEWIRE_CaptureSettings.of(scene).finish_options()
        show_handles(scene, camera, take, frame, options)
        return "Drag any pin that is off, and press Refine"


class FACEWIRE_OT_refine(_PinOperator):
    """Hold the dragged pins, and solve again between the pinned frames on either side"""

    bl_idname = "facewire.refine"
    bl_label = "Refine"

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        dragged = dragged_pins(camera, take)
        message = "No pin was dragged"
        if dragged:
            message = _refine(scene, stored, with_pins(take, [*take.pins, *dragged]))
        _close(stored, take, camera)
        return message


class FACEWIRE_OT_remove_pins(_PinOperator):
    """Remove pins, and solve again without them"""

    bl_idname = "facewire.remove_pins"
    bl_label = "Remove Pins"

    if TYPE_CHECKING:
        everywhere: bool
    else:
        everywhere: bpy.props.BoolProperty(
            name="All Frames", description="Not only this frame's", options={"SKIP_SAVE"}
        )

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        kept: Iterable[Pin] = ()
        if not self.everywhere:
            frame = _current_frame(scene, stored, take)
            kept = [pin for pin in take.pins if pin.frame != frame]
        remaining = with_pins(take, kept)
        _close(stored, take, camera)
        return _refine(scene, stored, remaining) if remaining.pins != take.pins else "No pin here"


def _close(stored: StoredTake, take: RawTake, camera: bpy.types.Object) -> None:
    if handles_of(camera):
        # A pin was the active object, and told which of several heads is meant.
        select_only(stored.character.face)
        look_at_take(camera, take)


def _current_frame(scene: bpy.types.Scene, stored: StoredTake, take: RawTake) -> int:
    frames = stored.scene_frames(scene, take)
    if not frames[0] - 1 < scene.frame_current < frames[-1] + 1:
        raise InputError(
            f"{stored.name} covers frames {frames[0]:.0f} to {frames[-1]:.0f}. Go to one of those."
        )
    return int(abs(frames - scene.frame_current).argmin())


def _refine(scene: bpy.types.Scene, stored: StoredTake, take: RawTake) -> str:
    kept = "" if stored.keys_are_untouched() else ". The actions that you edited stay in the file"
    stored.key(scene, FACEWIRE_CaptureSettings.of(scene).finish_options(), take)
    stored.mark(scene, take)
    return f"Refined {stored.name}. Pins held: {len(take.pins)}{kept}"
