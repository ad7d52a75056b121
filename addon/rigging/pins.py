"""An empty on each of a bare head's feature points, for the animator to correct."""

import bpy
import numpy as np

from ...codec.errors import InputError
from ...head.deform.similarity import Similarity
from ...head.model import Floats
from ...head.rigging.points import RIG_POINTS, Points, carried, generic_points, upright
from .meshes import BareHead, own_moves, to_space

_PROPERTY, _VERSION = "facewire_rig_pin", 1
_RADIUS_MM = 1.5
_HEAD_WIDTH_MM, _CROWN_MM, _HEAD_HEIGHT_MM = 165.0, 145.0, 230.0
_HEADS_IN_A_BODY = 7


def pinned_object(thing: bpy.types.Object) -> bpy.types.Object:
    """The mesh that a pin is on. Any other object stands for itself."""
    return thing.parent if thing.parent and thing.get(_PROPERTY) else thing


def pins_of(head: BareHead) -> dict[str, bpy.types.Object]:
    children = (child for mesh in head.meshes for child in mesh.children)
    return {child[_PROPERTY]["point"]: child for child in children if child.get(_PROPERTY)}


def pins_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Those of all heads."""
    return [thing for thing in scene.objects if thing.type == "EMPTY" and thing.get(_PROPERTY)]


def pinned_points(head: BareHead) -> Points | None:
    pins = pins_of(head)
    if not pins:
        return None
    if lost := [title for point, title in RIG_POINTS.items() if point not in pins]:
        raise InputError(
            f'The pin "{lost[0]}" has been deleted. Undo, or press Remove Pins to start afresh.'
        )
    return {point: to_space(pins[point], np.zeros(3)) for point in RIG_POINTS}


def place_pins(head: BareHead, points: Points) -> None:
    """They become children of the mesh that is nearest to them."""
    vertices, pins = head.vertices(), pins_of(head)
    nearest = np.linalg.norm(vertices - points["9.3"], axis=1).argmin()
    skin = next(mesh for mesh, span in head.spans() if nearest < span.stop)
    radius = np.linalg.norm(own_moves(skin, np.array([_RADIUS_MM / upright(points).scale, 0, 0])))
    for point, title in RIG_POINTS.items():
        pin = pins.get(point)
        if pin is None:
            pin = bpy.data.objects.new(f"{point} {title}", None)
            pin[_PROPERTY] = {"version": _VERSION, "point": point}
            pin.empty_display_type, pin.show_in_front = "SPHERE", True
            skin.users_collection[0].objects.link(pin)
        pin.parent, pin.empty_display_size = skin, float(radius)
        pin.matrix_parent_inverse.identity()
        pin.location = own_moves(skin, points[point] - to_space(skin, np.zeros(3))).tolist()


def remove_pins(head: BareHead) -> None:
    for pin in pins_of(head).values():
        bpy.data.objects.remove(pin)


def usual_points(vertices: Floats) -> Points:
    """Where the points would be if the top of the mesh were an upright head that faces -Y."""
    top, height = vertices[:, 1].max(), np.ptp(vertices[:, 1])
    scale = height / _HEADS_IN_A_BODY / _HEAD_HEIGHT_MM
    # Each guess at the head's size says which vertices are the head's, and those give a better one.
    for _ in range(4):
        skull = vertices[vertices[:, 1] >= top - _CROWN_MM * scale]
        scale = min(np.ptp(skull[:, 0]) / _HEAD_WIDTH_MM, height / _HEAD_HEIGHT_MM) or 1e-3
    nose_z_mm = generic_points()["9.3"][2]
    middle = (skull[:, 0].min() + skull[:, 0].max()) / 2
    shift = np.array([middle, top - _CROWN_MM * scale, skull[:, 2].max() - nose_z_mm * scale])
    return carried(generic_points(), Similarity(np.eye(3), scale, shift))
