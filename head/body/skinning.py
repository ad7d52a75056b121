"""Skin a mesh with dual quaternions, as Blender does with Preserve Volume."""

import numpy as np

from ...codec.body.rotations import quaternions, rotated
from ...codec.body.skeleton import Pose
from ..model import Floats, Indices


def skinned(
    vertices_mm: Floats, joints: Indices, weights: Floats, rest_mm: Floats, pose: Pose
) -> Floats:
    """(T, V, 3): ([T,] V, 3) vertices with (V, K) joints and weights, from `rest_mm` to `pose`."""
    turns = quaternions(pose.rotations)
    shifts_mm = pose.positions - rotated(pose.rotations, rest_mm)
    scalar, vector = turns[..., :1], turns[..., 1:]
    dual_scalar = -(shifts_mm * vector).sum(axis=-1, keepdims=True)
    duals = np.concatenate(
        [turns, dual_scalar, scalar * shifts_mm + np.cross(shifts_mm, vector)], -1
    )
    frames_mm = np.broadcast_to(vertices_mm, (len(duals), len(joints), 3))
    return np.stack([_moved(v, d[joints], weights) for v, d in zip(frames_mm, duals, strict=True)])


def _moved(vertices_mm: Floats, duals: Floats, weights: Floats) -> Floats:
    """`duals` is (V, K, 8), with the second quaternion doubled."""
    agree = np.einsum("vkq,vq->vk", duals[..., :4], duals[:, 0, :4]) >= 0
    mixed = np.einsum("vk,vkq->vq", np.where(agree, weights, -weights), duals)
    mixed /= np.linalg.norm(mixed[:, :4], axis=1, keepdims=True)
    scalar, vector, dual_scalar, dual_vector = np.split(mixed, [1, 4, 5], axis=1)
    around = 2 * (np.cross(vector, vertices_mm) + scalar * vertices_mm) + dual_vector
    moved: Floats = (
        vertices_mm + np.cross(vector, around) + scalar * dual_vector - dual_scalar * vector
    )
    return moved
