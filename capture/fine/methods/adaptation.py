"""Mesh adaptation, after Yin: draw the mesh onto what the pictures show, at the least energy.

The mesh is an elastic sheet. Every match in the key frames pulls on it, and it settles
where their energy and its own strain are least, with each key frame's pose free to follow. The
reference frame already fixes where the skin is in its picture, so the skin moves along that frame's
lines of sight. The lens is one more unknown of the same solve.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.generic import anatomy
from ....head.model import Floats, Indices
from ....head.reshape import parts_following
from ...face.solving.performer import Performer
from ...face.solving.solver import RIGID, Poses, Residuals, Sites, Source, normal_equations
from ..targets import Places, Targets
from ..unknowns import skin_of, skin_vertices

_MODE_COUNT = 100
_DEPTH_MM = 8.0
_RANGE_MM = 15.0
_LENS_SPREAD = 0.35
"""Of the focal length's logarithm, about the first guess."""
_INDEPENDENT_VIEWS = 6.0
"""The key frames repeat the reference's errors, so together they are worth only this many."""
_FACE_DEPTH_MM = 85.0


@dataclass(frozen=True, eq=False)
class Sheet:
    """How the mesh may bend, and how far it has.

    modes_mm: (V, M), each of unit energy. amounts: (M + 1,), with the lens's last.
    """

    modes_mm: Floats
    amounts: Floats

    @classmethod
    def over(cls, vertices_mm: Floats, nodes: Indices) -> "Sheet":
        points = (vertices_mm / _RANGE_MM).astype(np.float32)
        distances = np.sqrt(sum((own[:, None] - own[nodes]) ** 2 for own in points.T))
        kernel = (1 + distances) * np.exp(-distances)
        energies, shapes = np.linalg.eigh(kernel[nodes].astype(np.float64))
        softest = shapes[:, -_MODE_COUNT:] / np.sqrt(energies[-_MODE_COUNT:])
        return cls(_DEPTH_MM * kernel @ softest, np.zeros(softest.shape[1] + 1))


@dataclass(frozen=True, eq=False)
class Stage:
    """What all frames share. reference: the pose of the frame that the templates come from."""

    camera: Camera
    performer: Performer
    reference: Poses
    sheet: Sheet

    @cached_property
    def skin(self) -> Sites:
        return skin_of(self.performer)


Blend = Callable[[Floats], Floats]
"""From values at the vertices of `Stage.skin` to those at a method's sites."""


def adapted(
    stage: Stage,
    poses: Poses,
    network: Source,
    seen: Sequence[tuple[Blend, Targets]],
    bends: bool,
    zooms: bool,
) -> tuple[Stage, Poses]:
    """One step toward the least energy, for the key frames' `poses` and what was `seen` in them."""
    sheet, reference = stage.sheet, stage.reference
    modes_mm = _modes_mm(stage)
    modes_mm[..., :-1] *= bends
    own, count = RIGID + poses.values.shape[1], modes_mm.shape[2]
    padded = replace(poses, values=np.pad(poses.values, ((0, 0), (0, count))))
    skin_mm = modes_mm[skin_vertices(stage.performer.head)]
    sources = [_bending(targets, blend(skin_mm), zooms) for blend, targets in seen]
    hessians, gradients = normal_equations(padded, sources, None, robust=False)
    network_hessians, network_gradients = normal_equations(poses, [network], None, robust=False)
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


def _bending(targets: Targets, modes_mm: Floats, zooms: bool) -> Source:
    """The same measurements, with the sites' modes as further unknowns."""
    sites, camera = targets.places.sites, targets.places.camera
    places = Places(Sites(sites.rest_mm, np.dstack([sites.basis_mm, modes_mm])), camera)

    def source(poses: Poses) -> Residuals:
        residuals = replace(targets, places=places)(poses)
        points_mm = places.placed_mm(poses)
        from_centre_px = places.pixels(points_mm) - [[camera.width_px / 2], [camera.height_px / 2]]
        widening = _LENS_SPREAD * (1 - _face_z_mm(poses)[:, None, None] / points_mm[:, 2:])
        by_lens = (targets.believed(points_mm)[1] * (from_centre_px * widening)[:, None]).sum(
            axis=2
        )
        residuals.jacobian[..., -1] += by_lens.swapaxes(1, 2).reshape(len(points_mm), -1)
        residuals.jacobian[..., -1] *= zooms
        return residuals

    return source
