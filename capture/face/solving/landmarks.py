"""The network's landmarks as a source of measurements, and as a first guess at the pose."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.deform.similarity import best_rotations
from ....head.model import Floats
from ....head.surface import smoothstep
from .. import anchors
from .performer import PUPILS, among_used, used_landmarks
from .solver import Poses, Residuals, Sites, pixel_gradients

# Standard deviations on the face. Neighbouring landmarks err together, so those on plain skin,
# which the network infers from the rest, count for much less than their jitter would suggest.
_EDGE_MM = 0.4
_SOFT_EDGE_MM = 0.8
_SKIN_MM = 0.8
_OUTLINE_MM = 1.2
_DEPTH_MM = 12.0
_DEPTH_EXCESS = 1.06
"""How much the network overstates depth, as measured on renders of our own heads."""
_HIDDEN_WEIGHT = 0.3


@dataclass(frozen=True, eq=False)
class LandmarkSource:
    """B frames of N landmarks. Each gives three measurements: its pixel, and weakly its depth.

    targets_px: (B, N, 3), with depths about their mean.
    weights: (B, N, 3), the inverse standard deviations in pixels.
    toward_camera: (B, 3), the direction along which the network measured depth.
    """

    camera: Camera
    sites: Sites
    targets_px: Floats
    weights: Floats
    toward_camera: Floats
    px_per_mm: Floats

    @classmethod
    def near(
        cls,
        poses: Poses,
        camera: Camera,
        sites: Sites,
        normals: Floats,
        landmarks_px: NDArray[np.float32],
    ) -> "LandmarkSource":
        """The source for (B, 478, 3) landmarks. The poses tell which of them face away."""
        targets_px = _targets(landmarks_px)
        centres_mm = poses.rotations @ sites.rest_mm.mean(axis=0) + poses.positions_mm
        toward_camera = unit(-centres_mm)
        px_per_mm = camera.focal_px / -centres_mm[:, 2]
        facing = (toward_camera[:, None] @ poses.rotations)[:, 0] @ normals.T
        # Lids and lips have normals in all directions, and are judged by the turn alone.
        turned_away = np.minimum(facing - normals[:, 2], 0) + np.maximum(normals[:, 2], 0.3)
        visible = _HIDDEN_WEIGHT + (1 - _HIDDEN_WEIGHT) * smoothstep(-0.1, 0.3, turned_away)
        weights = visible[..., None] / (_deviations_mm() * px_per_mm[:, None, None])
        return cls(camera, sites, targets_px, weights, toward_camera, px_per_mm)

    def __call__(self, poses: Poses) -> Residuals:
        return self.sites.residuals(poses, *self.errors(poses))

    def errors(self, poses: Poses) -> tuple[Floats, Floats]:
        """(B, N, 3) errors in standard deviations, and their gradients."""
        points_mm = self.sites.placed_mm(poses)
        depth_axis = -self.toward_camera * self.px_per_mm[:, None]
        depths_px = points_mm @ depth_axis[..., None]
        seen_px = np.dstack([self.camera.project(points_mm), depths_px])
        seen_px[..., 2] -= depths_px.mean(axis=1)
        gradients = np.empty((*points_mm.shape, 3))
        gradients[:, :, :2] = pixel_gradients(self.camera, points_mm)
        gradients[:, :, 2] = depth_axis[:, None]
        return (seen_px - self.targets_px) * self.weights, gradients * self.weights[..., None]


def first_guess(camera: Camera, sites: Sites, landmarks_px: NDArray[np.float32]) -> Poses:
    """The resting face, turned and placed to match (B, 478, 3) landmarks."""
    targets_px = _targets(landmarks_px)
    centre_mm = sites.rest_mm.mean(axis=0)
    shape_mm = sites.rest_mm - centre_mm
    centres_px = targets_px.mean(axis=1)
    spread_px = np.linalg.norm(targets_px - centres_px[:, None], axis=(1, 2))
    mm_per_px = np.linalg.norm(shape_mm) / np.maximum(spread_px, 1)
    distances_mm = (camera.focal_px + targets_px[..., 2]) * mm_per_px[:, None]
    points_mm = camera.unproject(targets_px[..., :2], distances_mm)
    rotations = best_rotations(shape_mm, points_mm)
    values = np.zeros((len(targets_px), sites.basis_mm.shape[2]))
    return Poses(rotations, points_mm.mean(axis=1) - rotations @ centre_mm, values)


def _targets(landmarks_px: NDArray[np.float32]) -> Floats:
    targets_px = landmarks_px[:, used_landmarks()].astype(np.float64)
    targets_px[..., 2] -= targets_px[..., 2].mean(axis=1, keepdims=True)
    targets_px[..., 2] /= _DEPTH_EXCESS
    return targets_px


@cache
def _deviations_mm() -> Floats:
    """(N, 3)."""
    across = np.full(len(used_landmarks()), _SKIN_MM)
    for contours, deviation_mm in (
        ([anchors.FACE_OUTLINE, anchors.NOSE_RIDGE], _OUTLINE_MM),
        ([*anchors.BROWS, anchors.UPPER_LIP_OUTLINE, anchors.LOWER_LIP_OUTLINE], _SOFT_EDGE_MM),
        (
            [*anchors.UPPER_LIDS, *anchors.LOWER_LIDS, anchors.UPPER_LIP, anchors.LOWER_LIP],
            _EDGE_MM,
        ),
    ):
        for contour in contours:
            across[among_used(contour)] = deviation_mm
    across[PUPILS] = _EDGE_MM
    return np.column_stack([across, across, np.full(len(across), _DEPTH_MM)])
