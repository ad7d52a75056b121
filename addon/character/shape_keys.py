"""Add shape keys to any mesh, and read and write their points in bulk."""

from typing import Any

import bpy
import numpy as np

from ...head.model import Floats
from .channels import FAP_KEY_UNITS, SLIDER_LIMIT


def add_shape_key(mesh: Any, name: str) -> bpy.types.ShapeKey:
    """At 0, in the resting shape. A FAP's key may go as far either way as Blender allows."""
    if not mesh.data.shape_keys:
        mesh.shape_key_add(name="Basis", from_mix=False)
    key: bpy.types.ShapeKey = mesh.shape_key_add(name=name, from_mix=False)
    if name in FAP_KEY_UNITS:
        key.slider_min, key.slider_max = -SLIDER_LIMIT, SLIDER_LIMIT
    key.value = 0.0
    return key


def rest_points(mesh: Any) -> Floats:
    keys = mesh.data.shape_keys
    return read_points(keys.reference_key.points if keys else mesh.data.vertices)


def read_points(points: Any) -> Floats:
    """(V, 3): a mesh's vertices, or a shape key's points."""
    flat = np.empty(3 * len(points), np.float32)
    points.foreach_get("co", flat)
    return flat.reshape(-1, 3).astype(np.float64)


def write_points(points: Any, places: Floats) -> None:
    points.foreach_set("co", places.astype(np.float32).ravel())
