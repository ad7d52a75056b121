"""What a mesh's shells are in a face, and where its features lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...codec.errors import InputError
from ..model import Floats
from .eyes import Eye, find_eye
from .lips import Lips, find_lips
from .mesh import Mask, Surface
from .mouth import Mouth, find_mouth
from .points import EYE_POINTS, RIG_POINTS, Points, stacked, unstacked
from .view import View

_TOUCHING_MM, _WORN_MM = 4.0, 18.0
"""A shell that comes as near the skin as the first, and never leaves it by the second, is worn."""
_GLASSES_MM = 120.0
_EAR_LOW_MM, _EAR_HIGH_MM = np.array([-130.0, -15, -60]), np.array([130.0, 60, 40])
_CHIN_DEPTH_MM = 11.0
_LID_SLACK_MM = 1.5
_MOST_SUNK_MM = 20.0


def _skin_of(mesh: Surface, points_mm: Points) -> Mask:
    """The shell that shows most between the nose and the chin."""
    shells = mesh.shells[View(mesh, points_mm["2.2"], 70.0, 48).shown_vertices]
    if not len(shells):
        raise InputError("There is no surface at the mouth's pins. Put the pins on the face.")
    is_skin: Mask = mesh.shells == np.bincount(shells).argmax()
    return is_skin


def on_skin(mesh: Surface, points_mm: Points) -> Points:
    """The points, each moved along Z to the skin, behind any hair or glasses."""
    skin = View(mesh.only(_skin_of(mesh, points_mm)), np.zeros(2), 200.0, 400)
    # A lid's point that is a little off must not drop into the socket.
    lids_z_mm = ndimage.maximum_filter(skin.z_mm, 2 * round(_LID_SLACK_MM / skin.pixel_mm) + 1)
    places_mm = stacked(points_mm)
    pixels = skin.pixels_at(places_mm)
    z_mm = np.where(np.isin(list(RIG_POINTS), EYE_POINTS), lids_z_mm[pixels], skin.z_mm[pixels])
    # One that still does, or that misses the skin, moves as the others do.
    moves_mm = z_mm - places_mm[:, 2]
    usual_mm = np.median(moves_mm[np.isfinite(moves_mm)]) if np.isfinite(moves_mm).any() else 0
    places_mm[:, 2] += np.where(moves_mm > usual_mm - _MOST_SUNK_MM, moves_mm, usual_mm)
    return unstacked(places_mm)


@dataclass(frozen=True, eq=False)
class Face:
    """A welded mesh and its points, both in the generic head's place, size and axes."""

    mesh: Surface
    points_mm: Points

    @cached_property
    def is_skin(self) -> Mask:
        return _skin_of(self.mesh, self.points_mm)

    @cached_property
    def front(self) -> View:
        """The whole face's skin."""
        return View(self.mesh.only(self.is_skin), np.zeros(2), 220.0, 220)

    @cached_property
    def lips(self) -> Lips:
        return find_lips(self.mesh.only(self.is_skin), self.points_mm)

    @cached_property
    def eyes(self) -> list[Eye]:
        """The left, then the right."""
        pins_mm = np.array([[self.points_mm[point] for point in eye] for eye in EYE_POINTS])
        return [find_eye(self.mesh, self.is_skin, pins) for pins in pins_mm]

    @cached_property
    def mouth(self) -> Mouth:
        return find_mouth(self.mesh, self.is_skin, self.front, self.lips_mm)

    @property
    def lips_mm(self) -> Floats:
        """The middle of the line on which the lips meet."""
        middle: Floats = self.lips.seam_mm[len(self.lips.seam_mm) // 2]
        return middle

    @cached_property
    def is_worn(self) -> Mask:
        """Lashes, brows and a beard, which go with the skin. Hair and glasses stay as they are."""
        low, high = self.mesh.shell_boxes_mm
        nearest, farthest = np.full((2, len(low)), np.inf)
        np.minimum.at(nearest, self.mesh.shells, self._to_skin[0])
        np.minimum.at(farthest, self.mesh.shells, -self._to_skin[0])
        worn = (nearest < _TOUCHING_MM) & (-farthest < _WORN_MM)
        worn &= (high[:, 0] - low[:, 0] < _GLASSES_MM) | (low[:, 1] < self.lips_mm[1])
        others = self.is_skin | self.mouth.inside | self.eyes[0].ball | self.eyes[1].ball
        is_worn: Mask = worn[self.mesh.shells] & ~others
        return is_worn

    @cached_property
    def sides(self) -> Floats:
        """`Lips.sides`, with those of the skin beneath for what is worn."""
        beneath = np.flatnonzero(self.is_skin)[self._to_skin[1][self.is_worn].astype(np.int64)]
        sides = self.lips.sides.copy()
        sides[self.is_worn] = sides[beneath]
        return sides

    @cached_property
    def marks_mm(self) -> Floats:
        """(N, 3): places that correspond on every face."""
        skin_mm = self.mesh.vertices_mm[self.is_skin]
        chin_mm = self.points_mm["2.10"]
        chin_z = chin_mm[2]
        chin = (np.abs(skin_mm - chin_mm) < [12, 30, 30]).all(axis=1)
        chin &= skin_mm[:, 2] > chin_z - _CHIN_DEPTH_MM
        under_chin_y = skin_mm[chin, 1].min(initial=chin_mm[1] - 5)
        return np.vstack(
            [
                [self.points_mm[point] for point in RIG_POINTS if point != "2.2"],
                self.lips.seam_mm,
                [chin_mm[0], under_chin_y, chin_z - _CHIN_DEPTH_MM],
                _ears_mm(skin_mm),
            ]
        )

    @cached_property
    def distances_mm(self) -> dict[str, float]:
        """The face distances of which the FAP units are shares, as the pins give them."""
        at = self.points_mm
        left, right = ((at[eye[0]] + at[eye[2]]) / 2 for eye in EYE_POINTS)
        return {
            "ES": float(left[0] - right[0]),
            "ENS": float((left[1] + right[1]) / 2 - at["9.15"][1]),
            "MNS": float(at["9.15"][1] - self.lips_mm[1]),
            "MW": float(at["8.3"][0] - at["8.4"][0]),
        }

    @cached_property
    def _to_skin(self) -> Floats:
        """(2, V): the distance to the nearest vertex of the skin, and its number among them."""
        skin = KDTree(self.mesh.vertices_mm[self.is_skin])
        return np.array(skin.query(self.mesh.vertices_mm, distance_upper_bound=_WORN_MM))


def _ears_mm(skin_mm: Floats) -> Floats:
    """(2, 3): where the head is widest. A mask that has nothing there gets a usual place."""
    sides_mm = skin_mm[((skin_mm > _EAR_LOW_MM) & (skin_mm < _EAR_HIGH_MM)).all(axis=1)]
    ears_mm = np.array([[80.0, 30, -10], [-80, 30, -10]])
    for ear_mm, sign in zip(ears_mm, (1, -1), strict=True):
        outward_mm = sign * sides_mm[:, 0]
        if outward_mm.max(initial=0) > 55:
            ear_mm[:] = sides_mm[outward_mm > outward_mm.max() - 3].mean(axis=0)
    return ears_mm
