"""The timer and the status text of a modal operator."""

from typing import Any

import bpy

_running: list["Ticker"] = []


class Ticker:
    """Sends the operator a TIMER event at each interval, until `stop`."""

    def __init__(self, operator: bpy.types.Operator, context: Any, interval_s: float) -> None:
        self._timer = context.window_manager.event_timer_add(interval_s, window=context.window)
        self._status = ""
        context.window_manager.modal_handler_add(operator)
        _running.append(self)

    def show(self, status: str) -> None:
        if status != self._status:
            self._status = status
            _show(status)

    def stop(self) -> None:
        if self in _running:
            _running.remove(self)
            assert bpy.context.window_manager
            bpy.context.window_manager.event_timer_remove(self._timer)
            _show(None)


def _show(status: str | None) -> None:
    """In the status bar. The sidebar draws it too."""
    context: Any = bpy.context
    if context.workspace:
        context.workspace.status_text_set(status)
    for window in context.window_manager.windows:
        for area in window.screen.areas if window.screen else ():
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


def unregister() -> None:
    """Blender drops a running operator whose class goes, and does not call its `cancel`."""
    for ticker in list(_running):
        ticker.stop()
