"""Add, show and remove the sculpted shapes of a FAP's table."""

from typing import TYPE_CHECKING, Any

import bpy

from ...addon.character import find_character, tables
from ...addon.character.armature import leave_edit_mode
from ...addon.character.shape_keys import read_points, rest_points
from ...addon.character.tables import Knot
from ...codec.errors import InputError
from ..base import FacewireOperator


def tabled_mesh(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active mesh if it has FAPs for shape keys, or else the face of the scene's own head."""
    assert context.view_layer
    if tables.fap_keys(active := context.view_layer.objects.active):
        return active
    character = find_character(context)
    return character.face if character else None


class _KnotOperator(FacewireOperator):
    if TYPE_CHECKING:
        fap: str
        value: int
    else:
        fap: bpy.props.StringProperty(name="FAP", description="Its name, such as open_jaw")
        value: bpy.props.IntProperty(name="Value", description="1024 is its shape key's 1.0")

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if tabled_mesh(context) else "Add a head, or select a mesh that was rigged"

    def _chosen(self, context: bpy.types.Context, must_exist: bool) -> tuple[Any, Knot]:
        mesh, knot = tabled_mesh(context), Knot(self.fap, self.value)
        assert mesh
        tables.require_editable(mesh, knot)
        if must_exist and knot not in tables.knots_of(mesh):
            raise InputError(f"{mesh.name} has no shape {knot.key_name}. Add it first.")
        leave_edit_mode()
        return mesh, knot


class FACEWIRE_OT_add_table_shape(_KnotOperator):
    """Give the FAP a shape of your own at this value. Playback blends from shape to shape"""

    bl_idname = "facewire.add_table_shape"
    bl_label = "Add Shape"

    if TYPE_CHECKING:
        source: str
    else:
        source: bpy.props.StringProperty(
            name="From",
            description="A shape key, or a copy of the mesh, that is already sculpted",
            options={"SKIP_SAVE"},
        )

    def run(self, context: bpy.types.Context) -> str:
        mesh, knot = self._chosen(context, must_exist=False)
        if not self.source:
            tables.set_knot(mesh, knot, tables.correction(mesh, knot))
        elif knot in tables.knots_of(mesh):
            raise InputError(f"There is a shape {knot.key_name} already. Remove it first.")
        else:
            tables.set_knot(mesh, knot, tables.correction_to(mesh, knot, self._source_points(mesh)))
        tables.show_knot(mesh, knot)
        return f"Added {knot.key_name}. Sculpt or edit {mesh.name} now, to shape it"

    def _source_points(self, mesh: Any) -> Any:
        if key := mesh.data.shape_keys.key_blocks.get(self.source):
            return read_points(key.points)
        other: Any = bpy.data.objects.get(self.source)
        if not (other and other.type == "MESH"):
            raise InputError(f"There is no shape key or mesh named {self.source!r}. Choose one.")
        points = (
            read_points(other.active_shape_key.points)
            if other.active_shape_key
            else rest_points(other)
        )
        if len(points) != len(mesh.data.vertices):
            raise InputError(
                f"{other.name} has {len(points):,} vertices, and {mesh.name} has "
                f"{len(mesh.data.vertices):,}. Sculpt a copy, and leave its vertices as they are."
            )
        return points


class FACEWIRE_OT_show_table_shape(_KnotOperator):
    """Pose the face at this shape, ready for Sculpt Mode or Edit Mode"""

    bl_idname = "facewire.show_table_shape"
    bl_label = "Show Shape"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> str:
        tables.show_knot(*self._chosen(context, must_exist=True))
        return ""


class FACEWIRE_OT_remove_table_shape(_KnotOperator):
    """Take this shape out of the FAP's table"""

    bl_idname = "facewire.remove_table_shape"
    bl_label = "Remove Shape"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> str:
        mesh, knot = self._chosen(context, must_exist=True)
        tables.remove_knot(mesh, knot)
        return f"Removed {knot.key_name}"
