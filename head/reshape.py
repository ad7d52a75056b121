"""Give a head another person's skin. Its other parts follow, and its basis is rebuilt."""

from dataclasses import replace

import numpy as np

from .basis import LID_FAPS, lid_shapes_mm, lip_closing_mm, unit_sizes_mm
from .generic import Anatomy, anatomy
from .lining import with_lining_hidden
from .model import LASH_VERTEX_COUNT, SKIN_VERTEX_COUNT, Floats, Head, Indices, Part

EYES = (Part.LEFT_EYE, Part.RIGHT_EYE)
_MOUTH_PARTS = (Part.UPPER_TEETH, Part.LOWER_TEETH, Part.TONGUE)


def reshaped(head: Head, skin_mm: Floats) -> Head:
    """`head` with its first SKIN_VERTEX_COUNT vertices at `skin_mm`: lips shut, lids able to."""
    return with_lining_hidden(with_skin(head, skin_mm))


def with_skin(head: Head, skin_mm: Floats) -> Head:
    """The same in less time, for a head that is never shown."""
    places = anatomy()
    parted_mm = parts_following(head, places, skin_mm).vertices_mm
    closing_mm = lip_closing_mm(parted_mm, places) - lip_closing_mm(head.vertices_mm, places)
    moved = parts_following(head, places, parted_mm + closing_mm)
    moved = _with_eyes_behind_lids(moved, head, places)
    scale = unit_sizes_mm(moved) / unit_sizes_mm(head)
    return with_lid_shapes(moved, places, head.basis_mm * scale[:, None, None])


def with_lid_shapes(head: Head, places: Anatomy, basis_mm: Floats) -> Head:
    """`head` with this basis, but for the four lid FAPs, which come from its own geometry."""
    basis = basis_mm.astype(np.float32)
    for eye, faps in enumerate(LID_FAPS):
        basis[list(faps)] = lid_shapes_mm(head, places, eye)
    return replace(head, basis_mm=basis)


def parts_following(head: Head, places: Anatomy, skin_mm: Floats) -> Head:
    """`head` with a new skin, which carries the other parts along. Linear in the skin."""
    old = head.vertices_mm
    new = old.copy()
    new[:SKIN_VERTEX_COUNT] = skin_mm[:SKIN_VERTEX_COUNT]

    centres = head.eye_centres_mm.copy()
    for eye, part in enumerate(EYES):
        rim = np.concatenate([places.upper_lids[eye], places.lower_lids[eye]])
        ball = head.parts == part
        new[ball] = _carried(old[ball], old[rim], new[rim], np.ones(3))
        centres[eye] = _carried(centres[eye], old[rim], new[rim], np.ones(3))

    lips = np.concatenate([places.upper_lip, places.lower_lip])
    in_mouth = np.isin(head.parts, _MOUTH_PARTS)
    new[in_mouth] = _carried(old[in_mouth], old[lips], new[lips], np.array([0.7, 0.0, 0.0]))
    # The teeth stay behind the middle of the lips, wherever the corners go.
    middle = [head.vertex_of("2.2"), head.vertex_of("2.3")]
    new[in_mouth, 1:] = old[in_mouth, 1:] + (new[middle, 1:] - old[middle, 1:]).mean(axis=0)

    lashes = head.parts == Part.LASHES
    rims = np.append(places.upper_lids, places.lower_lids)
    roots = _nearest(old[lashes][::LASH_VERTEX_COUNT], old, rims)
    new[lashes] += np.repeat(new[roots] - old[roots], LASH_VERTEX_COUNT, axis=0)
    return replace(head, vertices_mm=new, eye_centres_mm=centres)


def _carried(points: Floats, old_frame: Floats, new_frame: Floats, stretch: Floats) -> Floats:
    """Move points as a ring of vertices moved. Each axis takes `stretch` of its widening."""
    old_centre, new_centre = old_frame.mean(axis=0), new_frame.mean(axis=0)
    old_x, new_x = old_frame[:, 0] - old_centre[0], new_frame[:, 0] - new_centre[0]
    widening = old_x @ new_x / (old_x @ old_x) - 1
    carried: Floats = new_centre + (points - old_centre) * (1 + widening * stretch)
    return carried


def _with_eyes_behind_lids(head: Head, original: Head, places: Anatomy) -> Head:
    """Slide each eyeball along Z until the lids clear it as they did on `original`."""
    vertices, centres = head.vertices_mm.copy(), head.eye_centres_mm.copy()
    for eye, part in enumerate(EYES):
        clearance_mm = _lid_clearance_mm(head, places, eye)
        shift_mm = clearance_mm - _lid_clearance_mm(original, places, eye)
        vertices[head.parts == part, 2] += shift_mm
        centres[eye, 2] += shift_mm
    return replace(head, vertices_mm=vertices, eye_centres_mm=centres)


def _lid_clearance_mm(head: Head, places: Anatomy, eye: int) -> float:
    """How far forward the eyeball could move before it touched a lid's rim, corners aside."""
    centre = head.eye_centres_mm[eye]
    radius_mm = np.linalg.norm(head.vertices_mm[head.parts == EYES[eye]] - centre, axis=1).mean()
    rim = np.concatenate([places.upper_lids[eye], places.lower_lids[eye]])
    x, y, z = (head.vertices_mm[rim] - centre).T
    over_ball = np.argsort(np.hypot(x, y))[: len(rim) // 2]
    ball_z = np.sqrt(np.maximum(radius_mm**2 - x**2 - y**2, 0))
    return float((z - ball_z)[over_ball].min())


def _nearest(points: Floats, vertices: Floats, candidates: Indices) -> Indices:
    distances = np.linalg.norm(points[:, None] - vertices[candidates], axis=2)
    nearest: Indices = candidates[distances.argmin(axis=1)]
    return nearest
