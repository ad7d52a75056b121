"""Rotations as (..., 3, 3) matrices, over whole clips at once."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def unit(vectors: Floats) -> Floats:
    """Vectors along the last axis, at length 1. A zero vector stays zero."""
    lengths: Floats = np.linalg.norm(vectors, axis=-1, keepdims=True)
    directions: Floats = vectors / np.maximum(lengths, 1e-12)
    return directions


def inverse(rotations: Floats) -> Floats:
    return rotations.swapaxes(-1, -2)


def rotated(rotations: Floats, vectors: Floats) -> Floats:
    turned: Floats = (rotations @ vectors[..., None])[..., 0]
    return turned


def axis_rotations(axis: int, angles_rad: Floats) -> Floats:
    """(..., 3, 3) right-handed rotations about X (0), Y (1) or Z (2)."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.zeros((*np.shape(angles_rad), 3, 3))
    matrices[..., axis, axis] = 1
    matrices[..., a, a] = matrices[..., b, b] = np.cos(angles_rad)
    matrices[..., b, a] = np.sin(angles_rad)
    matrices[..., a, b] = -matrices[..., b, a]
    return matrices


def from_vectors(vectors_rad: Floats) -> Floats:
    """The rotations about (..., 3) vectors, each by its length."""
    angles = np.linalg.norm(vectors_rad, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), unit(vectors_rad)[..., None, :])
    matrices: Floats = np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
    return matrices


def to_vectors(rotations: Floats) -> Floats:
    """Each rotation's axis, times its angle of at most half a turn."""
    parts = quaternions(rotations)
    angles = 2 * np.arctan2(np.linalg.norm(parts[..., 1:], axis=-1), parts[..., 0])
    vectors_rad: Floats = unit(parts[..., 1:]) * angles[..., None]
    return vectors_rad


def quaternions(rotations: Floats) -> Floats:
    """(..., 4) w, x, y and z, with w not negative."""
    trace = np.trace(rotations, axis1=-2, axis2=-1)
    skew = (rotations - inverse(rotations))[..., [2, 0, 1], [1, 2, 0]]
    # Four times the quaternion's outer product with itself. Its largest row is the most exact.
    outer = np.empty((*np.shape(trace), 4, 4))
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = skew
    outer[..., 1:, 1:] = rotations + inverse(rotations) + np.multiply.outer(1 - trace, np.eye(3))
    largest = np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1)
    parts = unit(np.take_along_axis(outer, largest[..., None, None], axis=-2)[..., 0, :])
    return np.where(parts[..., :1] < 0, -parts, parts)


def blended(start: Floats, end: Floats, share: float) -> Floats:
    """The rotations that lie `share` of the way from `start` to `end`."""
    return start @ from_vectors(share * to_vectors(inverse(start) @ end))


def swing(start: Floats, end: Floats) -> Floats:
    """The least rotation that turns one (3,) direction into another."""
    start, end = unit(start), unit(end)
    axis = np.cross(start, end)
    angle = np.arctan2(np.linalg.norm(axis), start @ end)
    if np.linalg.norm(axis) < 1e-9:
        axis = np.cross(start, np.eye(3)[np.abs(start).argmin()])
    return from_vectors(unit(axis) * angle)


def frame(y_axis: Floats, toward_x: Floats) -> Floats:
    """The rotations that turn +Y to `y_axis`, and +X as near to `toward_x` as that allows."""
    y, z = unit(y_axis), unit(np.cross(toward_x, y_axis))
    return np.stack([np.cross(y, z), y, z], axis=-1)


def angles_between_rad(first: Floats, second: Floats) -> Floats:
    """Between (..., 3) directions."""
    sines = np.linalg.norm(np.cross(first, second), axis=-1)
    angles: Floats = np.arctan2(sines, (first * second).sum(axis=-1))
    return angles
