"""What the user does, and what must come of it. This runs inside Blender.

Each chapter starts in Blender's own start-up file.
"""

import os
from typing import Any

import bpy
import numpy as np

from . import ADDRESS_VARIABLE
from .user import Acts, User, require

ADDON = "bl_ext.user_default.facewire"
_LEAST_MOTION = 0.03
_FILMED_LENS_MM = 85
_context: Any = bpy.context
_ops: Any = bpy.ops


def install(user: User, zip_path: str) -> Acts:
    """As when the zip is dropped on the window."""
    yield from user.point_at_view()
    user.call(_ops.extensions.package_install_files, "INVOKE_DEFAULT", url=zip_path)
    yield from user.click("OK", user.box())
    yield from user.wait(lambda: ADDON in _context.preferences.addons, "it is enabled", 300)
    _ops.wm.save_userpref()


def _start(user: User, keep_cube: bool = False) -> Acts:
    _ops.wm.read_homefile()
    yield from user.point_at_view()
    yield from user.press("N")
    yield from user.wait(lambda: user.sidebar.right - user.sidebar.left > 1, "the sidebar opens")
    yield from user.click("Facewire", is_turned=True)
    yield from user.see("Export")
    yield from user.point_at_view()
    if not keep_cube:
        yield from user.press("DEL")


def first(user: User) -> Acts:
    """A stranger's three clicks: the tab, the button and the video."""
    yield from _start(user, keep_cube=True)
    yield from user.shoot("start")
    yield from user.click("Track a Video…")
    yield from user.name_file(user.folder / user.input("face"), "Track", shot="choose")
    require(_motion(_face()) > _LEAST_MOTION, "the face moves")
    yield from user.see("Export")
    yield from user.shoot("first")


def face(user: User) -> Acts:
    yield from _start(user)
    for step in fit, refit, cancel, track, refine, export, apply, say:
        yield from step(user)


def fit(user: User) -> Acts:
    yield from user.click("Fit a Likeness")
    yield from user.see("Choose a front photo first")
    yield from user.fill("Front photo", user.input("front"))
    yield from user.fill("Side photo, if any", user.input("side"))
    yield from user.click("Fit")
    yield from user.wait_for_job()
    require(_face().parent.name == "front", "the head has its photo's name")
    yield from user.shoot("fit")


def refit(user: User) -> Acts:
    before = _points(_face())
    yield from user.click("Side Pins")
    yield from user.shoot("side-pins")
    yield from user.click("Front Pins")
    yield from user.drag(bpy.data.objects["11.4 front"], down_px=-8)
    yield from user.see("Pins moved: 1")
    yield from user.shoot("front-pins")
    yield from user.click("Refit")
    yield from user.wait_for_job()
    require(np.abs(_points(_face()) - before).max() > 0.001, "the crown follows its pin")
    yield from user.shoot("refit")
    yield from user.click("Front Pins")
    yield from user.click("Fit a Likeness")


def cancel(user: User) -> Acts:
    yield from user.fill("Video", user.input("face"))
    yield from user.click("Track")
    require(user.is_busy, "tracking starts")
    yield from user.shoot("tracking")
    yield from user.press("ESC")
    require(not (user.is_busy or bpy.data.actions), "Esc stops it, and leaves no action")
    x, y = yield from user.see("Track")
    yield from user.click_at((x, y))
    require(user.is_busy, "tracking starts again")
    yield from user.click_at((user.sidebar.right - 48, y))
    require(not (user.is_busy or bpy.data.actions), "the cross stops it too")


def track(user: User) -> Acts:
    yield from user.click("Tracking Options")
    x, y = yield from user.see("Lens")
    yield from user.click_at((x + 28, y))
    yield from user.fill("Lens", _FILMED_LENS_MM, right_px=100)
    lens_mm = _context.scene.facewire_capture.track_options().focal_length_mm
    require(lens_mm == _FILMED_LENS_MM, "the lens is set")
    yield from user.click("Tracking Options")
    yield from user.click("Track")
    yield from user.wait_for_job()
    require(_motion(_face()) > _LEAST_MOTION, "the face moves")
    yield from user.undo()
    require(not bpy.data.actions, "one undo takes the take back")
    yield from user.undo(redo=True)
    plain = _keys(_face())
    yield from user.click("Mirror")
    require(not np.allclose(_keys(_face()), plain), "the keys follow Mirror")
    yield from user.click("Mirror")
    require(np.allclose(_keys(_face()), plain), "they come back")
    yield from user.go_to(20)
    yield from user.shoot("track")


def refine(user: User) -> Acts:
    before = _keys(_face())
    yield from user.click("Pins")
    yield from user.click("Pin This Frame")
    yield from user.drag(bpy.data.objects["Pin 8.2"], down_px=14)
    yield from user.shoot("take-pins")
    yield from user.rest()
    yield from user.hover(bpy.data.objects["Pin 8.3"], "Mouth, left corner.")
    yield from user.click("Refine")
    yield from user.see("Pins held: 1")
    require(np.abs(_keys(_face()) - before).max() > _LEAST_MOTION, "the lip follows its pin")
    yield from user.shoot("refine")
    yield from user.click("Pins")


def export(user: User) -> Acts:
    path, before = user.output("take.fba"), _keys(_face())
    yield from user.click("Export")
    yield from user.name_file(path, "Export Animation", shot="export")
    require(path.exists(), "the file is written")
    yield from user.click("Import")
    yield from user.name_file(path, "Import Animation", shot="import")
    require(_face().data.shape_keys.animation_data.action.name == "take Face", "it is imported")
    require(0 < np.abs(_keys(_face()) - before).mean() < 0.02, "it plays as it was")
    yield from user.undo()
    require(np.array_equal(_keys(_face()), before), "one undo takes the import back")


def apply(user: User) -> Acts:
    ours = _face()
    theirs = yield from user.bring_in(user.input("figure"))
    yield from user.click("Apply")
    yield from user.wait_for_job()
    require(max(map(_motion, theirs)) > _LEAST_MOTION, "the character's face moves")
    for mesh in (mesh for mesh in theirs if mesh.data.shape_keys):
        lip, own = (m.data.shape_keys.key_blocks.get("raise_b_midlip") for m in (mesh, ours))
        require(not lip or abs(lip.value - own.value) < 0.02, "its mouth opens as ours does")
    require(not ours.visible_get(), "our head is out of its way")
    yield from user.shoot("apply")
    yield from _halve_a_row(user, max(theirs, key=_motion))


def _halve_a_row(user: User, skin: Any) -> Acts:
    """In the mapping, that of the key which moves most."""
    yield from user.click("Capture")
    yield from user.click("Mapping")
    yield from user.see("Detect Mapping")
    before = _keys(skin)
    column = np.ptp(before, axis=0).argmax()
    key = skin.data.shape_keys.key_blocks[column].name
    rows = next(filter(None, (thing.facewire_mapping.links for thing in _context.scene.objects)))
    source = next(row.source for row in rows if row.target == key)
    yield from user.scroll_to(source, over=rows[0].source)
    yield from user.click(source)
    yield from user.shoot("mapping")
    yield from user.fill("Gain", 0.5, right_px=90)
    yield from user.click("Apply")
    yield from user.wait_for_job()
    require(np.allclose(_keys(skin)[:, column], before[:, column] / 2, atol=0.01), "it is halved")
    yield from user.click("Unmapped")
    yield from user.shoot("unmapped")
    yield from user.click("Mapping")


def say(user: User) -> Acts:
    yield from user.click("Speech")
    yield from user.fill("What to say", "Hello, and welcome.")
    yield from user.click("Say")
    yield from user.wait_for_job()
    require(any("Hello" in action.name for action in bpy.data.actions), "the line is keyed")
    require(bpy.data.sounds, "it has its sound")
    yield from user.shoot("say")


def body(user: User) -> Acts:
    yield from _start(user)
    yield from user.fill("Video", user.input("body"))
    yield from user.click("Body and Hands")
    yield from user.click("Track")
    yield from user.wait_for_job()
    rig, wrists = _face().parent, []
    for frame in 1, 20:
        yield from user.go_to(frame)
        wrists.append([rig.pose.bones[f"{side}_wrist"].head.copy() for side in "lr"])
    require(np.ptp(wrists, axis=0).max() > 0.02, "a hand moves")
    yield from user.shoot("body")


def live(user: User) -> Acts:
    yield from _start(user)
    yield from user.click("Capture")
    yield from user.click("Live")
    yield from user.click("Video")
    yield from user.fill("Video to play", user.input("live"))
    yield from user.click("Start")
    yield from _record(user, "live")


def receive(user: User) -> Acts:
    yield from _start(user)
    yield from user.click("Live")
    yield from user.click("Stream")
    yield from user.fill("Sender", os.environ[ADDRESS_VARIABLE], right_px=90)
    yield from user.click("Receive")
    yield from _record(user, "receive")


def _record(user: User, shot: str) -> Acts:
    def is_posed() -> bool:
        return any(key.value for keys in bpy.data.shape_keys for key in keys.key_blocks)

    yield from user.wait(is_posed, "a head is added, and follows", 60)
    yield from user.click("Record")
    yield 2
    yield from user.shoot(shot)
    yield from user.click("Stop")
    yield from user.wait_for_job()
    require(_motion(_face()) > _LEAST_MOTION, "the recorded face moves")


def rig(user: User) -> Acts:
    yield from _start(user)
    theirs = yield from user.bring_in(user.input("bare"))
    yield from user.click("Capture")
    yield from user.click("Rigging")
    yield from user.shoot("bare")
    yield from user.click("Rig Face")
    yield from user.wait_for_job()
    skin = max(theirs, key=lambda mesh: len(mesh.data.vertices))
    require("open_jaw" in skin.data.shape_keys.key_blocks, "the head has FAP keys")
    yield from user.shoot("rig")
    chin = next(thing for thing in bpy.data.objects if thing.name.startswith("2.10 "))
    before = _points(skin, "open_jaw")
    yield from user.drag(chin, down_px=-6)
    yield from user.click("Rig Face")
    yield from user.wait_for_job()
    require(not np.allclose(_points(skin, "open_jaw"), before), "the keys follow the pin")
    yield from user.click("Remove Pins")
    yield from user.click("File")
    yield from user.fill("Animation file", user.input("sent"))
    yield from user.click("Apply")
    yield from user.wait_for_job()
    require(_motion(skin) > _LEAST_MOTION, "the rigged face moves")
    yield from user.go_to(26)
    yield from user.shoot("rig-plays")


def tables(user: User) -> Acts:
    yield from _start(user)
    yield from user.click("Add Head")
    count = len(_face().data.shape_keys.key_blocks)
    yield from user.click("Rigging")
    yield from user.click("Capture")
    yield from user.click("Face Animation Tables")
    yield from user.click("Add Shape")
    require(len(_face().data.shape_keys.key_blocks) == count + 1, "there is a key to sculpt")
    yield from user.see(_face().active_shape_key.name)
    yield from user.shoot("tables")
    yield from user.undo()
    require(len(_face().data.shape_keys.key_blocks) == count, "one undo takes it back")


def fbz(user: User) -> Acts:
    yield from _start(user)
    textured, whole = user.output("textured.fbz"), user.output("whole.fbz")
    yield from user.fill("Video", user.input("face"))
    yield from user.click("Fast")
    yield from user.click("Tracking Options")
    yield from user.shoot("options")
    yield from user.click("Track with Textures")
    yield from user.name_file(textured, "Track with Textures", shot="textures-dialog")
    require(textured.exists() and _motion(_face()) > _LEAST_MOTION, "the textured head moves")
    yield from user.shoot("textures")
    yield from user.click("Tracking Options")
    yield from user.click("Export")
    yield from user.name_file(whole, "Export Animation", "Include Head", shot="export-fbz")
    yield from user.click("Import")
    yield from user.name_file(whole, "Import Animation")
    first, second = (thing for thing in bpy.data.objects if thing.type == "ARMATURE")
    require(first.location != second.location, "the file's head stands beside the other")
    yield from user.shoot("import-fbz")


def mistakes(user: User) -> Acts:
    """A file that is no video, and the add-on switched off in the middle of its work."""
    yield from _start(user)
    broken = user.output("broken.mp4")
    broken.write_text("This is no video.")
    yield from user.click("Track a Video…")
    yield from user.name_file(broken, "Track")
    yield from user.see("Report: Error", user.box())
    yield from user.shoot("error")
    yield from user.press("ESC")
    require(not bpy.data.armatures, "a failure adds nothing")
    yield from user.click("Fast")
    yield from user.fill("Video", user.input("face"))
    yield from user.click("Track")
    yield from user.wait_for_job()
    yield from user.click("Pins")
    yield from user.click("Pin This Frame")
    yield from user.click("Track")
    yield from user.see("(Esc cancels)", user.box())
    _ops.preferences.addon_disable(module=ADDON)
    yield from user.point_at_view()  # Blender drops the operator's handler at the next event.
    yield from user.go_to(2)
    require(not user.is_busy, "disabling ends the job")
    require(not user.screen.find("(Esc cancels)", user.box()), "it clears the status bar")
    require(_motion(_face()) > _LEAST_MOTION, "the take plays without the add-on")
    yield from user.shoot("disabled")
    _ops.preferences.addon_enable(module=ADDON)
    yield from user.go_to(1)
    yield from user.click("Facewire", is_turned=True)
    yield from user.drag(bpy.data.objects["Pin 8.2"], down_px=14)
    yield from user.undo()
    yield from user.shoot("enabled")


def _face() -> Any:
    """The mesh of the first of our heads."""
    meshes = (thing for thing in _context.scene.objects if thing.type == "MESH")
    return next(mesh for mesh in meshes if mesh.data.get("facewire_version"))


def _points(mesh: Any, key: str | int = 0) -> Any:
    return np.array([point.co for point in mesh.data.shape_keys.key_blocks[key].points])


def _keys(mesh: Any) -> Any:
    """(frames, keys): the shape keys' values over the scene's range."""
    scene, rows = _context.scene, []
    shown = scene.frame_current
    for frame in *range(scene.frame_start, min(scene.frame_end, 60)), shown:
        scene.frame_set(frame)
        rows.append([key.value for key in mesh.data.shape_keys.key_blocks])
    return np.array(rows[:-1])


def _motion(mesh: Any) -> float:
    return float(np.ptp(_keys(mesh), axis=0).max()) if mesh.data.shape_keys else 0.0
