"""Finding a bare head's feature points, and rigging it."""

import base64
from dataclasses import fields

from ...codec.progress import Progress
from ...head.model import Floats, Indices
from ...head.rigging.points import Points, stacked, unstacked
from ...head.rigging.rig import FaceRig
from .packing import pack_arrays, unpack_arrays


def mesh_argument(vertices: Floats, triangles: Indices, points: Points | None) -> str:
    """As text that JSON can carry."""
    pinned = {"points": stacked(points)} if points else {}
    return base64.b64encode(pack_arrays(vertices=vertices, triangles=triangles, **pinned)).decode()


def rig_mesh(progress: Progress, mesh: str) -> bytes:
    """Returns what `unpack_rig` reads. With pins it needs no network weights."""
    from ...head.rigging.shapes import rig_face

    arrays = unpack_arrays(base64.b64decode(mesh))
    vertices, triangles = arrays["vertices"], arrays["triangles"]
    if "points" in arrays:
        points = unstacked(arrays["points"])
    else:
        from ...capture.mesh_points import find_points

        progress("Looking for the face", 0, 0)
        points = find_points(vertices, triangles)
    progress("Making the shapes", 0, 0)
    rig = rig_face(vertices, triangles, points)
    return pack_arrays(**{field.name: getattr(rig, field.name) for field in fields(rig)})


def unpack_rig(data: bytes) -> FaceRig:
    return FaceRig(**unpack_arrays(data))
