"""Make the 3D views show what was just added."""

from collections.abc import Iterator

import bpy
from mathutils import Euler, Vector

from ..character.model import Character

_VIEW_DISTANCE_PER_HEIGHT = 2.6
_FRAME_FILLS_VIEW_ZOOM = 29.0
_FAINT_HEAD_OPACITY = 0.04


def show_character(character: Character) -> None:
    """Face it from near by, with its texture."""
    assert bpy.context.view_layer
    bpy.context.view_layer.update()
    corners = [
        mesh.matrix_world @ Vector(corner) for mesh in character.meshes for corner in mesh.bound_box
    ]
    heights = [corner.z for corner in corners]
    middle = sum(corners, Vector()) / len(corners)
    middle.z = (min(heights) + max(heights)) / 2
    for view in _views():
        if view.shading.color_type == "MATERIAL":
            view.shading.color_type = "TEXTURE"
        region = view.region_3d
        if region and region.view_perspective != "CAMERA":
            region.view_location = middle
            region.view_distance = (max(heights) - min(heights)) * _VIEW_DISTANCE_PER_HEIGHT
            region.view_rotation = Euler((1.53, 0, 0.2)).to_quaternion()


def look_through_camera(through: bool = True) -> None:
    for view in _views():
        if view.region_3d:
            view.region_3d.view_perspective = "CAMERA" if through else "PERSP"


def look_through_head(through: bool) -> None:
    """From the camera, close up, at the picture behind the head; or back to the usual view."""
    look_through_camera(through)
    for view in _views():
        view.shading.show_xray = through
        if through and view.region_3d:
            view.shading.xray_alpha = _FAINT_HEAD_OPACITY
            view.region_3d.view_camera_zoom = _FRAME_FILLS_VIEW_ZOOM


def _views() -> Iterator[bpy.types.SpaceView3D]:
    assert bpy.context.window_manager
    screens = [window.screen for window in bpy.context.window_manager.windows if window.screen]
    for area in (area for screen in screens for area in screen.areas):
        if isinstance(area.spaces.active, bpy.types.SpaceView3D):
            yield area.spaces.active
