"""Mesh adaptation, after Yin: draw the mesh onto what the pictures show, at the least energy.

The mesh is an elastic sheet. Every match and contour in the key frames pulls on it, and it settles
where their energy and its own strain are least, with each key frame's pose free to follow. The
reference frame already fixes where the skin is in its picture, so the skin moves along that frame's
lines of sight. The lens is one more unknown of the same solve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.generic import anatomy
from ....head.model import SKIN_VERTEX_COUNT, Floats, Indices
from ....head.reshape import parts_following, reshaped
from ...face.anchors import Anchors
from ...face.curves import Solution
from ...face.solving.calibration import GAZE, LIDS, LIP_PAIRS
from ...face.solving.performer import COLUMN, Performer, at_vertices, columns
from ...face.solving.solver import RIGID, Poses, Residuals, Sites, Source, normal_equations
from ...parts import PARTS
from ..targets import Targets

_MODE_COUNT = 100
_DEPTH_MM = 8.0
_RANGE_MM = 15.0
_LENS_SPREAD = 0.35
"""Of the focal length's logarithm, about the first guess."""
_INDEPENDENT_VIEWS = 6.0
"""The key frames repeat the reference's errors, so together they are worth only this many."""
_FACE_DEPTH_MM = 85.0
_RESTING_LIPS = 100.0


@dataclass(frozen=True, eq=False)
class Sheet:
    """How the mesh may bend, and how far it has.

    modes_mm: (V, M), each of unit energy. amounts: (M + 1,), with the lens's last.
    """

    modes_mm: Floats
    amounts: Floats

    @classmethod
    def over(cls, vertices_mm: Floats, nodes: Indices) -> "Sheet":
        distances = cdist(vertices_mm, vertices_mm[nodes]) / _RANGE_MM
        kernel = (1 + distances) * np.exp(-distances)
        energies, shapes = np.linalg.eigh(kernel[nodes])
        softest = shapes[:, -_MODE_COUNT:] / np.sqrt(energies[-_MODE_COUNT:])
        return cls(_DEPTH_MM * kernel @ softest, np.zeros(softest.shape[1] + 1))


@dataclass(frozen=True, eq=False)
class Stage:
    """What all frames share. reference: the pose of the frame that the templates come from."""

    camera: Camera
    performer: Performer
    reference: Poses
    sheet: Sheet


def adapted(
    stage: Stage,
    poses: Poses,
    network: Source,
    seen: Sequence[tuple[Anchors, Targets]],
    bends: bool,
    zooms: bool,
) -> tuple[Stage, Poses]:
    """One step toward the least energy, for the key frames' `poses` and what was `seen` in them."""
    sheet, reference = stage.sheet, stage.reference
    modes_mm = _modes_mm(stage)
    modes_mm[..., :-1] *= bends
    own, count = RIGID + poses.values.shape[1], modes_mm.shape[2]
    padded = replace(poses, values=np.pad(poses.values, ((0, 0), (0, count))))
    sources = [_bending(targets, anchors, modes_mm, zooms) for anchors, targets in seen]
    hessians, gradients = normal_equations(padded, sources, None)
    network_hessians, network_gradients = normal_equations(poses, [network], None)
    hessians[:, :own, :own] += network_hessians
    gradients[:, :own] += network_gradients

    # Eliminating each frame's own unknowns leaves a small system in the shared ones.
    system = np.dstack([hessians[:, :, own:], gradients])
    eliminated = np.linalg.solve(hessians[:, :own, :own], system[:, :own])
    reduced = (system[:, own:] - hessians[:, own:, :own] @ eliminated).mean(axis=0)
    reduced *= min(_INDEPENDENT_VIEWS, len(system))
    step = -np.linalg.solve(reduced[:, :-1] + np.eye(count), reduced[:, -1] + sheet.amounts)
    poses = poses.stepped(-eliminated @ np.append(step, 1))

    head = stage.performer.head
    head = parts_following(head, anatomy(), head.vertices_mm + modes_mm @ step)
    zoom = float(np.exp(_LENS_SPREAD * step[-1]))
    return Stage(
        replace(stage.camera, focal_px=stage.camera.focal_px * zoom),
        replace(stage.performer, head=head),
        through_longer_lens(reference, zoom),
        replace(sheet, amounts=sheet.amounts + step),
    ), through_longer_lens(poses, zoom)


def through_longer_lens(poses: Poses, zoom: float) -> Poses:
    """The poses that keep the face's place and size in the picture, at `zoom` times the lens."""
    positions_mm = poses.positions_mm.copy()
    positions_mm[:, 2] += (zoom - 1) * _face_z_mm(poses)
    return replace(poses, positions_mm=positions_mm)


def _face_z_mm(poses: Poses) -> Floats:
    return np.asarray(poses.positions_mm[:, 2] + _FACE_DEPTH_MM * poses.rotations[:, 2, 2])


def _modes_mm(stage: Stage) -> Floats:
    """(V, 3, M + 1): the bends, and the change of shape that hides a longer lens from the
    reference frame."""
    reference = stage.reference
    rotation = reference.rotations[0]
    points_mm = stage.performer.head.vertices_mm @ rotation.T + reference.positions_mm[0]
    bends_mm = (unit(-points_mm) @ rotation)[..., None] * stage.sheet.modes_mm[:, None]
    widening = _LENS_SPREAD * (_face_z_mm(reference) / points_mm[:, 2] - 1)
    return np.dstack([bends_mm, (points_mm * (1, 1, 0) * widening[:, None]) @ rotation])


def _bending(targets: Targets, anchors: Anchors, modes_mm: Floats, zooms: bool) -> Source:
    """The same measurements, with the modes as further unknowns."""
    own_mm = anchors.of(modes_mm.transpose(2, 0, 1)).transpose(1, 2, 0)
    sites = Sites(targets.sites.rest_mm, np.dstack([targets.sites.basis_mm, own_mm]))
    camera = targets.camera

    def source(poses: Poses) -> Residuals:
        residuals = replace(targets, sites=sites)(poses)
        points_mm = sites.placed_mm(poses)
        from_centre_px = camera.project(points_mm) - (camera.width_px / 2, camera.height_px / 2)
        widening = _LENS_SPREAD * (1 - _face_z_mm(poses)[:, None] / points_mm[..., 2])
        by_lens = targets.weights @ (from_centre_px * widening[..., None])[..., None]
        residuals.jacobian[..., -1] += by_lens.reshape(len(points_mm), -1)
        residuals.jacobian[..., -1] *= zooms
        return residuals

    return source


def at_rest(solution: Solution) -> Solution:
    """With the neutral frame's FAPs made part of the mesh, so that it reads as zero.

    The eyes, and a mouth that is open, stay what they are.
    """
    performer, values = solution.performer, solution.poses.values
    own = values[solution.neutral].copy()
    own[np.concatenate([GAZE, *LIDS])] = 0
    if -own[columns(*LIP_PAIRS[0])].sum() > _RESTING_LIPS:
        own[[column for name, column in COLUMN.items() if name in PARTS["mouth"]]] = 0
    for pair in LIP_PAIRS:
        own[columns(*pair)] -= own[columns(*pair)].mean()
    skin = performer.sites(at_vertices(np.arange(SKIN_VERTEX_COUNT)))
    head = reshaped(performer.head, skin.rest_mm + skin.basis_mm @ own)
    poses = replace(solution.poses, values=values - own)
    return replace(solution, performer=replace(performer, head=head), poses=poses)
