"""The chart: the resting face, laid flat as seen from the front, with a patch around each node.

A frame is drawn onto the chart through the posed mesh. If the pose and the FAPs are right, it then
looks like every other frame; how far a patch seems to have slid says how wrong they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....codec.body.rotations import unit
from ....head.camera import Camera
from ....head.generic import anatomy
from ....head.model import Floats, Head, Indices, Part
from ....head.raster import rasterize
from ....head.surface import smoothstep, vertex_normals
from ...face.anchors import FACE_OUTLINE, landmark_anchors
from ...face.solving.performer import Performer, at_vertices
from ...face.solving.solver import Poses
from ..targets import Targets
from ..unknowns import sites_of
from .crops import PITCHES_MM, Crop, Singles, sample_greys

PATCH_SIDE = 13
MOST_SHIFT = 2
"""How far a patch is searched for, in the chart's pixels."""

_NODE_SPACING = 6
_LEAST_FACING = 0.35
_SLIT_MM = 1.0
"""What lies this near to the parting of lips or lids changes as they open."""
_LEAST_PATCH_SHARE = 0.3
_MARGIN = PATCH_SIDE // 2 + MOST_SHIFT + 1


@dataclass(frozen=True, eq=False)
class Layout:
    """One level of the chart: H x W pixels and N nodes, each with a patch of K pixels.

    vertices: (U,), those of the mesh that the pixels lie between.
    blend: (H·W, U), each pixel's share of them.
    nodes: (N,), vertices of the mesh. centres: (N,), their pixels.
    patches: (N, K), pixels. windows: (N, K), the square roots of their weights.
    """

    level: int
    shape: tuple[int, int]
    vertices: Indices
    blend: sparse.csr_matrix
    nodes: Indices
    centres: Indices
    patches: Indices
    windows: Singles

    @classmethod
    def of(cls, head: Head, level: int) -> "Layout":
        places, pitch_mm = anatomy(), PITCHES_MM[level]
        flat = head.vertices_mm[:, :2] * (1, -1) / pitch_mm
        outline = landmark_anchors().of(flat)[list(FACE_OUTLINE)]
        corner = outline.min(axis=0) - _MARGIN
        flat, outline = flat - corner, outline - corner
        width, height = (outline.max(axis=0) + _MARGIN + 1).astype(int).tolist()
        is_skin = head.parts == Part.SKIN
        in_front = is_skin & (head.vertices_mm[:, 2] > 0)
        triangles = head.triangles[in_front[head.triangles].all(axis=1)]
        drawn = rasterize(flat[triangles], 1e4 - head.vertices_mm[triangles, 2], width, height)
        corners = (np.repeat(drawn.pixels, 3), triangles[drawn.triangles].ravel())
        blend = sparse.csr_matrix(
            (drawn.weights.ravel(), corners), (width * height, len(flat)), np.float32
        )

        facing = blend @ vertex_normals(head.vertices_mm, head.triangles)[:, 2]
        usable = _usable(flat, outline, (height, width), pitch_mm)
        usable &= (facing > _LEAST_FACING) & (blend @ places.inside < 0.5)
        columns, rows = flat.astype(int).clip(0, (width - 1, height - 1)).T
        pixel_of = rows * width + columns
        on_top = np.abs((blend @ head.vertices_mm[:, 2])[pixel_of] - head.vertices_mm[:, 2])
        nodes = _spaced(flat, in_front & usable[pixel_of] & (on_top < 2 * pitch_mm))

        down, across = np.mgrid[:PATCH_SIDE, :PATCH_SIDE].reshape(2, -1) - PATCH_SIDE // 2
        patches = pixel_of[nodes, None] + down * width + across
        taper = np.exp(-(down**2 + across**2) / (PATCH_SIDE**2 / 2))
        windows = taper * usable[patches]
        for side in (places.lip_weights, places.lid_weights):
            windows *= (blend @ side)[patches] * np.sign(side[nodes, None]) > -0.2
        kept = windows.sum(axis=1) > _LEAST_PATCH_SHARE * taper.sum()
        vertices = np.unique(blend.indices).astype(np.int64)
        return cls(
            level,
            (height, width),
            vertices,
            blend[:, vertices],
            nodes[kept],
            pixel_of[nodes[kept]],
            patches[kept],
            windows[kept].astype(np.float32),
        )


@dataclass(frozen=True, eq=False)
class Drawing:
    """B frames on one level of the chart.

    greys: (B, H·W). nodes_px: (B, N, 2), where the poses put the nodes in the frames.
    strides_px: (B, N, 2, 2), how far in the frame a step across or down the chart goes.
    visible: (B, N), from 1 down to 0 for a node that faces away or has left the picture.
    moved_px: (B, N), how far on the chart the FAPs have moved each node.
    views: (B, 3), toward the camera, in the head's own frame.
    """

    greys: Singles
    nodes_px: Floats
    strides_px: Floats
    visible: Floats
    moved_px: Floats
    views: Floats

    def __getitem__(self, frames: slice) -> "Drawing":
        return Drawing(*(array[frames] for array in vars(self).values()))


class Chart:
    """A layout, on one performer's head before one camera."""

    def __init__(self, layout: Layout, performer: Performer, camera: Camera) -> None:
        self.layout, self.camera = layout, camera
        self.sites = sites_of(performer, at_vertices(layout.nodes))
        self._mesh = sites_of(performer, at_vertices(layout.vertices))
        head = performer.head
        self._normals = vertex_normals(head.vertices_mm, head.triangles)[layout.nodes]

    def pixels(self, poses: Poses) -> Singles:
        """(B, H, W, 2): where each of the chart's pixels is in each frame."""
        mesh_px = self.camera.project(self._mesh.placed_mm(poses)).astype(np.float32)
        pairs = self.layout.blend @ mesh_px.swapaxes(0, 1).reshape(len(self._mesh.rest_mm), -1)
        # As complex numbers, x and y are transposed together.
        by_frame = np.ascontiguousarray(pairs.view(np.complex64).T)
        return by_frame.view(np.float32).reshape(len(mesh_px), *self.layout.shape, 2)

    def draw(self, crops: Sequence[Crop], poses: Poses) -> Drawing:
        layout, count = self.layout, len(crops)
        points_px = self.pixels(poses)
        greys = sample_greys(crops, layout.level, points_px).reshape(count, -1)
        flat_px = points_px.reshape(count, -1, 2)
        strides_px = np.stack(
            [
                (flat_px[:, layout.centres + step] - flat_px[:, layout.centres - step]) / 2
                for step in (1, layout.shape[1])
            ],
            axis=-1,
        ).astype(np.float64)
        nodes_mm = self.sites.placed_mm(poses)
        nodes_px = self.camera.project(nodes_mm)
        facing = (self._normals @ poses.rotations.swapaxes(1, 2) * unit(-nodes_mm)).sum(axis=2)
        size_px = np.array([self.camera.width_px, self.camera.height_px])
        margin_px = np.abs(strides_px).sum(axis=3) * PATCH_SIDE / 3
        inside = ((nodes_px > margin_px) & (nodes_px < size_px - margin_px)).all(axis=2)
        # A mouth that opens, or the side of the nose, tears the chart.
        px_per_step = PITCHES_MM[layout.level] * self.camera.focal_px / -nodes_mm[..., 2]
        whole = np.abs(strides_px).max(axis=(2, 3)) < 2.5 * px_per_step
        unfolded = np.linalg.det(strides_px) > 0.2 * px_per_step**2
        sound = inside & whole & unfolded
        strides_px[~sound] = np.eye(2)
        visible = smoothstep(0.15, 0.5, facing) * sound
        moved_mm = np.linalg.norm(self.sites.deformed_mm(poses) - self.sites.rest_mm, axis=2)
        moved_px = moved_mm / PITCHES_MM[layout.level]
        return Drawing(greys, nodes_px, strides_px, visible, moved_px, poses.views)

    def patches(self, greys: Singles) -> Singles:
        """(..., H·W) values to each node's (..., N, K)."""
        return np.take(greys, self.layout.patches, axis=-1)

    def targets(self, drawing: Drawing, slides: Floats, sharpness: Floats) -> Targets:
        """What it means that the patches have slid by (B, N, 2) pixels of the chart.

        sharpness: (B, N, 2, 2), rows that turn a slide into standard deviations.
        """
        (a, b), (c, d) = np.moveaxis(drawing.strides_px, (2, 3), (0, 1))
        inverse = np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (2, 3))
        points_px = drawing.nodes_px + (drawing.strides_px * slides[:, :, None]).sum(axis=3)
        weights = sharpness @ inverse * drawing.visible[..., None, None]
        return Targets(self.camera, self.sites, points_px, weights)

    @property
    def mobility_mm(self) -> Floats:
        """(N,): how far the FAP that moves a node most moves it, for 1024 units."""
        return np.asarray(np.linalg.norm(self.sites.basis_mm, axis=1).max(axis=1) * 1024)


def sharpness_of(firmness: Floats, floor: Floats | float) -> Floats:
    """(..., 2, 2) rows for a slide whose inverse covariance has these xx, xy and yy.

    floor: a further deviation, in every direction.
    """
    xx, xy, yy = firmness
    angle = np.arctan2(2 * xy, xx - yy) / 2
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    principal = np.maximum([mean + spread, mean - spread], 0)
    lengths = np.moveaxis(np.sqrt(principal / (1 + principal * floor**2)), 0, -1)
    cos, sin = np.cos(angle), np.sin(angle)
    axes = np.stack([cos, sin, -sin, cos], axis=-1).reshape(*angle.shape, 2, 2)
    return np.asarray(axes * lengths[..., None])


def _usable(
    flat: Floats, outline: Floats, shape: tuple[int, int], pitch_mm: float
) -> NDArray[np.bool_]:
    """(H·W,): the pixels within the face's outline, but for the eyes and the lips' parting."""
    places, mask = anatomy(), np.zeros(shape, np.uint8)
    cv2.fillPoly(mask, [outline.astype(np.int32)], (1,))
    mask = np.asarray(cv2.erode(mask, np.ones((2 * MOST_SHIFT + 1,) * 2, np.uint8)), np.uint8)
    uppers, lowers = (*places.upper_lids, places.upper_lip), (*places.lower_lids, places.lower_lip)
    for upper, lower in zip(uppers, lowers, strict=True):
        slit = [flat[np.append(upper, lower[::-1])].astype(np.int32)]
        cv2.fillPoly(mask, slit, (0,))
        cv2.polylines(mask, slit, True, (0,), max(1, round(2 * _SLIT_MM / pitch_mm)))
    return mask.ravel() > 0


def _spaced(flat: Floats, allowed: NDArray[np.bool_]) -> Indices:
    """Allowed vertices no nearer than the spacing, with the lips' edges served first."""
    places = anatomy()
    order = np.concatenate(
        [places.upper_lip_outline, places.lower_lip_outline, np.arange(len(flat))]
    )
    free, chosen = order[allowed[order]], []
    while len(free):
        chosen.append(free[0])
        free = free[np.hypot(*(flat[free] - flat[free[0]]).T) > 0.85 * _NODE_SPACING]
    return np.array(chosen)
