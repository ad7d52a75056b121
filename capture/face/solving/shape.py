"""Solve the performer's own shape, once a take.

First the identity modes, jointly with the poses and expressions of a few frames; then whatever is
left over at each landmark. The resting frames fix the shape from the front, and the turned ones
its depth.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....head.camera import Camera
from ....head.generic import identity_modes_mm
from ....head.model import SKIN_VERTEX_COUNT, Floats, Head, Indices
from ....head.reshape import with_skin
from .. import anchors
from .landmarks import LandmarkSource, first_guess
from .neutral import Rest, facing, spread_frames
from .performer import (
    MEASURED,
    PUPILS,
    Performer,
    among_used,
    columns,
    expression_precision,
    unit_values,
    used_landmarks,
)
from .solver import RIGID, Poses, Sites, normal_equations, robust_weights, solve

_MODE_COUNT = 40
_IDENTITY_ITERATIONS = 4
_OFFSET_ITERATIONS = 3
_REST_FRAMES, _TURNED_FRAMES = 8, 16
_INDEPENDENT_VIEWS = 0.05
"""The network repeats its errors in every frame, so all of them are worth less than one."""
_TURNED_WEIGHT = 0.1
_OFFSET_MM = np.array([6.0, 6.0, 3.0])
_REST_SPREAD = 0.01
"""How much a resting face moves, beside a performing one."""
_REST_JAW_SPREAD = 0.1
_WARP_RANGE_MM, _WARP_SLACK = 12.0, 0.05


def fit_performer(
    camera: Camera, landmarks_px: NDArray[np.float32], rest: Rest, start: Head
) -> Performer:
    resting = rest.frames[:_REST_FRAMES]
    turned = _most_turned(landmarks_px)
    faces_px = landmarks_px[np.concatenate([resting, turned])]
    precisions = np.array(
        [_rest_precision(rest)] * len(resting) + [expression_precision()] * len(turned)
    )
    shares = np.repeat(
        [1 / len(resting), _TURNED_WEIGHT / len(turned)], [len(resting), len(turned)]
    )

    generic = Performer(start, np.zeros((len(used_landmarks()), 3)))
    weights, poses = _identity(generic, camera, faces_px, precisions, shares)
    skin_mm = generic.head.vertices_mm + np.tensordot(weights, identity_modes_mm()[:_MODE_COUNT], 1)
    performer = replace(generic, head=with_skin(generic.head, skin_mm))
    for _ in range(_OFFSET_ITERATIONS):
        sites, normals = performer.landmark_sites, performer.landmark_normals
        source = LandmarkSource.near(poses, camera, sites, normals, faces_px)
        poses = solve(poses, [source], precisions, 1)
        offsets_mm = _offsets_mm(performer, source, poses, shares)
        performer = replace(performer, landmark_offsets_mm=_closable(offsets_mm, rest))
    return _with_offsets_in_skin(performer)


def _most_turned(landmarks_px: NDArray[np.float32]) -> Indices:
    """Frames whose directions lie as far apart as can be."""
    frames = spread_frames(len(landmarks_px), 2000)
    directions = facing(landmarks_px[frames])
    distances = np.linalg.norm(directions - np.median(directions, axis=0), axis=1)
    chosen = []
    for _ in range(min(_TURNED_FRAMES, len(frames))):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(
            distances, np.linalg.norm(directions - directions[chosen[-1]], axis=1)
        )
    return frames[chosen]


def _rest_precision(rest: Rest) -> Floats:
    """A resting face may still look aside and let its jaw hang, or keep its eyes shut."""
    natural = np.linalg.inv(expression_precision())
    covariance = natural * _REST_SPREAD**2
    free = columns("yaw_{}_eyeball", "pitch_{}_eyeball")
    if not rest.eyes_open:
        free += columns("close_t_{}_eyelid", "close_b_{}_eyelid")
    covariance[np.ix_(free, free)] = natural[np.ix_(free, free)]
    jaw = unit_values("jawOpen") * _REST_JAW_SPREAD
    return np.asarray(np.linalg.inv(covariance + np.outer(jaw, jaw)), np.float64)


def _identity(
    generic: Performer,
    camera: Camera,
    faces_px: NDArray[np.float32],
    precisions: Floats,
    shares: Floats,
) -> tuple[Floats, Poses]:
    """The modes' weights, and the poses. The modes are values that all frames share."""
    plain = generic.landmark_sites
    modes_mm = generic.landmark_anchors.of(identity_modes_mm()[:_MODE_COUNT]).transpose(1, 2, 0)
    sites = Sites(plain.rest_mm, np.dstack([plain.basis_mm, modes_mm]))
    padded = np.pad(precisions, ((0, 0), (0, _MODE_COUNT), (0, _MODE_COUNT)))
    poses = first_guess(camera, sites, faces_px)
    source = LandmarkSource.near(poses, camera, sites, generic.landmark_normals, faces_px)
    own, shared = slice(RIGID + len(MEASURED)), slice(RIGID + len(MEASURED), None)
    shares = shares * _INDEPENDENT_VIEWS
    for _ in range(_IDENTITY_ITERATIONS):
        hessians, gradients = normal_equations(poses, [source], padded)
        system = np.dstack([hessians[:, :, shared], gradients])
        # Eliminating each frame's own unknowns leaves a small system in the modes.
        eliminated = np.linalg.solve(hessians[:, own, own], system[:, own])
        reduced = np.tensordot(shares, system[:, shared] - hessians[:, shared, own] @ eliminated, 1)
        weights = poses.values[0, len(MEASURED) :]
        step = -np.linalg.solve(reduced[:, :-1] + np.eye(_MODE_COUNT), reduced[:, -1] + weights)
        steps = np.hstack([-eliminated @ np.append(step, 1), np.tile(step, (len(shares), 1))])
        values = poses.values + steps[:, RIGID:]
        poses = replace(poses.stepped(steps), values=values)
    faps, weights = np.split(poses.values, [len(MEASURED)], axis=1)
    return weights[0], replace(poses, values=faps)


def _offsets_mm(
    performer: Performer, source: LandmarkSource, poses: Poses, shares: Floats
) -> Floats:
    """Each landmark's best offset, with the poses held."""
    errors, gradients = source.errors(poses)
    gradients = gradients @ poses.rotations[:, None]
    weighted = gradients * (robust_weights(errors) * shares[:, None, None])[..., None]
    hessians = np.einsum("bnri,bnrj->nij", weighted, gradients)
    old_mm = performer.landmark_offsets_mm[..., None]
    wanted = hessians @ old_mm - np.einsum("bnri,bnr->ni", weighted, errors)[..., None]
    return np.asarray(np.linalg.solve(hessians + np.diag(_OFFSET_MM**-2), wanted)[..., 0])


def _closable(offsets_mm: Floats, rest: Rest) -> Floats:
    """Offsets under which the lips still meet, so that any gap between them is a FAP's doing.

    Shut lids keep the opening that the identity gave them.
    """
    pairs: list[tuple[Sequence[int], Sequence[int]]] = [(anchors.UPPER_LIP, anchors.LOWER_LIP)]
    if not rest.eyes_open:
        pairs += zip(anchors.UPPER_LIDS, anchors.LOWER_LIDS, strict=True)
    tied = offsets_mm.copy()
    for pair in pairs:
        upper, lower = map(among_used, pair)
        tied[upper, 1] = tied[lower, 1] = (offsets_mm[upper, 1] + offsets_mm[lower, 1]) / 2
    return tied


def _with_offsets_in_skin(performer: Performer) -> Performer:
    """Warp the skin onto the landmarks, so that feature points and FAP units are the person's."""
    head, skin = performer.head, slice(PUPILS.start)
    knots_mm = performer.landmark_anchors.of(head.vertices_mm)[skin]
    skin_mm = head.vertices_mm[:SKIN_VERTEX_COUNT]

    def kernel(points_mm: Floats) -> Floats:
        distances = np.linalg.norm(points_mm[:, None] - knots_mm, axis=2) / _WARP_RANGE_MM
        return np.asarray((1 + distances) * np.exp(-distances))

    pulls = np.linalg.solve(
        kernel(knots_mm) + _WARP_SLACK * np.eye(len(knots_mm)), performer.landmark_offsets_mm[skin]
    )
    warped = with_skin(head, skin_mm + kernel(skin_mm) @ pulls)
    places_mm = performer.landmark_anchors.of(warped.vertices_mm)
    return Performer(warped, performer.landmark_sites.rest_mm - places_mm)
