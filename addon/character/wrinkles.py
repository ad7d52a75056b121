"""Wrinkles that come and go: eigen-textures mixed in the skin's shader, with keyed weights.

It is all plain Blender data, so it plays and renders without the add-on.
"""

from fractions import Fraction
from typing import Any

import bpy
import numpy as np

from ...head.talking.skin import Wrinkles
from ..animation.keys import Curve, write_action
from ..animation.timing import scene_frames
from ..versions import node_tree_of
from .materials import packed_image
from .model import Character

UV_MAP = "Filmed"
SHARE_ATTRIBUTE = "Wrinkles"

_GAMMA = 2.2
_MIDDLE = (128 / 255,) * 3
_COLUMN, _ROW = 280, 300


def add_wrinkles(
    character: Character, wrinkles: Wrinkles, scene: bpy.types.Scene, fps: Fraction, name: str
) -> None:
    """To a character that was just built, keyed from the scene's start frame on."""
    if not len(wrinkles.pictures):
        return
    mesh: Any = character.face.data
    _add_layers(mesh, wrinkles)
    tree = node_tree_of(mesh.materials[0])
    curves = _add_nodes(tree, wrinkles, mesh.name)
    write_action(tree, f"{name} Wrinkles", scene_frames(scene, fps, len(wrinkles.weights)), curves)


def _add_layers(mesh: Any, wrinkles: Wrinkles) -> None:
    vertices = np.empty(len(mesh.loops), np.int32)
    mesh.loops.foreach_get("vertex_index", vertices)
    uvs = wrinkles.uvs[vertices].astype(np.float32).ravel()
    mesh.uv_layers.new(name=UV_MAP).uv.foreach_set("vector", uvs)
    shares = mesh.attributes.new(SHARE_ATTRIBUTE, "FLOAT", "POINT")
    shares.data.foreach_set("value", wrinkles.shares.astype(np.float32))


def _add_nodes(tree: Any, wrinkles: Wrinkles, name: str) -> list[Curve]:
    """Put the sum between the skin's picture and its shader. Returns the weights' curves."""
    still = tree.nodes.active
    target = still.outputs["Color"].links[0].to_socket

    def node(kind: str, column: int, row: int, *inputs: Any, **settings: Any) -> Any:
        made = tree.nodes.new(f"ShaderNode{kind}")
        made.location = (still.location.x + _COLUMN * column, still.location.y - _ROW * row)
        for setting, value in settings.items():
            setattr(made, setting, value)
        for socket, source in zip(made.inputs, inputs, strict=False):
            if isinstance(source, bpy.types.Node):
                tree.links.new(source.outputs[0], socket)
            else:
                socket.default_value = source
        return made

    uvs = node("UVMap", -8, 1, uv_map=UV_MAP)
    total: Any = (0, 0, 0)
    curves = []
    for row, (picture, weights) in enumerate(
        zip(wrinkles.pictures, wrinkles.weights.T, strict=True), 1
    ):
        label = f"Wrinkle {row}"
        image: Any = packed_image(f"{name} {label}", picture)
        image.colorspace_settings.is_data = True
        texture = node("TexImage", -7, row, uvs, image=image, extension="EXTEND")
        change = node("VectorMath", -6, row, texture, _MIDDLE, operation="SUBTRACT")
        weight = node("Value", -5, row, name=label, label=label)
        total = node("VectorMath", -4, row, change, weight, total, operation="MULTIPLY_ADD")
        curves.append(
            Curve(weight.outputs[0].path_from_id("default_value"), 0, "Wrinkles", weights)
        )

    # The video's changes are differences of sRGB levels, so they are added as such.
    levels = node("Gamma", -4, 0, still, 1 / _GAMMA)
    shares = node("Attribute", -3, 1, attribute_name=SHARE_ATTRIBUTE)
    total = node("VectorMath", -2, 0, total, shares, levels, operation="MULTIPLY_ADD")
    total = node("VectorMath", -1, 0, total, (0, 0, 0), operation="MAXIMUM")
    tree.links.new(node("Gamma", 0, 0, total, _GAMMA).outputs[0], target)
    still.location.x -= 5 * _COLUMN
    tree.nodes.active = still
    return curves
