"""What the front photo's landmarks say of the skin."""

import numpy as np

from ....codec.body.rotations import unit
from ....head.model import Floats
from ...face import anchors
from ...face.anchors import SKIN_LANDMARK_COUNT, Anchors, landmark_anchors
from ..features.cutout import outward_normals
from ..features.front import FrontFace
from ..features.photo import Photo
from ..regions import skin
from .outlines import Outline
from .solver import Sightings, joined, on_lines
from .view import AIM_MM, View, first_view, units_mm

_TURN_DOUBTS_RAD = (0.1, 0.1)
_SHUT_EYE = 0.17
"""An eye whose opening is less than this share of its width is taken to be blinking."""
_EYE_OVERSHOOT = 0.06
"""On renders of known heads, the network puts an inner corner this share of the eye too far in."""
_PARTED_LIPS = 0.05
_BLINKS = ("eyeBlinkLeft", "eyeBlinkRight")
_MOUTH_UNITS = {
    "jawOpen": 0.15, "mouthSmileLeft": 0.4, "mouthSmileRight": 0.4, "mouthUpperUpLeft": 0.3,
    "mouthUpperUpRight": 0.3, "mouthLowerDownLeft": 0.3, "mouthLowerDownRight": 0.3,
}  # fmt: skip
_CONTOUR_DOUBT_MM, _JAW_DOUBT_MM, _NOSE_DOUBT_MM = 0.5, 0.8, 1.2
_BROW_DOUBT_MM, _CHEEK_DOUBT_MM = 1.5, 4.0


def front_view(photo: Photo, face: FrontFace) -> View:
    aim_px, pose = face.pose(AIM_MM)[:2] * [1, -1], face.pose
    return first_view(
        photo, pose.rotation, aim_px, pose.scale, _TURN_DOUBTS_RAD, expressions_mm(face)
    )


def expressions_mm(face: FrontFace) -> Floats:
    """(P, V, 3): the face may blink or part its lips, if it plainly does in the picture."""
    units = {name: 2.0 for name, shut in zip(_BLINKS, shut_eyes(face), strict=True) if shut}
    if lips_are_parted(face):
        units |= _MOUTH_UNITS
    return units_mm(units)


def shut_eyes(face: FrontFace) -> list[bool]:
    rims = zip(anchors.UPPER_LIDS, anchors.LOWER_LIDS, strict=True)
    return [_opening(face, upper, lower) < _SHUT_EYE for upper, lower in rims]


def lips_are_parted(face: FrontFace) -> bool:
    return _opening(face, anchors.UPPER_LIP, anchors.LOWER_LIP) > _PARTED_LIPS


def landmark_sightings(face: FrontFace) -> Sightings:
    table, targets_px = landmark_anchors(), _without_overshoot(face)
    oval = np.array(anchors.FACE_OUTLINE)
    # The network's oval slides along the face's edge, and cuts across the forehead at will.
    across = outward_normals(targets_px[oval])
    heights_mm = table.of(skin().vertices_mm)[oval, 1]
    oval_doubts_mm = np.interp(heights_mm, [0, 40, 60], [_JAW_DOUBT_MM, 2, 12])
    across_face = unit(face.pose.rotation[:2, 0] * [1, -1])
    along_face, doubts_mm = across_face[::-1] * [-1, 1], landmark_doubts_mm()
    # The network sees how wide a nose is, but not where its tip and its base are.
    is_nose = doubts_mm == _NOSE_DOUBT_MM
    on_oval = Anchors(table.vertices[oval], table.weights[oval])
    return joined(
        [
            on_lines(table, targets_px, across_face, doubts_mm),
            on_lines(table, targets_px, along_face, np.where(is_nose, _CHEEK_DOUBT_MM, doubts_mm)),
            on_lines(on_oval, targets_px[oval], across, oval_doubts_mm),
        ]
    )


def jaw_outline(face: FrontFace) -> Outline:
    """The face's edge below the ears' tops."""
    oval = np.array(anchors.FACE_OUTLINE[::-1])
    points_px = face.landmarks_px[oval, :2]
    low = landmark_anchors().of(skin().vertices_mm)[oval, 1] < 25
    return Outline(points_px[low], outward_normals(points_px)[low], np.ones(low.sum()))


def landmark_doubts_mm() -> Floats:
    """Landmarks on bare skin are the network's guess. Those on contours are seen."""
    x, y, z = landmark_anchors().of(skin().vertices_mm).T
    doubts_mm = np.where(y > 66, 3 * _CHEEK_DOUBT_MM, _CHEEK_DOUBT_MM)
    doubts_mm[(np.abs(x) < 20) & (np.abs(y) < 11) & (z > 92)] = _NOSE_DOUBT_MM
    doubts_mm[np.ravel(anchors.BROWS)] = _BROW_DOUBT_MM
    lips = (
        anchors.UPPER_LIP,
        anchors.LOWER_LIP,
        anchors.UPPER_LIP_OUTLINE,
        anchors.LOWER_LIP_OUTLINE,
    )
    doubts_mm[np.concatenate([*anchors.UPPER_LIDS, *anchors.LOWER_LIDS, *lips])] = _CONTOUR_DOUBT_MM
    return doubts_mm


def _without_overshoot(face: FrontFace) -> Floats:
    """The skin's landmarks, with each open eye shortened toward its outer corner."""
    points_px = face.landmarks_px[:SKIN_LANDMARK_COUNT, :2].copy()
    for eye in np.flatnonzero(np.logical_not(shut_eyes(face))):
        rim = list({*anchors.UPPER_LIDS[eye], *anchors.LOWER_LIDS[eye]})
        inner, outer = points_px[[anchors.UPPER_LIDS[eye][end] for end in (0, -1)]][:: 1 - 2 * eye]
        along = unit(inner - outer)
        points_px[rim] -= _EYE_OVERSHOOT * np.outer((points_px[rim] - outer) @ along, along)
    return points_px


def _opening(face: FrontFace, upper: tuple[int, ...], lower: tuple[int, ...]) -> float:
    """The gap between two rims at their middle, as a share of their width."""
    at, middle = face.landmarks_px[:, :2], len(upper) // 2
    gap_px = np.linalg.norm(at[upper[middle]] - at[lower[middle]])
    return float(gap_px / np.linalg.norm(at[upper[0]] - at[upper[-1]]))
