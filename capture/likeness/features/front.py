"""Find the face in a front photo, and read its landmarks as exactly as the network can."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from ....head.deform.similarity import Similarity, align
from ....head.files.pictures import Rgb
from ....head.model import MIRROR, Floats, Indices
from ...face import anchors
from ...face.seeing.networks import Box, Face, FaceNetworks, search_tiles
from ..regions import skin
from .cutout import HEAD_BOX_MM

MAX_FRONT_TURN_DEG = 30

_CROPS = ((1.0, 0.0), (0.92, 0.06), (1.08, -0.06))
"""The size and the tilt of each crop that is read. Their errors partly cancel."""
_Y_UP_Z_NEAR = np.array([1.0, -1.0, -1.0])


@dataclass(frozen=True, eq=False)
class FrontFace:
    """landmarks_px: (478, 3), as in `Face`.

    pose: lays the generic head on the landmarks, with y up and z toward the camera.
    """

    landmarks_px: Floats
    pose: Similarity

    @property
    def turn_deg(self) -> float:
        """How far the nose points away from the camera."""
        return math.degrees(math.acos(min(self.pose.rotation[2, 2], 1)))

    @property
    def head_box(self) -> Box:
        x_px, y_px, _ = self.pose(np.array([0.0, 10, 50])) * _Y_UP_Z_NEAR
        tilt_rad = -math.atan2(self.pose.rotation[1, 0], self.pose.rotation[0, 0])
        return Box(x_px, y_px, HEAD_BOX_MM * self.pose.scale, tilt_rad)


def find_faces(picture: Rgb, networks: FaceNetworks) -> list[Face]:
    """Largest first, even in a picture that lies on its side."""
    whole = search_tiles(picture, 0)[0]
    turned = [replace(whole, angle_rad=quarters * math.pi / 2) for quarters in (1, 2, 3)]
    return networks.find_all(picture, 1) or networks.find_in(picture, turned)


def read_front(picture: Rgb, face: Face, networks: FaceNetworks) -> FrontFace:
    width, mirrored = picture.shape[1], np.ascontiguousarray(picture[:, ::-1])
    readings = [face.landmarks_px.astype(np.float64)]
    for size, tilt_rad in _CROPS:
        box = replace(face.box.scaled(size), angle_rad=face.box.angle_rad + tilt_rad)
        if again := networks.read(picture, box):
            readings.append(again.landmarks_px.astype(np.float64))
        flipped = replace(box, x_px=width - box.x_px, angle_rad=-box.angle_rad)
        if again := networks.read(mirrored, flipped):
            readings.append(again.landmarks_px[_twins()] * MIRROR + [width, 0, 0])
    landmarks_px = np.mean(readings, axis=0)
    generic_mm = anchors.landmark_anchors().of(skin().vertices_mm)
    pose = align(generic_mm, landmarks_px[: len(generic_mm)] * _Y_UP_Z_NEAR)
    return FrontFace(landmarks_px, pose)


@cache
def _twins() -> Indices:
    """Each landmark's twin on the other side."""
    places_mm = anchors.landmark_anchors().of(skin().vertices_mm)
    # An iris's rim starts at the picture's right, on both eyes.
    irises = np.array(anchors.IRISES)[:, [0, 3, 2, 1, 4]]
    return np.append(KDTree(places_mm).query(places_mm * MIRROR)[1], irises)
