"""Handles on one frame of a take: an empty on each feature point, to drag in the camera's view."""

from typing import Any

import bpy
import numpy as np

from ..capture.finish import cleaned
from ..capture.options import FinishOptions
from ..capture.refine.pins import feature_points_px, pinned
from ..capture.take import Pin, RawTake
from ..codec.tables import FEATURE_POINTS
from ..head.camera import Camera
from ..head.model import Floats
from .character.skeleton import METRES_PER_MM
from .stage.footage import is_take_camera
from .stage.viewport import lay_picture, look_at_picture, look_at_pins

HANDLED_POINTS = (
    "2.1", "2.2", "2.3", "2.6", "2.7", "2.8", "2.9", "3.1", "3.2", "3.3", "3.4", "3.5", "3.6",
    "3.7", "3.12", "4.1", "4.2", "4.3", "4.4", "4.5", "4.6", "8.1", "8.2", "8.3", "8.4", "9.3",
)  # fmt: skip
"""Those that can be placed by eye, and that lie far enough apart to be picked."""

_HANDLE = "facewire_handle"
_MOVED_PX = 0.25
_PLANE_SHARE = 0.5
"""Of the way to the head. The handles lie on a plane there, in front of it."""
_RADIUS_MM = 0.5


def handles_of(camera: bpy.types.Object | None) -> list[bpy.types.Object]:
    return [child for child in camera.children if child.get(_HANDLE)] if camera else []


def handles_on_frame(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Those of the scene's camera, unless the timeline has left their frame."""
    handles = handles_of(scene.camera) if is_take_camera(scene.camera) else []
    return handles if handles and frame_of(handles[0]) in (None, scene.frame_current) else []


def frame_of(handle: bpy.types.Object) -> int | None:
    """The scene's frame on which it was shown."""
    frame: int | None = handle[_HANDLE].get("scene_frame")
    return frame


def show_handles(
    scene: bpy.types.Scene,
    camera: bpy.types.Object,
    take: RawTake,
    frame: int,
    options: FinishOptions,
) -> None:
    """Look at handles on a frame of the take, in place of others. A pinned point's is a cube."""
    values = pinned(take, cleaned(take, options.smoothing))
    points_px = dict(
        zip(FEATURE_POINTS, feature_points_px(take, values[frame, None])[0], strict=True)
    )
    held = {pin.point for pin in take.pins if pin.frame == frame}
    remove_handles(camera)
    for point in sorted({*HANDLED_POINTS, *held}):
        handle: Any = bpy.data.objects.new(f"Pin {point}", None)
        place_px = points_px[point]
        handle[_HANDLE] = {
            "frame": frame,
            "scene_frame": scene.frame_current,
            "point": point,
            "px": place_px.tolist(),
            "mirror": options.mirror,
        }
        plane_m = -take.camera.origin_mm[2] * _PLANE_SHARE * METRES_PER_MM
        handle.location = _lens(take).unproject(place_px, plane_m) * _flip(options.mirror)
        handle.parent, handle.show_in_front = camera, True
        handle.lock_location[2] = True
        handle.lock_rotation = handle.lock_scale = (True,) * 3
        handle.empty_display_type = "CUBE" if point in held else "SPHERE"
        handle.empty_display_size = _RADIUS_MM * METRES_PER_MM
        camera.users_collection[0].objects.link(handle)
    scene.camera = camera
    lay_picture(camera, over_head=True)
    look_at_pins(camera, handles_of(camera))


def dragged_pins(camera: bpy.types.Object | None, take: RawTake) -> list[Pin]:
    pins = []
    for handle in handles_of(camera):
        stored = handle[_HANDLE]
        place_px = _lens(take).project(np.array(handle.location) * _flip(stored["mirror"]))
        if np.abs(place_px - stored["px"]).max() > _MOVED_PX:
            pins.append(Pin(stored["frame"], stored["point"], *place_px.tolist()))
    return pins


def remove_handles(camera: bpy.types.Object | None) -> None:
    for handle in handles_of(camera):
        bpy.data.objects.remove(handle)


def look_at_take(camera: bpy.types.Object, take: RawTake) -> None:
    """With no handles, at the head before its whole video."""
    if handles_of(camera):
        lay_picture(camera, over_head=False)
    remove_handles(camera)
    look_at_picture(camera, _lens(take))


def _lens(take: RawTake) -> Camera:
    return Camera(take.camera.width_px, take.camera.height_px, take.camera.focal_px)


def _flip(mirror: bool) -> Floats:
    """A mirrored take is shown on a flipped picture."""
    return np.array([-1.0 if mirror else 1.0, 1.0, 1.0])
