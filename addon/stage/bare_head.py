"""On the command line, a character with no face rig gets one without being asked."""

from collections.abc import Sequence

import bpy

from ...codec.errors import FacewireError, InputError, warn
from ...codec.progress import no_progress
from ..jobs.rigging import rig_mesh, unpack_rig
from ..retarget.mapping import JAW, Kind
from ..retarget.puppet import Puppet
from ..rigging.meshes import BareHead
from ..rigging.rigging import mesh_to_rig, put_rig_on
from ..settings.character import mapping_of


def rig_if_bare(scene: bpy.types.Scene, puppets: Sequence[Puppet]) -> None:
    """puppets: the scene's characters. With none, all its meshes are one bare head."""
    if any(map(_has_face_rig, puppets)):
        return
    heads = [BareHead.of(puppet.meshes) for puppet in puppets] or [BareHead.of(scene.objects)]
    head = max(heads, key=lambda head: len(head.meshes))
    if not head.meshes:
        return
    try:
        rig = unpack_rig(rig_mesh(no_progress, mesh_to_rig(head)))
    except FacewireError as error:
        if not puppets:
            raise InputError(
                f"It has no armature and no shape keys, and cannot be given any. {error}"
            ) from None
        note = f"The character has no face rig, and cannot be given one. {error}"
    else:
        note = f"The character had no face rig, so it got {put_rig_on(head, rig)} shape keys."
    warn(note)


def _has_face_rig(puppet: Puppet) -> bool:
    links = filter(puppet.can_play, mapping_of(puppet).links)
    return any(link.kind in (Kind.KEY, Kind.POINT) or link.source == JAW for link in links)
