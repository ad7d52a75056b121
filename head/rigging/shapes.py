"""Every FAP's shape for a head mesh, from its feature points."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from ...codec.errors import warn
from ...codec.tables import FAP_INDEX, FAPS
from ..basis import LID_FAPS, SKIN_FAPS
from ..generic import generic_head
from ..model import Floats, Indices, Part
from ..surface import homogeneous, smoothstep
from .face import Face, on_skin
from .lids import dilation, lid_shapes_mm
from .lips import between_lips
from .mesh import Surface, welded
from .points import Points, carried, require_face_order, stacked, upright
from .rig import FaceRig
from .volumes import generic_face, skin_shapes_mm

_REACH_MM = 230.0
"""From the middle of the head. Nothing beyond it moves."""
_LID_MARGIN_MM = 5.0
_NEGLIGIBLE_MM = 0.02
_JAW_FAPS = [FAP_INDEX[name] for name in ("open_jaw", "thrust_jaw", "shift_jaw")]
_TONGUE_FAPS = [index for index, fap in enumerate(FAPS) if fap.group == 6]


def rig_face(vertices: Floats, triangles: Indices, points: Points) -> FaceRig:
    """The rig of a mesh of any size, place and turn. It may be a whole body, in many shells."""
    # Pins that were dragged in a view from the front have any depth.
    rough = upright(points)
    require_face_order(carried(points, rough))
    points_mm = on_skin(welded(Surface(rough(vertices), triangles))[0], carried(points, rough))
    points = carried(points_mm, rough.inverse())
    to_head = upright(points)
    whole, points_mm = Surface(to_head(vertices), triangles), carried(points, to_head)
    mesh, numbers = welded(whole, between_lips(whole.vertices_mm, points_mm))
    face = Face(mesh, points_mm)

    is_ball = np.array([eye.ball for eye in face.eyes])
    may_move = face.is_skin | face.is_worn | face.mouth.inside | is_ball.any(axis=0)
    moving = np.flatnonzero(may_move & (np.linalg.norm(mesh.vertices_mm, axis=1) < _REACH_MM))
    basis_mm = np.zeros((len(FAPS), len(moving), 3), np.float32)
    basis_mm[SKIN_FAPS] = skin_shapes_mm(face, moving) * _on_volumes(face, moving)[:, None]
    for fap, shape_mm in _mouth_shapes_mm(face):
        basis_mm[fap] += shape_mm[moving]
    own, generic = face.distances_mm, generic_face().distances_mm
    basis_mm *= np.array([[[own.get(fap.unit, 1) / generic.get(fap.unit, 1)]] for fap in FAPS])
    for fap, shape_mm in _eye_shapes_mm(face):
        basis_mm[fap] = shape_mm[moving]
    basis_mm[np.abs(basis_mm).max(axis=2) < _NEGLIGIBLE_MM] = 0
    _note_what_cannot_move(face)

    moved = np.flatnonzero(np.isin(numbers, moving))
    rows = np.searchsorted(moving, numbers[moved])
    centres_mm = np.array([eye.centre_mm for eye in face.eyes])
    return FaceRig(stacked(points), moved, basis_mm[:, rows], is_ball[:, numbers], centres_mm)


def _on_volumes(face: Face, vertices: Indices) -> Floats:
    """How far each follows the volumes. The rims of the lids have FAPs of their own."""
    rims = KDTree(np.vstack([rim for eye in face.eyes for rim in (eye.upper_mm, eye.lower_mm)]))
    to_rims_mm = rims.query(face.mesh.vertices_mm[vertices], distance_upper_bound=_LID_MARGIN_MM)[0]
    return smoothstep(0, _LID_MARGIN_MM, to_rims_mm) * (face.is_skin | face.is_worn)[vertices]


def _mouth_shapes_mm(face: Face) -> Iterator[tuple[int, Floats]]:
    """The teeth and the tongue move as the generic head's do."""
    head, mouth = generic_head(), face.mouth
    points_mm = face.mesh.vertices_mm - face.lips_mm + generic_face().lips_mm
    teeth = head.parts == Part.LOWER_TEETH
    for fap in _JAW_FAPS:
        jaw = np.linalg.lstsq(
            homogeneous(head.vertices_mm[teeth]), head.basis_mm[fap, teeth], None
        )[0]
        yield fap, homogeneous(points_mm) @ jaw * mouth.on_jaw[:, None]

    if (body := mouth.on_tongue > 0.9).any():
        tongue = head.parts == Part.TONGUE
        own_mm, generic_mm = points_mm[:, [0, 2]], head.vertices_mm[tongue][:, [0, 2]]
        own_mm[:, 1] += generic_mm[:, 1].max() - own_mm[body, 1].max()
        # Its movements depend on the place across and along it, and are smooth.
        moving = mouth.on_tongue > 0
        for fap in _TONGUE_FAPS:
            shape_mm = np.zeros(points_mm.shape)
            spread = RBFInterpolator(generic_mm, head.basis_mm[fap, tongue], None, 5.0, "linear")
            shape_mm[moving] = spread(own_mm[moving]) * mouth.on_tongue[moving, None]
            yield fap, shape_mm


def _eye_shapes_mm(face: Face) -> Iterator[tuple[int, Floats]]:
    for side, eye, lid_faps in zip("lr", face.eyes, LID_FAPS, strict=True):
        if eye.can_blink:
            shapes_mm = lid_shapes_mm(face.mesh, eye, face.is_skin, face.is_worn)
            yield from zip(lid_faps, shapes_mm, strict=True)
        thrust_mm = np.outer(eye.ball, [0, 0, face.distances_mm["ES"]])
        yield FAP_INDEX[f"thrust_{side}_eyeball"], thrust_mm
        iris_mm = generic_head().fapu_mm["IRISD"]
        yield FAP_INDEX[f"dilate_{side}_pupil"], dilation(face.mesh, eye) * iris_mm


def _note_what_cannot_move(face: Face) -> None:
    notes = {
        "The mesh has no opening between the lips, so they stretch and do not part. "
        "To open the mouth, rip its edges there, and rig it again.": not face.lips.can_part,
        "An eye is modelled shut, so it does not blink.": not all(e.can_blink for e in face.eyes),
        "An eye has no eyeball of its own, so it does not look around. If the eyeballs are "
        "other objects, select them too.": not all(eye.ball.any() for eye in face.eyes),
    }
    for note in filter(notes.get, notes):
        warn(note)
