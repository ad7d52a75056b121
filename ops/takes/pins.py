"""Correct a tracked take by hand: drag feature points, and Refine."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import bpy

from ...addon.character import find_character
from ...addon.pins import dragged_pins, remove_handles, show_handles
from ...addon.settings.capture import FACEWIRE_CaptureSettings
from ...addon.stage.footage import take_camera
from ...addon.stage.viewport import look_through_camera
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
        if stored is None or not stored.can_be_pinned:
            return "Track a video of a face alone first"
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
    """Put a handle on each feature point of this frame, to drag to its place in the video"""

    bl_idname = "facewire.show_pins"
    bl_label = "Pin This Frame"

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        frame = _current_frame(scene, stored, take)
        if dragged := dragged_pins(camera, take):
            take = with_pins(take, [*take.pins, *dragged])
            _refine(scene, stored, take)
        show_handles(camera, take, frame, FACEWIRE_CaptureSettings.of(scene).finish_options())
        scene.camera = camera
        look_through_camera()
        return "Drag any point that is off, and press Refine"


class FACEWIRE_OT_refine(_PinOperator):
    """Hold the dragged points, and solve again between the pinned frames on either side"""

    bl_idname = "facewire.refine"
    bl_label = "Refine"

    def edit(
        self, scene: bpy.types.Scene, stored: StoredTake, take: RawTake, camera: bpy.types.Object
    ) -> str:
        dragged = dragged_pins(camera, take)
        message = "No point was dragged"
        if dragged:
            message = _refine(scene, stored, with_pins(take, [*take.pins, *dragged]))
        remove_handles(camera)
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
        remove_handles(camera)
        return _refine(scene, stored, remaining) if remaining.pins != take.pins else "No pin here"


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
