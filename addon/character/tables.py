"""Face animation tables as shape keys: a correction for each knot, with a driver from its FAP.

A driver is a sum of shape keys and a curve, which Blender evaluates with no Python or add-on.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...codec.errors import InputError, require_known_version
from ...codec.tables import FAP_INDEX, FAPS
from ...head.model import Floats, Head
from ...head.shapes.vocabulary import (
    COMPOUND_SHAPES,
    known_shapes,
)
from ...head.tables import correction_weights, hat
from .channels import FAP_KEY_UNITS, SLIDER_LIMIT
from .shape_keys import add_shape_key, read_points, rest_points, write_points
from .skeleton import from_blender_mm, in_blender_m

_PROPERTY, _VERSION = "facewire_tables", 1
_KEY_NAME = re.compile(r"(\w+) at (-?[1-9]\d{0,6})")


@dataclass(frozen=True, order=True)
class Knot:
    """value: in the FAP's own units."""

    fap: str
    value: int

    @property
    def key_name(self) -> str:
        return f"{self.fap} at {self.value}"

    @property
    def key_value(self) -> float:
        return self.value / FAP_KEY_UNITS[self.fap]


def fap_keys(mesh: bpy.types.Object | None) -> list[str]:
    """The FAPs that could have a table on this object."""
    return [name for name in FAP_KEY_UNITS if name in _blocks(mesh)]


def knots_of(mesh: bpy.types.Object | None) -> list[Knot]:
    found = (_KEY_NAME.fullmatch(name) for name in _blocks(mesh).keys())  # noqa: SIM118
    faps = fap_keys(mesh)
    return sorted(Knot(match[1], int(match[2])) for match in found if match and match[1] in faps)


def is_table_driver(curve: bpy.types.FCurve) -> bool:
    return bool(
        _KEY_NAME.fullmatch(curve.data_path.removeprefix('key_blocks["').removesuffix('"].value'))
    )


def correction(mesh: bpy.types.Object, knot: Knot) -> Floats:
    """(V, 3): what the table adds to the FAP's own key at this value, with a knot there or not."""
    knots = [other for other in knots_of(mesh) if other.fap == knot.fap]
    faps = np.zeros((1, len(FAPS)))
    faps[0, FAP_INDEX[knot.fap]] = knot.value
    weights = correction_weights(_table_knots(knots), faps)[0]
    total = np.zeros(rest_points(mesh).shape)
    for weight, other in zip(weights, knots, strict=True):
        total += weight * _moves(mesh, other.key_name)
    return total


def correction_to(mesh: bpy.types.Object, knot: Knot, points: Floats) -> Floats:
    """(V, 3): the correction with which the FAP alone puts the vertices at `points`."""
    moves: Floats = points - rest_points(mesh) - knot.key_value * _moves(mesh, knot.fap)
    return moves


def add_tables(face: bpy.types.Object, head: Head) -> None:
    for (fap, value), moves_mm in zip(head.table_knots, head.table_mm, strict=True):
        set_knot(face, Knot(FAPS[int(fap)].name, int(value)), in_blender_m(moves_mm))


def with_tables(head: Head, face: bpy.types.Object) -> Head:
    """`head`, with the tables that its character's face has now."""
    knots = knots_of(face)
    moves_m = np.reshape(
        [_moves(face, knot.key_name) for knot in knots], (-1, *head.vertices_mm.shape)
    )
    return replace(head, table_knots=_table_knots(knots), table_mm=from_blender_mm(moves_m))


def require_editable(mesh: Any, knot: Knot) -> None:
    keys = mesh.data.shape_keys
    if knot.fap not in fap_keys(mesh):
        raise InputError(f"{mesh.name} has no shape key for a FAP {knot.fap!r}. Choose another.")
    if not 0 < abs(knot.key_value) <= SLIDER_LIMIT:
        most = SLIDER_LIMIT * FAP_KEY_UNITS[knot.fap]
        raise InputError(f"Give a value from {-most:,.0f} to {most:,.0f}, but not 0: that is rest.")
    if keys.library:
        raise InputError(f"{mesh.name} is linked from another file. Make it local first.")
    require_known_version(keys.get(_PROPERTY, _VERSION), _VERSION, f"A table of {mesh.name}")


def set_knot(mesh: Any, knot: Knot, moves: Floats) -> None:
    key = _blocks(mesh).get(knot.key_name) or add_shape_key(mesh, knot.key_name)
    key.slider_min, key.slider_max = -SLIDER_LIMIT, SLIDER_LIMIT
    write_points(key.points, rest_points(mesh) + moves)
    mesh.data.shape_keys[_PROPERTY] = _VERSION
    _drive(mesh, knot.fap)


def remove_knot(mesh: Any, knot: Knot) -> None:
    key = _blocks(mesh)[knot.key_name]
    key.driver_remove("value")
    mesh.shape_key_remove(key)
    _drive(mesh, knot.fap)


def show_knot(mesh: Any, knot: Knot) -> None:
    """Pose the face at this knot alone, with its key ready for sculpting or editing."""
    blocks = _blocks(mesh)
    for name in (*FAP_KEY_UNITS, *COMPOUND_SHAPES):
        if name in blocks:
            blocks[name].value = knot.key_value * (name == knot.fap)
    mesh.active_shape_key_index = blocks.find(knot.key_name)
    mesh.use_shape_key_edit_mode, mesh.show_only_shape_key = True, False


def _table_knots(knots: Collection[Knot]) -> Floats:
    return np.array([(FAP_INDEX[knot.fap], knot.value) for knot in knots], float).reshape(-1, 2)


def _drive(mesh: Any, fap: str) -> None:
    knots = [knot for knot in knots_of(mesh) if knot.fap == fap]
    for knot in knots:
        key = _blocks(mesh)[knot.key_name]
        key.driver_remove("value")
        curve = key.driver_add("value")
        _read_fap(curve.driver, mesh.data.shape_keys, fap)
        for modifier in list(curve.modifiers):
            curve.modifiers.remove(modifier)
        corners = np.column_stack(hat(knot.value, [other.value for other in knots]))
        curve.keyframe_points.clear()
        curve.keyframe_points.add(len(corners))
        curve.keyframe_points.foreach_set("co", corners.astype(np.float32).ravel())
        for corner in curve.keyframe_points:
            corner.interpolation = "LINEAR"
        curve.extrapolation = "LINEAR"
        curve.update()
    mesh.data.update()


def _read_fap(driver: Any, keys: bpy.types.Key, fap: str) -> None:
    """The FAP's value, as an export would give it: its key, and the visemes' and expressions'."""
    units = {name: known_shapes()[name][FAP_INDEX[fap]] for name in COMPOUND_SHAPES}
    units[fap] = FAP_KEY_UNITS[fap]
    terms: list[str] = []
    for name, amount in units.items():
        if name in keys.key_blocks and round(amount):
            variable = driver.variables.new()
            variable.name = "abcdfghijklmnopqrstuv"[len(terms)]
            target = variable.targets[0]
            target.id_type, target.id = "KEY", keys
            target.data_path = keys.key_blocks[name].path_from_id("value")
            terms.append(f"{amount:+.1f}*{variable.name}")
    driver.type, driver.expression = "SCRIPTED", "".join(terms)


def _moves(mesh: bpy.types.Object, name: str) -> Floats:
    key = _blocks(mesh)[name]
    moves: Floats = read_points(key.points) - read_points(key.relative_key.points)
    return moves


def _blocks(mesh: bpy.types.Object | None) -> Any:
    keys = getattr(mesh.data, "shape_keys", None) if mesh and mesh.type == "MESH" else None
    return keys.key_blocks if keys else {}
