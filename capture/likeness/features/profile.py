"""Find a face's profile on an outline, and its eight fiducial points.

Local maximum curvature tracing: follow the smoothed outline, and keep the places where it turns
most, outward or inward. The generic profile, laid on pairs of them, tells which are the face's.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from ....head.files.pictures import Rgb
from ....head.generic import identity_modes_mm
from ....head.model import Floats, Indices
from ....head.surface import arc_lengths
from ...face.seeing.networks import Box, FaceNetworks, search_tiles
from ..regions import skin
from .cutout import HEAD_BOX_MM, Cutout, cut_out, outward_normals, resampled, rough_cutout

Complex = NDArray[np.complex128]

FIDUCIALS = ("bridge", "nose tip", "nose base", "upper lip", "mouth", "lower lip", "fold", "chin")
"""From the top. They turn inward and outward by turns."""
_GENERIC_FIDUCIALS_MM = np.array(
    [(99, 38), (115, 1), (105, -10), (109, -21), (104, -29), (107, -36), (99, -47), (95, -64)]
)
"""Roughly, as z and y: tracing the generic profile settles them."""
_NOSE_TIP = 1

_STEP_MM = 0.5
_SMOOTHING_MM = np.array([4.0, 3.0, 2.0, 1.5, 1.2, 1.5, 3.0, 5.0])
_LEEWAY_MM = np.array([7.0, 4.0, 4.0, 4.0, 4.0, 4.0, 5.0, 7.0])
_LEAST_TURN_PER_MM = 0.01
_MAX_TILT_RAD = math.radians(50)
_MISS_CAP_MM = 7.0
SURE_MISFIT = 1.15
_MAX_MISFIT = 1.8
_FACING_STEPS = 5
_MAX_CUTS = 2
_SETTLED_SHIFT = 0.12
_FACE_MM = 150.0
_HEAD_CENTRE_MM = (20.0, 10.0)
_ROOM_MM = np.array(
    [(122, 45), (136, 0), (128, -45), (112, -92), (70, -102), (70, -125), (170, -125), (170, 45)]
)
"""Before the face and under the chin, where no part of a head can be."""
_DETECTOR_SCORE = 0.3


@dataclass(frozen=True, eq=False)
class Placement:
    """The generic profile in a photo. As complex pixels, it is `origin + axis * flat`.

    side: +1 if the photo shows the subject's left, with the nose to the picture's left, or -1.
    misfit: how unlike a profile the outline is: under 1 for a true one, 3 for a straight line.
    """

    side: int
    origin: complex
    axis: complex
    misfit: float = 0.0

    def to_px(self, zy_mm: Floats) -> Floats:
        return _pairs(self.origin + self.axis * _flat(zy_mm, self.side))

    @property
    def px_per_mm(self) -> float:
        return abs(self.axis)

    @property
    def head_box(self) -> Box:
        x_px, y_px = self.to_px(np.array(_HEAD_CENTRE_MM))
        return Box(x_px, y_px, HEAD_BOX_MM * self.px_per_mm, float(np.angle(self.axis)))


@dataclass(frozen=True, eq=False)
class Profile:
    """fiducials_px: (8, 2), for FIDUCIALS; NaN where the outline has no such turn."""

    placement: Placement
    cutout: Cutout
    fiducials_px: Floats


def find_profile(picture: Rgb, networks: FaceNetworks) -> Profile | None:
    best: tuple[Placement, Cutout] | None = None
    for region, face_px in _places_to_look(picture, networks):
        placement = _place(rough_cutout(picture, region), face_px)
        for _ in range(_MAX_CUTS):
            if placement is None:
                break
            cutout = cut_out(picture, placement.head_box, placement.to_px(_ROOM_MM))
            placement = _place(cutout, _FACE_MM * placement.px_per_mm)
            if placement and cutout.box.shift_to(placement.head_box) < _SETTLED_SHIFT:
                break
        if placement and placement.misfit < (best[0].misfit if best else _MAX_MISFIT):
            best = placement, cutout
        if best and best[0].misfit < SURE_MISFIT:
            break
    if best is None:
        return None
    placement, cutout = best
    outline_px = cutout.outline_px(_STEP_MM * placement.px_per_mm)
    return Profile(placement, cutout, _fiducials_px(outline_px, placement))


def place_by_points(zy_mm: Floats, points_px: Floats) -> Placement:
    """The placement that puts these points of the generic head nearest to those pixels."""
    placements = []
    for side in 1, -1:
        flat, targets = _flat(zy_mm, side), _complex(points_px)
        axis, origin = np.polyfit(flat, targets, 1)
        miss_px = float(np.abs(origin + axis * flat - targets).mean())
        placements.append(Placement(side, complex(origin), complex(axis), miss_px))
    return min(placements, key=lambda found: (found.axis.real < 0, found.misfit))


@cache
def generic_fiducials_mm() -> Floats:
    """(8, 3): FIDUCIALS on the generic head, traced as on a photo."""
    line_px = _pairs(_flat(resampled(skin().vertices_mm[_centre_line(), :0:-1], _STEP_MM), 1))
    traced = _fiducials_px(line_px, Placement(1, 0, 1))
    return np.column_stack([np.zeros(len(traced)), -traced[:, 1], -traced[:, 0]])


def turning_per_mm(outline: Floats, step_mm: float, smoothing_mm: float) -> Floats:
    """The curvature at each point: the change of slope, positive where the outline bulges."""
    dx, dy = ndimage.gaussian_filter1d(outline, smoothing_mm / step_mm, 0, 1, mode="nearest").T
    turning: Floats = -np.gradient(np.unwrap(np.arctan2(dy, dx))) / step_mm
    return turning


def _places_to_look(picture: Rgb, networks: FaceNetworks) -> list[tuple[Box, float]]:
    """Regions, each with the size of face to expect. The detector does see most profiles."""
    tiles = search_tiles(picture, 1)
    boxes: list[Box] = []
    for box in (box for tile in tiles for box in networks.detect(picture, tile, _DETECTOR_SCORE)):
        if not any(box.overlaps(known) for known in boxes):
            boxes.append(box)
    if not boxes:
        return [(tiles[0], share * tiles[0].side_px) for share in (0.4, 0.25, 0.6)]
    # Small boxes are mostly ears.
    largest_px = max(box.side_px for box in boxes)
    faces = [box for box in boxes if box.side_px > 0.6 * largest_px][:2]
    return [
        (Box(face.x_px, face.y_px, reach * face.side_px), face.side_px)
        for reach in (2.6, 3.6, 2.0)
        for face in faces
    ]


def _place(cutout: Cutout, face_px: float) -> Placement | None:
    """Try each outward turn as the nose tip, and each other as the chin, facing either way."""
    guessed_px_per_mm = face_px / _FACE_MM
    outline_px = cutout.outline_px(guessed_px_per_mm)
    if len(outline_px) < _FACE_MM:
        return None
    bulges = _complex(outline_px[_peaks(turning_per_mm(outline_px, 1.0, 4.0))])
    noses, chins = (grid.ravel() for grid in np.meshgrid(bulges, bulges))
    placements = []
    for side in 1, -1:
        nose, chin = _flat(_GENERIC_FIDUCIALS_MM[[_NOSE_TIP, -1]], side)
        axes = (chins - noses) / (chin - nose)
        sizes = np.abs(axes) / guessed_px_per_mm
        likely = (sizes > 0.6) & (sizes < 1.7) & (np.abs(np.angle(axes)) < _MAX_TILT_RAD)
        likely &= (
            np.abs(noses - complex(cutout.box.x_px, cutout.box.y_px)) < 0.45 * cutout.box.side_px
        )
        placements += _settled(outline_px, side, (noses - axes * nose)[likely], axes[likely])
    sized = [found for found in placements if 0.5 < found.px_per_mm / guessed_px_per_mm < 2]
    return min(sized, key=lambda placement: placement.misfit, default=None)


def _settled(outline_px: Floats, side: int, origins: Complex, axes: Complex) -> list[Placement]:
    """From each start, move and bend the generic profile onto the outline, as people's vary."""
    outline, outward = _complex(outline_px), _complex(outward_normals(outline_px))
    # A partner must face the same way as well as be near.
    facing_px = _FACING_STEPS * abs(outline[1] - outline[0])
    tree = KDTree(np.hstack([outline_px, facing_px * _pairs(outward)]))
    line, modes = (_flat(zy_mm, side) for zy_mm in _profile_model_mm())
    motions = np.vstack([np.ones_like(line), 1j * np.ones_like(line), line, 1j * line, modes])
    stiffness = np.diag([1e-3, 1e-3, 30, 30, *np.ones(len(modes))])
    bends = np.zeros((len(axes), len(modes)))
    for leeway_mm in 6, 4, 3, 2, 1.5, 1.5, 1.5:
        placed = origins[:, None] + axes[:, None] * (line + bends @ modes)
        own_normals = np.exp(1j * np.angle(1j * side * np.gradient(placed, axis=1)))
        nearest = tree.query(np.dstack([_pairs(placed), facing_px * _pairs(own_normals)]))[1]
        misses = (outline[nearest] - placed) / axes[:, None]
        normals = outward[nearest] * (np.abs(axes) / axes)[:, None]
        trust = 1 / (leeway_mm**2 + np.abs(misses) ** 2)
        # Mostly across the outline, and a little along it.
        normals = np.hstack([normals, 0.4j * normals])
        trust, along = np.tile(trust, 2), np.tile(misses, 2)
        slopes = (np.tile(motions, 2) * normals.conj()[:, None]).real
        weighted = slopes * trust[:, None]
        pull = weighted @ (along * normals.conj()).real[..., None]
        pull[:, 4:, 0] -= bends
        step = np.linalg.solve(weighted @ slopes.swapaxes(1, 2) + stiffness, pull)[..., 0]
        origins = origins + axes * (step[:, 0] + 1j * step[:, 1])
        axes, bends = axes * np.exp(step[:, 2] + 1j * step[:, 3]), bends + step[:, 4:]
    # A smooth curve is near any profile. A true one also swings in and out as the generic does.
    swings, own_swings = _swings(normals[:, : len(line)]), _swings(1j * side * np.gradient(line))
    likeness = 2 * swings @ own_swings / (np.sum(swings**2, axis=1) + own_swings @ own_swings)
    misfits = np.minimum(np.abs(misses), _MISS_CAP_MM).mean(axis=1) / 2 + 3 * (1 - likeness)
    misfits += np.sum(bends**2, axis=1) / 100
    return [
        Placement(side, complex(origin), complex(axis), float(misfit))
        for origin, axis, misfit in zip(origins, axes, misfits, strict=True)
        if abs(np.angle(axis)) < _MAX_TILT_RAD
    ]


def _swings(normals: Complex) -> Floats:
    """The angles of normals along a line, less their trend."""
    angles = np.unwrap(np.angle(normals))
    swings: Floats = angles - ndimage.gaussian_filter1d(angles, 8, mode="nearest")
    return swings


def _fiducials_px(outline_px: Floats, placement: Placement) -> Floats:
    """For each, the sharpest turn of its kind near where the one above it leads us to expect it."""
    expected_px = placement.to_px(_GENERIC_FIDUCIALS_MM)
    found_px = np.full_like(expected_px, np.nan)
    drift_px, last = np.zeros(2), None
    for index, smoothing_mm in enumerate(_SMOOTHING_MM):
        turning = turning_per_mm(outline_px, _STEP_MM, smoothing_mm) * (1 if index % 2 else -1)
        peaks = _peaks(turning)
        if last is not None:
            peaks = peaks[(placement.side * (peaks - last)) % len(turning) < len(turning) / 2]
        off_px = np.linalg.norm(outline_px[peaks] - expected_px[index] - drift_px, axis=1)
        off = off_px / placement.px_per_mm / _LEEWAY_MM[index]
        if (off < 2.5).any():
            last = peaks[np.argmax(np.log(turning[peaks]) - off**2 / 2)]
            found_px[index] = outline_px[last]
            drift_px = (drift_px + found_px[index] - expected_px[index]) / 2
    return found_px


def _peaks(turning: Floats) -> Indices:
    is_peak = (turning > np.roll(turning, 1)) & (turning >= np.roll(turning, -1))
    return np.flatnonzero(is_peak & (turning > _LEAST_TURN_PER_MM))


@cache
def _centre_line() -> Indices:
    """The generic profile's vertices, from above the brow to under the chin."""
    x, y, z = skin().vertices_mm.T
    on_line = (np.abs(x) < 1e-6) & (skin().outer > 0) & (y < 70) & (z > 68)
    line = np.flatnonzero(on_line & ((np.abs(y + 29) > 3) | (z > 103)))
    return line[np.argsort(-np.arctan2(y[line], z[line] - 60))]


@cache
def _profile_model_mm() -> tuple[Floats, Floats]:
    """The generic profile in even steps, (N, 2) as z and y, and (K, N, 2) ways it varies."""
    line = _centre_line()
    shapes = np.vstack([skin().vertices_mm[None, line], identity_modes_mm()[:, line]])[..., :0:-1]
    travelled = arc_lengths(shapes[0])
    stops = np.arange(0, travelled[-1], 2.5)
    even = np.column_stack([np.interp(stops, travelled, row) for row in np.eye(len(line))]) @ shapes
    # A change that only moves, turns or scales the profile is left to the placement.
    line_mm, changes = _complex(even[0]), _complex(even[1:])
    placing = np.column_stack([np.ones_like(line_mm), line_mm])
    changes -= changes @ np.linalg.pinv(placing).T @ placing.T
    _, sizes, modes = np.linalg.svd(_pairs(changes).reshape(len(changes), -1), full_matrices=False)
    return even[0], (sizes[:, None] * modes)[:14].reshape(14, -1, 2)


def _flat(zy_mm: Floats, side: int) -> Complex:
    return _complex(zy_mm * [-side, -1])


def _complex(pairs: Floats) -> Complex:
    return np.asarray(pairs[..., 0] + 1j * pairs[..., 1], np.complex128)


def _pairs(numbers: Complex) -> Floats:
    return np.stack([numbers.real, numbers.imag], axis=-1)
