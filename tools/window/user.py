"""Somebody at the window, who reads labels, clicks, types and waits. This runs inside Blender.

Every act is a generator that yields pauses in seconds, in which Blender handles events and redraws.
"""

import time
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d

from .screen import Box, Screen

Acts = Iterator[float]
Place = tuple[int, int]

_BEAT_S = 0.12
_MOST_SCROLLS = 30
_LOOK_S, _LONGEST_JOB_S = 12.0, 600.0
_context: Any = bpy.context


def require(holds: object, claim: str) -> None:
    if not holds:
        raise AssertionError(f"It is not so that {claim}")


class User:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.screen = Screen(folder / "Xvfb_screen0")

    @property
    def window(self) -> Any:
        """The dialog if one is open. An event for a window that has closed crashes Blender."""
        return _context.window_manager.windows[-1]

    @property
    def view(self) -> Any:
        areas = _context.window_manager.windows[0].screen.areas
        return next(area for area in areas if area.type == "VIEW_3D")

    @property
    def has_dialog(self) -> bool:
        return len(_context.window_manager.windows) > 1

    @property
    def is_busy(self) -> bool:
        running = _context.window_manager.windows[0].modal_operators
        return any(operator and operator.bl_idname.startswith("FACEWIRE") for operator in running)

    def region(self, kind: str) -> Any:
        return next(region for region in self.view.regions if region.type == kind)

    def box(self, part: Any = None) -> Box:
        """Of a region or an area of the front window, or of all of it."""
        window = self.window
        left, bottom = window.x, len(self.screen.picture()) - window.y
        if part:
            left, bottom = left + part.x, bottom - part.y
        part = part or window
        return Box(max(left, 0), max(bottom - part.height, 0), left + part.width, bottom)

    @property
    def sidebar(self) -> Box:
        return self.box(self.region("UI"))

    def input(self, stem: str) -> Path:
        """Relative to where Blender runs, so that a screenshot shows nobody's folders."""
        return next(Path("inputs").glob(f"{stem}.*"))

    def output(self, name: str) -> Path:
        (path := self.folder / "outputs" / name).unlink(missing_ok=True)
        return path

    def call(self, operator: Any, *how: object, **options: object) -> None:
        """For what is Blender's own, and not on trial."""
        window = _context.window_manager.windows[0]
        with _context.temp_override(window=window, area=self.view, region=self.region("WINDOW")):
            operator(*how, **options)

    def wait(self, holds: Callable[[], object], claim: str, limit_s: float = _LOOK_S) -> Acts:
        deadline_s = time.monotonic() + limit_s
        while not holds():
            require(time.monotonic() < deadline_s, claim)
            yield 2 * _BEAT_S

    def wait_for_job(self) -> Acts:
        yield from self.settle()
        yield from self.wait(lambda: not self.is_busy, "the job ends", _LONGEST_JOB_S)
        yield from self.settle()

    def settle(self) -> Acts:
        """Several turns of Blender's loop, however slow it is, so that all has been drawn."""
        yield from [_BEAT_S] * 4

    def see(
        self, label: str, within: Box | None = None, is_turned: bool = False
    ) -> Generator[float, None, Place]:
        """Its topmost place: by default in the dialog, or else in the sidebar."""
        deadline_s = time.monotonic() + _LOOK_S
        while True:
            box = within or (self.box() if self.has_dialog else self.sidebar)
            if places := self.screen.find(label, box, is_turned):
                return places[0]
            require(time.monotonic() < deadline_s, f"“{label}” can be read")
            yield 2 * _BEAT_S

    def click(self, label: str, within: Box | None = None, is_turned: bool = False) -> Acts:
        yield from self.click_at((yield from self.see(label, within, is_turned)))

    def fill(self, label: str, text: object, right_px: int = 0) -> Acts:
        """The field that shows this hint, or that lies to the right of this label."""
        x, y = yield from self.see(label)
        yield from self.click_at((x + right_px, y))
        yield from self.type(str(text))

    def scroll_to(self, label: str, over: str) -> Acts:
        """With the wheel, in the list that shows `over`."""
        yield from self.point_at((yield from self.see(over)))
        for _ in range(_MOST_SCROLLS):
            if self.screen.find(label, self.sidebar):
                return
            for _ in range(3):
                self._send("WHEELDOWNMOUSE", "PRESS")
            yield from self.settle()

    def name_file(self, path: Path, button: str, tick: str = "", shot: str = "") -> Acts:
        """In the file dialog that is opening. Then confirm it, and wait for the job."""
        yield from self.wait(lambda: self.has_dialog, "a dialog opens", 30)
        x, y = yield from self.see("Cancel")
        self.window.screen.areas[0].spaces.active.params.directory = bytes(path.parent)
        yield from self.click_at((self.box().middle[0] - 100, y))
        yield from self.type(path.name)
        if tick:
            yield from self.click(tick)
        yield from self.wait(lambda: not self.screen.find("Measuring…", self.box()), "it knows", 99)
        if shot:
            yield from self.shoot(shot, self.box())
        yield from self.click(button, Box(x, y - 15, self.box().right, y + 15))
        yield from self.wait(lambda: not self.has_dialog, "the dialog closes")
        yield from self.wait_for_job()

    def bring_in(self, model: Path) -> Generator[float, None, list[Any]]:
        """Import a `.glb` with Blender's own importer, and look at it. Returns its meshes."""
        operators: Any = bpy.ops
        self.call(operators.import_scene.gltf, filepath=str(model), disable_bone_shape=True)
        meshes = [thing for thing in _context.view_layer.objects.selected if thing.type == "MESH"]
        for thing in _context.view_layer.objects.selected:
            if thing.type == "ARMATURE":
                thing.show_in_front, thing.data.display_type = False, "WIRE"
        self.call(operators.ed.undo_push, message="Import")
        if self.view.spaces.active.region_3d.view_perspective != "CAMERA":
            yield from self.point_at_view()
            for key in "NUMPAD_1", "NUMPAD_PERIOD":
                yield from self.press(key)
        yield from self.settle()
        return meshes

    def go_to(self, frame: int) -> Acts:
        _context.scene.frame_set(frame)
        yield from self.settle()

    def undo(self, redo: bool = False) -> Acts:
        yield from self.point_at_view()
        yield from self.press("Z", ctrl=True, shift=redo)
        # Or Blender takes Ctrl to be held still, and snaps the next drag.
        yield from self.press("LEFT_CTRL")

    def click_at(self, place: Place) -> Acts:
        yield from self.point_at(place)
        yield from self.press("LEFTMOUSE")

    def point_at(self, place: Place) -> Acts:
        for nudge_px in 1, 0:
            self._pointer = place[0] + nudge_px, place[1]
            self._send("MOUSEMOVE", "NOTHING")
            yield _BEAT_S

    def point_at_view(self) -> Acts:
        view = self.box(self.view)
        yield from self.point_at((view.left + 120, view.middle[1]))

    def press(self, key: str, **modifiers: bool) -> Acts:
        self._send(key, "PRESS", **modifiers)
        self._send(key, "RELEASE", **modifiers)
        yield from self.settle()

    def type(self, text: str) -> Acts:
        """Into the field that was just clicked, in place of its text."""
        for letter in text:
            self._send("A", "PRESS", unicode=letter)
            self._send("A", "RELEASE")
        yield from self.press("RET")

    def drag(self, thing: Any, down_px: int) -> Acts:
        x, y = self.place_of(thing.matrix_world.translation)
        yield from self.point_at((x, y))
        self._send("LEFTMOUSE", "PRESS")
        yield from self.settle()
        for share in 0.5, 1:
            yield from self.point_at((x, y + round(share * down_px)))
        self._send("LEFTMOUSE", "RELEASE")
        yield from self.settle()
        missed_px = self.place_of(thing.matrix_world.translation)[1] - y - down_px
        require(abs(missed_px) <= 2, f"{thing.name} follows the pointer ({missed_px} px off)")

    def hover(self, thing: Any, tip: str) -> Acts:
        """Tooltips are off at other times, since they would cover labels."""
        _context.preferences.view.show_tooltips = True
        yield from self.point_at(self.place_of(thing.matrix_world.translation))
        try:
            yield from self.see(tip, self.box())
            yield from self.shoot("tooltip")
        finally:
            _context.preferences.view.show_tooltips = False
        yield from self.point_at_view()

    def rest(self) -> Acts:
        """With nothing touched, nothing must be drawn."""
        views, draws = bpy.types.SpaceView3D, list[None]()
        yield from self.settle()
        counter = views.draw_handler_add(draws.append, (None,), "WINDOW", "POST_PIXEL")
        yield from self.settle()
        draws.clear()
        yield from self.settle()
        views.draw_handler_remove(counter, "WINDOW")
        require(not draws, "the view is at rest")

    def place_of(self, point: Any) -> Place:
        region = self.region("WINDOW")
        seen: Any = location_3d_to_region_2d(region, self.view.spaces.active.region_3d, point)
        box = self.box(region)
        return round(box.left + seen.x), round(box.bottom - seen.y)

    def shoot(self, name: str, box: Box | None = None) -> Acts:
        from PIL import Image  # It comes with the zip.

        yield from self.settle()
        Image.fromarray(self.screen.picture(box)).save(self.folder / "screens" / f"{name}.png")

    def _send(self, kind: str, value: str, **more: object) -> None:
        window, (x, y) = self.window, self._pointer
        height = len(self.screen.picture())
        window.event_simulate(kind, value, x=x - window.x, y=height - y - window.y, **more)
