"""The two ends of rigging a bare head, between which the worker's job runs."""

import bpy

from ...head.rigging.rig import FaceRig
from ..jobs.rigging import mesh_argument
from .bones import add_bones, can_take_bones
from .keys import require_known_rig, write_keys
from .meshes import BareHead
from .pins import pinned_points


def mesh_to_rig(head: BareHead) -> str:
    """For `rig_mesh`. After this, `put_rig_on` cannot fail."""
    assert bpy.context.view_layer
    bpy.context.view_layer.update()
    head.require_riggable()
    require_known_rig(head)
    return mesh_argument(head.vertices(), head.triangles(), pinned_points(head))


def put_rig_on(head: BareHead, rig: FaceRig, use_bones: bool = True) -> int:
    """Returns the number of shape keys."""
    count = write_keys(head, rig)
    if use_bones and can_take_bones(head):
        add_bones(head, rig)
    return count
