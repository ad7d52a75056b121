"""Finding a bare head's feature points, and rigging it."""

import base64
import io
from dataclasses import fields
from typing import Any

import numpy as np

from ...codec.progress import Progress
from ...head.model import Floats, Indices
from ...head.rigging.points import Points, stacked, unstacked
from ...head.rigging.rig import FaceRig


def mesh_argument(vertices: Floats, triangles: Indices, points: Points | None) -> str:
    """As text that JSON can carry."""
    pinned = {"points": stacked(points)} if points else {}
    return base64.b64encode(_packed(vertices=vertices, triangles=triangles, **pinned)).decode()


def rig_mesh(progress: Progress, mesh: str) -> bytes:
    """Returns what `unpack_rig` reads. With pins it needs no network weights."""
    from ...head.rigging.shapes import rig_face

    arrays = _unpacked(base64.b64decode(mesh))
    vertices, triangles = arrays["vertices"], arrays["triangles"]
    if "points" in arrays:
        points = unstacked(arrays["points"])
    else:
        from ...capture.mesh_points import find_points

        progress("Looking for the face", 0, 0)
        points = find_points(vertices, triangles)
    progress("Making the shapes", 0, 0)
    rig = rig_face(vertices, triangles, points)
    return _packed(**{field.name: getattr(rig, field.name) for field in fields(rig)})


def unpack_rig(data: bytes) -> FaceRig:
    return FaceRig(**_unpacked(data))


def _packed(**arrays: Any) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _unpacked(data: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)
