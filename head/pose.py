"""Pose a head with FAPs, over whole clips at once."""

import numpy as np

from ..codec.body.rotations import axis_rotations
from ..codec.tables import FAP_INDEX, FAPU, RADIANS_PER_UNIT
from .model import Floats, Head, Indices
from .reshape import EYES
from .tables import correction_weights

HEAD_ROTATION = [FAP_INDEX[name] for name in ("head_pitch", "head_yaw", "head_roll")]
EYE_ROTATIONS = [
    [FAP_INDEX[f"pitch_{side}_eyeball"], FAP_INDEX[f"yaw_{side}_eyeball"]] for side in "lr"
]


def rotation_matrices(angles_rad: Floats) -> Floats:
    """(..., 3) pitch, yaw and roll, or (..., 2) without roll, to Ry(yaw)·Rx(pitch)·Rz(roll)."""
    matrices = axis_rotations(1, angles_rad[..., 1]) @ axis_rotations(0, angles_rad[..., 0])
    if angles_rad.shape[-1] == 3:
        matrices = matrices @ axis_rotations(2, angles_rad[..., 2])
    return matrices


def rotation_angles(matrices: Floats) -> Floats:
    """The (..., 3) pitch, yaw and roll of (..., 3, 3) rotations."""
    pitch = np.arcsin(np.clip(-matrices[..., 1, 2], -1, 1))
    yaw = np.arctan2(matrices[..., 0, 2], matrices[..., 2, 2])
    roll = np.arctan2(matrices[..., 1, 0], matrices[..., 1, 1])
    return np.stack([pitch, yaw, roll], axis=-1)


def posed_vertices(head: Head, faps: Floats, vertices: Indices | None = None) -> Floats:
    """(T, N, 3): all vertices, or the given ones, under (T, 66) FAPs, rotations included."""
    chosen = slice(None) if vertices is None else vertices
    points: Floats = head.vertices_mm[chosen] + np.tensordot(
        (faps / FAPU).astype(np.float32), head.basis_mm[:, chosen], axes=1
    )
    if len(head.table_knots):
        weights = correction_weights(head.table_knots, faps)
        points += np.tensordot(weights, head.table_mm[:, chosen], axes=1)
    for part, centre, columns in zip(EYES, head.eye_centres_mm, EYE_ROTATIONS, strict=True):
        ball = head.parts[chosen] == part
        points[:, ball] = centre + _rotated(points[:, ball] - centre, faps[:, columns])
    turned = _rotated(points, faps[:, HEAD_ROTATION])
    return points + (turned - points) * head.turn_weights[chosen, None]


def _rotated(points: Floats, angles: Floats) -> Floats:
    return points @ rotation_matrices(angles * RADIANS_PER_UNIT).swapaxes(-1, -2)
