"""Drive the character as it happens, from a camera, a video or a stream, and record that."""

import time
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import bpy

from ...addon.animation.posing import Poser
from ...addon.jobs.live import capture_live, receive_live
from ...addon.libraries import lack_of_libraries
from ...addon.live import LiveSession
from ...addon.settings.capture import FACEWIRE_CaptureSettings
from ...addon.settings.live import FACEWIRE_LiveSettings
from ...addon.worker import Job
from ...codec.clip import Clip
from ...codec.errors import InputError
from ...codec.stream.address import Address
from ..base import FacewireOperator, Outcome, chosen_path, lack_of_time
from ..ticking import Ticker
from .subject import Subject, lack_of_subject

_TICK_S = 1 / 100
_LONGEST_SCRIPT_WAIT_S = 30.0
"""A script has no Esc, so it gives up when no frame has come for this long."""


class _LiveOperator(FacewireOperator):
    """Modal from a button, blocking from a script. A subclass writes `job`."""

    bl_options = {"UNDO"}

    if TYPE_CHECKING:
        record: bool
        seconds: float
    else:
        record: bpy.props.BoolProperty(
            name="Record", description="Record from the first frame on", options={"SKIP_SAVE"}
        )
        seconds: bpy.props.FloatProperty(
            name="Seconds", description="Stop after this long", min=0, options={"SKIP_SAVE"}
        )

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        raise NotImplementedError

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return lack_of_time() or lack_of_subject(context)

    def run(self, context: bpy.types.Context) -> str:
        self._start(context)
        deadline_s = time.monotonic() + _LONGEST_SCRIPT_WAIT_S
        try:
            while not self._session.is_over and time.monotonic() < deadline_s:
                if self._show_newest(context):
                    deadline_s = time.monotonic() + _LONGEST_SCRIPT_WAIT_S
                time.sleep(_TICK_S)
        finally:
            message = self._finish(context)
        if self._poser is None:
            raise InputError("No frame came. Check the sender and its address, and try again.")
        return message

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        if not self.attempt(lambda: self._start(context)):
            return {"CANCELLED"}
        self._ticker = Ticker(self, context, _TICK_S)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        assert event
        is_escape = event.type == "ESC" and event.value == "PRESS"
        if not (is_escape or event.type == "TIMER"):
            return {"PASS_THROUGH"}
        is_sound = self.attempt(lambda: self._tick(context))
        if is_sound and not (is_escape or self._session.is_over):
            return {"PASS_THROUGH"}
        self._ticker.stop()
        # A session that failed may have added a head, which needs its undo step all the same.
        has_changed = self.attempt(lambda: self._finish(context)) or self._poser
        return {"FINISHED"} if has_changed else {"CANCELLED"}

    def cancel(self, context: bpy.types.Context | None) -> None:
        """Blender is loading another file, or quitting."""
        self._ticker.stop()
        self._session.close()

    def _start(self, context: bpy.types.Context) -> None:
        self._session = LiveSession(*self.job(context), self.seconds)
        self._subject = Subject(context)
        self._poser: Poser | None = None
        if self.record:
            self._session.record()

    def _tick(self, context: bpy.types.Context) -> None:
        self._show_newest(context)
        self._ticker.show(f"{self._session.status}  (Esc stops)")

    def _show_newest(self, context: bpy.types.Context) -> Clip | None:
        if frame := self._session.newest():
            self._poser = self._poser or self._subject.poser(frame, context)
            if not self._poser.show(frame):
                raise InputError(
                    "The character has no shape key or bone to show this with. Fill in its "
                    "mapping in the Character panel, or choose another."
                )
        return frame

    def _finish(self, context: bpy.types.Context) -> str:
        try:
            take = self._session.finish()
        finally:
            if self._poser:
                self._poser.release()
        if take is None:
            return "Stopped. Nothing was recorded"
        name = self._subject.key(take, context, "Live")
        return f"Recorded {take.frame_count:,} frames at {float(take.fps):.5g} fps on {name}"


class FACEWIRE_OT_capture_live(_LiveOperator):
    """Let the face in the camera or the video move the character, as it happens"""

    bl_idname = "facewire.capture_live"
    bl_label = "Start"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return lack_of_libraries() or super().obstacle(context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        settings = FACEWIRE_LiveSettings.of(context.scene)
        is_video = settings.source == "VIDEO"
        return capture_live, {
            "source": str(chosen_path(settings.video, "video")) if is_video else settings.camera,
            "options": asdict(FACEWIRE_CaptureSettings.of(context.scene).finish_options()),
        }


class FACEWIRE_OT_receive(_LiveOperator):
    """Let a live stream move the character. It waits for the sender, and reconnects by itself"""

    bl_idname = "facewire.receive"
    bl_label = "Receive"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        try:
            address = Address.parse(FACEWIRE_LiveSettings.of(context.scene).address)
        except InputError as error:
            return str(error)
        if not (address.is_loopback or bpy.app.online_access):
            return "For another computer, Allow Online Access in Preferences > System"
        return super().obstacle(context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        return receive_live, {"address": FACEWIRE_LiveSettings.of(context.scene).address}


class FACEWIRE_OT_record_live(FacewireOperator):
    """Record from now on. Stop then turns the take into keyframes"""

    bl_idname = "facewire.record_live"
    bl_label = "Record"
    bl_options = {"INTERNAL"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        if LiveSession.current is None:
            return "Start first"
        return "Already recording" if LiveSession.current.is_recording else None

    def run(self, context: bpy.types.Context) -> str:
        assert LiveSession.current
        LiveSession.current.record()
        return ""


class FACEWIRE_OT_stop_live(FacewireOperator):
    """Stop, release the camera, and turn what was recorded into keyframes"""

    bl_idname = "facewire.stop_live"
    bl_label = "Stop"
    bl_options = {"INTERNAL"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if LiveSession.current else "Start first"

    def run(self, context: bpy.types.Context) -> str:
        assert LiveSession.current
        LiveSession.current.stop()
        return ""


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _stop_before_undo(*_: object) -> None:
    """An undo replaces the data that is being posed."""
    if LiveSession.current:
        LiveSession.current.stop()


def register() -> None:
    for handlers in bpy.app.handlers.undo_pre, bpy.app.handlers.redo_pre:
        handlers.append(_stop_before_undo)


def unregister() -> None:
    for handlers in bpy.app.handlers.undo_pre, bpy.app.handlers.redo_pre:
        handlers.remove(_stop_before_undo)
    if LiveSession.current:
        LiveSession.current.close()
