"""Make the 3D views show what was just added."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Euler, Vector

from ...head.camera import Camera
from ...head.model import Floats
from ..character.model import Character

_VIEW_DISTANCE_PER_HEIGHT = 2.2
_PICTURE_SHARE, _PINS_SHARE = 0.92, 0.6
"""How much of the view they fill."""
_OPACITY_OVER_HEAD = 0.9
_ZOOM_RANGE = (-30, 600)


def show_character(character: Character) -> None:
    """Face it from near by, with its texture. A view through a camera stays."""
    show_box(corners_of(character.meshes))


def corners_of(meshes: Iterable[bpy.types.Object]) -> Floats:
    """(N, 3): those of their bounding boxes, in the world."""
    assert bpy.context.view_layer
    bpy.context.view_layer.update()
    corners = [mesh.matrix_world @ Vector(corner) for mesh in meshes for corner in mesh.bound_box]
    return np.array(corners, np.float64).reshape(-1, 3)


def show_box(corners: Floats) -> None:
    for _, view in _views():
        if view.shading.color_type == "MATERIAL":
            view.shading.color_type = "TEXTURE"
        eye = view.region_3d
        if eye.view_perspective != "CAMERA":
            eye.view_location = (corners.min(axis=0) + corners.max(axis=0)) / 2
            eye.view_distance = np.ptp(corners[:, 2]) * _VIEW_DISTANCE_PER_HEIGHT
            eye.view_rotation = Euler((1.53, 0, 0.2)).to_quaternion()


def is_in_camera() -> bool:
    return any(view.region_3d.view_perspective == "CAMERA" for _, view in _views())


def leave_camera() -> None:
    for _, view in _views():
        if view.region_3d.view_perspective == "CAMERA":
            view.region_3d.view_perspective = "PERSP"


def look_at_picture(camera: bpy.types.Object, lens: Camera) -> None:
    """Through the scene's camera, at the whole picture behind the head."""
    half = np.array([lens.width_px, lens.height_px]) / 2 / lens.focal_px
    _look_through(camera, np.array([-half, half]) / _PICTURE_SHARE)


def look_at_pins(camera: bpy.types.Object, pins: Iterable[bpy.types.Object]) -> None:
    """Through the scene's camera, close up, at these children of it."""
    places = np.array([pin.location for pin in pins])
    slopes = places[:, :2] / -places[:, 2:]
    middle = (slopes.min(axis=0) + slopes.max(axis=0)) / 2
    _look_through(camera, middle + (slopes - middle) / _PINS_SHARE)
    show_pins_clearly()


def show_pins_clearly() -> None:
    """Their rings are gizmos. A dashed line from each to its parent would stripe the face."""
    for _, view in _views():
        view.show_gizmo, view.overlay.show_relationship_lines = True, False


def lay_picture(camera: bpy.types.Object, over_head: bool) -> None:
    """Pins are placed on the picture, so it must cover the head."""
    assert isinstance(camera.data, bpy.types.Camera)
    for background in camera.data.background_images[:1]:
        background.display_depth = "FRONT" if over_head else "BACK"
        background.alpha = _OPACITY_OVER_HEAD if over_head else 1.0


def _look_through(camera: Any, slopes: Floats) -> None:
    """Fit these directions between the toolbar and the sidebar, which lie over the view."""
    low, high = slopes.min(axis=0), slopes.max(axis=0)
    for area, view in _views():
        regions = {region.type: region for region in area.regions}
        size_px = np.maximum([regions["WINDOW"].width, regions["WINDOW"].height], 1)
        left_px, right_px = regions["TOOLS"].width, regions["UI"].width
        free_px = np.maximum(size_px - [left_px + right_px, 0], size_px / 4)
        focal_px = (free_px / np.maximum(high - low, 1e-6)).min()
        lens = camera.data
        fitted_px = size_px[int(lens.sensor_fit == "VERTICAL")]
        scale = focal_px / (fitted_px * lens.lens / lens.sensor_width)
        shift_px = (low + high) / 2 * focal_px + [(right_px - left_px) / 2, 0]
        eye = view.region_3d
        eye.view_perspective = "CAMERA"
        # Blender's scale is (sqrt(2) + zoom / 50) ** 2 / 4.
        eye.view_camera_zoom = np.clip(50 * (2 * math.sqrt(scale) - math.sqrt(2)), *_ZOOM_RANGE)
        eye.view_camera_offset = shift_px / (2 * scale * size_px)


def _views() -> Iterator[tuple[Any, Any]]:
    """Each 3D view's area and space."""
    assert bpy.context.window_manager
    screens = [window.screen for window in bpy.context.window_manager.windows if window.screen]
    for area in (area for screen in screens for area in screen.areas):
        if isinstance(view := area.spaces.active, bpy.types.SpaceView3D) and view.region_3d:
            yield area, view
