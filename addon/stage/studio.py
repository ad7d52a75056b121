"""A camera and lights that show a performance well, for previews and saved scenes."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...head.model import Floats
from ..versions import node_tree_of

_HEIGHT_PX = 1080
_ASPECTS = (4 / 5, 1.0, 4 / 3, 16 / 9)
"""The narrowest that holds the subjects is taken."""
_BACKDROP = (0.045, 0.052, 0.065)
_LENS_MM, _SENSOR_MM = 85.0, 36.0
_MARGIN = 1.08
_POSES_TO_FRAME = 24
_UNTURNED = np.eye(3)
_LIGHTS = (
    # Name, direction from the subject, and watts at 1 m.
    ("Key", (-0.6, -1.0, 0.55), 9.0),
    ("Fill", (1.0, -0.8, 0.05), 3.0),
    ("Rim", (0.7, 0.9, 0.7), 6.0),
)


def set_studio(
    scene: bpy.types.Scene,
    subjects: Sequence[bpy.types.Object],
    telling_frames: Iterable[int] = (),
    turn: Floats = _UNTURNED,
) -> None:
    """Frame the subjects from the front, wherever they go in the scene's range, and light them.

    They are measured at even steps, and on `telling_frames`. `turn` is the rotation by which they
    differ from standing along Z and facing -Y.
    """
    corners_m = _corners_over_time_m(scene, subjects, telling_frames) @ turn
    centre_m = (corners_m.min(axis=0) + corners_m.max(axis=0)) / 2
    across, back, up = (corners_m - centre_m).T
    aspect = next((a for a in _ASPECTS if a * up.max() >= across.max()), _ASPECTS[-1])
    half_heights_m = np.maximum(np.abs(up), np.abs(across) / aspect) * _MARGIN
    # What comes near the camera needs more room.
    distance_m = float((half_heights_m * _LENS_MM / (_SENSOR_MM / 2) - back).max())
    scene.render.resolution_x, scene.render.resolution_y = round(_HEIGHT_PX * aspect), _HEIGHT_PX

    lens = bpy.data.cameras.new("Studio Camera")
    lens.lens, lens.clip_start, lens.clip_end = _LENS_MM, distance_m / 10, distance_m * 100
    lens.sensor_fit, lens.sensor_height = "VERTICAL", _SENSOR_MM
    lens.display_size = distance_m / 8
    scene.camera = _aimed(scene, lens, centre_m, (0, -1, 0), distance_m, turn)
    for name, direction, watts in _LIGHTS:
        light: Any = bpy.data.lights.new(f"{name} Light", "AREA")
        light.energy, light.size = watts * distance_m**2, distance_m * 0.7
        _aimed(scene, light, centre_m, direction, distance_m, turn)
    _set_look(scene)


def _corners_over_time_m(
    scene: bpy.types.Scene, subjects: Sequence[bpy.types.Object], telling_frames: Iterable[int]
) -> Floats:
    corners = []
    frames = np.linspace(scene.frame_end, scene.frame_start, _POSES_TO_FRAME).round()
    for frame in sorted({*frames.tolist(), *telling_frames}, reverse=True):
        scene.frame_set(int(frame))
        depsgraph = bpy.context.evaluated_depsgraph_get()
        for subject in subjects:
            posed = subject.evaluated_get(depsgraph)
            corners += [posed.matrix_world @ Vector(corner) for corner in posed.bound_box]
    return np.array(corners, np.float64)


def _aimed(
    scene: bpy.types.Scene,
    data: Any,
    at_m: Floats,
    direction: Sequence[float],
    distance_m: float,
    turn: Floats,
) -> bpy.types.Object:
    thing = bpy.data.objects.new(data.name, data)
    away = Vector(direction).normalized()
    turned = Matrix(turn.tolist())
    thing.location = turned @ (Vector(at_m.tolist()) + away * distance_m)
    thing.rotation_euler = (turned @ away.to_track_quat("Z", "Y").to_matrix()).to_euler()
    scene.collection.objects.link(thing)
    return thing


def _set_look(scene: Any) -> None:
    scene.view_settings.view_transform = "Standard"
    scene.display.shading.color_type = "TEXTURE"
    scene.world = world = bpy.data.worlds.new("Studio")
    world.color = _BACKDROP
    nodes: Any = node_tree_of(world).nodes
    background = next(node for node in nodes if node.type == "BACKGROUND")
    background.inputs["Color"].default_value = (*_BACKDROP, 1.0)
