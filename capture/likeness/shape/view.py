"""How one photo sees the head: its camera, and the pose that the head held for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ....codec.body.rotations import unit
from ....codec.tables import FAPU
from ....head.camera import Camera
from ....head.generic import generic_head
from ....head.model import SKIN_VERTEX_COUNT, Floats
from ....head.prior import face_prior
from ...face.seeing.networks import Box
from ..features.photo import Photo
from ..regions import skin

AIM_MM = np.array([0.0, 10.0, 70.0])
"""The point inside the face at which a view's scale and distance are measured."""
CAMERA_UNKNOWNS = 7
"""Three of turn, two of shift, and the logarithms of scale and distance."""

_USUAL_DISTANCE_MM = 1300.0
_DISTANCE_DOUBT, _STATED_LENS_DOUBT = 0.15, 0.05
_NECK_BEND_RAD = 0.12
_NECK_PIVOT_MM = np.array([0.0, -20.0, -5.0])


@dataclass(frozen=True, eq=False)
class View:
    """rotation: from the head's frame to the camera's.

    shift_mm: (2,), where AIM_MM is, to the right of and above the camera's axis.
    poses_mm: (P, V, 3), what may differ in this photo alone. Each has a deviation of 1.
    usual_rotation, turn_doubts_rad: what the rotation is expected to be, and how surely, about
        the camera's X and Y axes.
    """

    photo: Photo
    rotation: Floats
    shift_mm: Floats
    px_per_mm: float
    distance_mm: float
    poses_mm: Floats
    pose: Floats
    usual_rotation: Floats
    turn_doubts_rad: tuple[float, float]

    @property
    def camera(self) -> Camera:
        height, width = self.photo.pixels.shape[:2]
        return Camera(width, height, self.px_per_mm * self.distance_mm)

    @property
    def is_from_side(self) -> bool:
        return bool(abs(self.rotation[2, 0]) > 0.75)

    def posed(self, skin_mm: Floats) -> Floats:
        posed_mm: Floats = skin_mm + np.tensordot(self.pose, self.poses_mm, 1)
        return posed_mm

    def seen(self, points_mm: Floats) -> Floats:
        """From the head's frame to the camera's."""
        seen_mm: Floats = (points_mm - AIM_MM) @ self.rotation.T + [
            *self.shift_mm,
            -self.distance_mm,
        ]
        return seen_mm

    def project(self, points_mm: Floats) -> Floats:
        return self.camera.project(self.seen(points_mm))

    def box_around(self, centre_mm: Floats, side_mm: float) -> Box:
        """A square of the photo in which the head is upright."""
        centre, above = self.project(centre_mm + np.array([[0, 0, 0], [0, 10, 0]]))
        tilt_rad = math.atan2(above[0] - centre[0], centre[1] - above[1])
        px_per_mm = self.camera.focal_px / -self.seen(centre_mm)[2]
        return Box(centre[0], centre[1], side_mm * px_per_mm, tilt_rad)

    def slopes(self, points_mm: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """How fast (N, 3) points move along (N, 2) directions of the photo, in its millimetres.

        (N, 3) as the points move, and (N, CAMERA_UNKNOWNS) as the camera changes.
        """
        seen = self.seen(points_mm)
        nearness = self.distance_mm / -seen[:, 2:]
        across = directions * [1, -1] * nearness
        off_axis_mm = np.sum(across * seen[:, :2], axis=1, keepdims=True)
        by_seen = np.hstack([across, off_axis_mm / -seen[:, 2:]])
        by_turn = np.cross((points_mm - AIM_MM) @ self.rotation.T, by_seen)
        by_camera = np.hstack([by_turn, across, off_axis_mm, off_axis_mm * (1 - nearness)])
        return by_seen @ self.rotation, by_camera

    def expectations(self) -> tuple[Floats, Floats]:
        """What is known beforehand: rows of slopes by the unknowns, and how far each is off."""
        turn = Rotation.from_matrix(self.rotation @ self.usual_rotation.T).as_rotvec()
        lens_px = self.photo.focal_px
        slopes = np.eye(CAMERA_UNKNOWNS + len(self.pose))
        if lens_px:
            slopes[6, 5] = 1
            far = math.log(self.camera.focal_px / lens_px)
        else:
            far = math.log(self.distance_mm / _USUAL_DISTANCE_MM)
        sureness = np.ones(len(slopes))
        sureness[:2], sureness[2:6] = 1 / np.array(self.turn_doubts_rad), 0
        sureness[6] = 1 / (_STATED_LENS_DOUBT if lens_px else _DISTANCE_DOUBT)
        return slopes * sureness[:, None], np.array([*turn, 0, 0, 0, far, *self.pose]) * sureness

    def stepped(self, step: Floats) -> "View":
        return replace(
            self,
            rotation=Rotation.from_rotvec(step[:3]).as_matrix() @ self.rotation,
            shift_mm=self.shift_mm + step[3:5],
            px_per_mm=self.px_per_mm * math.exp(np.clip(step[5], -0.3, 0.3)),
            distance_mm=float(np.clip(self.distance_mm * np.exp(step[6].clip(-1, 1)), 250, 2e4)),
            pose=self.pose + step[CAMERA_UNKNOWNS:],
        )


def neck_bends_mm() -> Floats:
    """(3, V, 3): how the neck may bend and twist under a head that stays put."""
    bends_mm = np.cross(np.eye(3)[:, None], skin().vertices_mm - _NECK_PIVOT_MM)
    return _NECK_BEND_RAD * bends_mm * skin().neck[:, None]


def units_mm(amounts: Mapping[str, float]) -> Floats:
    """(P, V, 3): how the skin moves under each amount of one of ARKit's face units."""
    prior = face_prior()
    rows = [list(prior.unit_names).index(name) for name in amounts]
    faps = prior.unit_faps[rows] * np.array(list(amounts.values()))[:, None]
    return np.tensordot(faps / FAPU, generic_head().basis_mm[:, :SKIN_VERTEX_COUNT], 1)


def first_view(
    photo: Photo,
    rotation: Floats,
    aim_px: Floats,
    px_per_mm: float,
    turn_doubts_rad: tuple[float, float],
    expressions_mm: Floats,
) -> View:
    """`rotation` is as the head looks along the line of sight, wherever it is in the photo."""
    height, width = photo.pixels.shape[:2]
    shift_mm = (aim_px - [width / 2, height / 2]) * [1, -1] / px_per_mm
    distance_mm = max(photo.focal_px / px_per_mm, 250) if photo.focal_px else _USUAL_DISTANCE_MM
    sight = unit(np.append(-shift_mm, distance_mm))
    rotation = Rotation.from_rotvec(np.cross([0, 0, 1], sight)).as_matrix() @ rotation
    poses_mm = np.vstack([neck_bends_mm(), expressions_mm])
    pose = np.zeros(len(poses_mm))
    return View(
        photo, rotation, shift_mm, px_per_mm, distance_mm, poses_mm, pose, rotation, turn_doubts_rad
    )
