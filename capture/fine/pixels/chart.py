"""The chart: the resting face, laid flat as seen from the front, with a patch around each node.

A frame is drawn onto the chart through the posed mesh. If the pose and the FAPs are right, it then
looks like every other frame; how far a patch seems to have slid says how wrong they are.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from ....head.camera import Camera
from ....head.generic import anatomy, generic_head
from ....head.model import Floats, Indices, Part
from ....head.raster import rasterize
from ....head.surface import vertex_normals
from ...face.anchors import FACE_OUTLINE, landmark_anchors
from ...face.solving.solver import Poses, Sites
from ..targets import Places, Singles, Targets, placed_mm, ramp
from .crops import PITCHES_MM, Reel

PATCH_SIDE = 13
PATCH_PIXELS = np.mgrid[:PATCH_SIDE, :PATCH_SIDE].reshape(2, -1)[:, ::2] - PATCH_SIDE // 2
"""Down and across from a node. The chart is blurred, so every other pixel tells all."""
MOST_SHIFT = 2
"""How far a patch is searched for, in the chart's pixels."""

_NODE_SPACING = 6
_LEAST_FACING = 0.35
_SLITS_MM = (0.6, 0.6, 2.5)
"""What lies this near to the parting of lips or lids changes as they open."""
_LEAST_PATCH_SHARE = 0.3
_FAINT_SLOPE = 1e-3
_UNSTRETCHED = np.eye(2, dtype=np.float32)[..., None]
_MARGIN = PATCH_SIDE // 2 + MOST_SHIFT + 1


@dataclass(frozen=True, eq=False)
class Layout:
    """One level of the chart: H x W pixels and N nodes, each with a patch of K pixels.

    vertices: (U,), those of the mesh that the pixels lie between.
    corners, shares: (H·W, 3), each pixel's three of these U, and its share of each.
    nodes: (N,), vertices of the mesh. centres: (N,), their pixels. normals: (3, N), at rest.
    patches: (N, K), pixels. windows: (N, K), the square roots of their weights.
    """

    level: int
    shape: tuple[int, int]
    vertices: Indices
    corners: Indices
    shares: Singles
    nodes: Indices
    centres: Indices
    normals: Singles
    patches: Indices
    windows: Singles

    def blend(self, weights: Singles) -> Singles:
        """(N, U): each patch's mean, under (N, K) weights, as shares of the vertices."""
        count, size = len(self.nodes), len(self.vertices)
        cells = self.corners[self.patches] + size * np.arange(count)[:, None, None]
        amounts = self.shares[self.patches] * weights[..., None]
        sums = np.bincount(cells.ravel(), amounts.ravel(), count * size).reshape(count, size)
        return np.asarray(sums / sums.sum(axis=1, keepdims=True), np.float32)


@cache
def layout_of(level: int) -> Layout:
    """One layout, on the generic head, serves every performer."""
    head, places, pitch_mm = generic_head(), anatomy(), PITCHES_MM[level]
    flat = head.vertices_mm[:, :2] * (1, -1) / pitch_mm
    outline = landmark_anchors().of(flat)[list(FACE_OUTLINE)]
    corner = outline.min(axis=0) - _MARGIN
    flat, outline = flat - corner, outline - corner
    width, height = (outline.max(axis=0) + _MARGIN + 1).astype(int).tolist()
    in_front = (head.parts == Part.SKIN) & (head.vertices_mm[:, 2] > 0)
    triangles = head.triangles[in_front[head.triangles].all(axis=1)]
    drawn = rasterize(flat[triangles], 1e4 - head.vertices_mm[triangles, 2], width, height)
    corners = drawn.picture(triangles[drawn.triangles]).reshape(-1, 3).astype(np.int64)
    shares = drawn.picture(drawn.weights, 1 / 3).reshape(-1, 3)

    def on_chart(vertex_values: Floats) -> Floats:
        return drawn.picture(drawn.interpolate(vertex_values[triangles, None])).ravel()

    normals = vertex_normals(head.vertices_mm, head.triangles)
    usable = _usable(flat, outline, (height, width), pitch_mm)
    usable &= (on_chart(normals[:, 2]) > _LEAST_FACING) & (
        on_chart(places.inside.astype(np.float64)) < 0.5
    )
    columns, rows = flat.astype(int).clip(0, (width - 1, height - 1)).T
    pixel_of = rows * width + columns
    on_top = np.abs(on_chart(head.vertices_mm[:, 2])[pixel_of] - head.vertices_mm[:, 2])
    nodes = _spaced(flat, in_front & usable[pixel_of] & (on_top < 2 * pitch_mm))

    down, across = PATCH_PIXELS
    patches = pixel_of[nodes, None] + down * width + across
    taper = np.exp(-(down**2 + across**2) / (PATCH_SIDE**2 / 2))
    windows = taper * usable[patches]
    for side in (places.lip_weights, places.lid_weights):
        windows *= on_chart(side)[patches] * np.sign(side[nodes, None]) > -0.2
    kept = windows.sum(axis=1) > _LEAST_PATCH_SHARE * taper.sum()
    vertices, corners = np.unique(corners.ravel(), return_inverse=True)
    return Layout(
        level,
        (height, width),
        vertices,
        corners.reshape(-1, 3),
        shares.astype(np.float32),
        nodes[kept],
        pixel_of[nodes[kept]],
        normals[nodes[kept]].T.astype(np.float32),
        patches[kept],
        windows[kept].astype(np.float32),
    )


@dataclass(frozen=True, eq=False)
class Drawing:
    """B frames on one level of the chart.

    greys: (H·W, B), about their mean. nodes_px: (B, 2, N), where the poses put the nodes.
    strides_px: (B, 2, 2, N), how far in the frame's x and y a step across or down the chart goes.
    visible: (B, N), from 1 down to 0 for a node that faces away or has left the picture.
    moved_px: (B, N), how far on the chart the FAPs have moved each node.
    """

    greys: Singles
    nodes_px: Singles
    strides_px: Singles
    visible: Singles
    moved_px: Singles

    def __getitem__(self, frames: slice) -> "Drawing":
        _, *others = vars(self).values()
        return Drawing(self.greys[:, frames], *(array[frames] for array in others))


class Chart:
    """A layout, on one performer's head before one camera.

    A patch slides as its contrast does, which is seldom at its middle. So a node stands for the
    mean of its patch, weighted by the contrast in the reference frame.
    """

    def __init__(
        self, level: int, skin: Sites, camera: Camera, reference: Reel, pose: Poses
    ) -> None:
        self.layout = layout = layout_of(level)
        mesh = Sites(skin.rest_mm[layout.vertices], skin.basis_mm[layout.vertices])
        self._mesh = Places(mesh, camera)
        greys = self._greys(reference, pose)[0].reshape(layout.shape)
        contrast = np.square(np.gradient(greys)).sum(axis=0).ravel() + _FAINT_SLOPE**2
        self.blend = layout.blend(contrast[layout.patches] * layout.windows**2)
        self.nodes = Places(Sites(self.mean(skin.rest_mm), self.mean(skin.basis_mm)), camera)

    def mean(self, vertex_values: Floats) -> Floats:
        """(V, ...) values to the nodes' (N, ...)."""
        own = vertex_values[self.layout.vertices].astype(np.float32)
        return np.tensordot(self.blend, own, 1).astype(np.float64)

    def draw(self, reel: Reel, poses: Poses) -> Drawing:
        layout, camera = self.layout, self.nodes.camera
        greys, places = self._greys(reel, poses)
        steps = np.array([[1], [layout.shape[1]]])
        spans = places[layout.centres + steps] - places[layout.centres - steps]
        strides_px = spans.transpose(2, 3, 0, 1) / (2 * reel.greys[layout.level].scales[..., None])
        deformed_mm = self.nodes.deformed_mm(poses)
        nodes_mm = placed_mm(deformed_mm, poses)
        nodes_px = self.nodes.pixels(nodes_mm)
        normals = poses.rotations.astype(np.float32) @ layout.normals
        facing = -(normals * nodes_mm).sum(axis=1) / np.linalg.norm(nodes_mm, axis=1)
        size_px = np.array([[camera.width_px], [camera.height_px]])
        margin_px = np.abs(strides_px).sum(axis=2) * PATCH_SIDE / 3
        inside = ((nodes_px > margin_px) & (nodes_px < size_px - margin_px)).all(axis=1)
        # A mouth that opens, or the side of the nose, tears the chart.
        px_per_step = PITCHES_MM[layout.level] * camera.focal_px / -nodes_mm[:, 2]
        whole = np.abs(strides_px).max(axis=(1, 2)) < 2.5 * px_per_step
        sound = inside & whole & (_areas(strides_px) > 0.2 * px_per_step**2)
        strides_px = np.where(sound[:, None, None], strides_px, _UNSTRETCHED)
        visible = ramp(0.15, 0.5, facing) * sound
        moved_mm = np.linalg.norm(deformed_mm - self.nodes.rest_mm, axis=1)
        return Drawing(greys, nodes_px, strides_px, visible, moved_mm / PITCHES_MM[layout.level])

    def targets(self, drawing: Drawing, slides: Singles, sharpness: Singles) -> Targets:
        """What it means that the patches have slid by (B, 2, N) pixels of the chart.

        sharpness: (B, 2, 2, N), rows that turn a slide into standard deviations.
        """
        (a, b), (c, d) = drawing.strides_px.transpose(1, 2, 0, 3)[..., None, :]
        across, down = sharpness[:, :, 0], sharpness[:, :, 1]
        weights = np.stack([across * d - down * c, down * a - across * b], axis=2)
        weights *= (drawing.visible / _areas(drawing.strides_px))[:, None, None]
        points_px = drawing.nodes_px + (drawing.strides_px * slides[:, None]).sum(axis=2)
        return Targets(self.nodes, points_px, weights)

    def _greys(self, reel: Reel, poses: Poses) -> tuple[Singles, Singles]:
        """The (H·W, B) greys, and the (H·W, B, 2) places in the reel that they come from."""
        layout, strip = self.layout, reel.greys[self.layout.level]
        mesh = strip.places(self._mesh.pixels(self._mesh.placed_mm(poses)))
        corners = np.take(mesh.reshape(len(mesh), -1), layout.corners, axis=0)
        places = np.einsum("pc,pcb->pb", layout.shares, corners).reshape(len(corners), -1, 2)
        # OpenCV is slow on short rows.
        greys = strip.at(places.reshape(layout.shape[0], -1, 2)).reshape(len(corners), -1)
        greys -= greys[layout.centres].mean(axis=0)
        return greys, places


def sharpness_of(firmness: Singles, floor: Singles) -> Singles:
    """(B, 2, 2, N) rows for slides whose inverse covariances have these (3, B, N) xx, xy and yy.

    floor: a further deviation, in every direction.
    """
    xx, xy, yy = firmness
    angle = np.arctan2(2 * xy, xx - yy) / 2
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    principal = np.maximum([mean + spread, mean - spread], 0)
    most, least = np.sqrt(principal / (1 + principal * floor**2))
    cos, sin = np.cos(angle), np.sin(angle)
    rows = np.array([[most * cos, most * sin], [-least * sin, least * cos]], np.float32)
    return np.moveaxis(rows, 2, 0)


def _areas(strides_px: Singles) -> Singles:
    return strides_px[:, 0, 0] * strides_px[:, 1, 1] - strides_px[:, 0, 1] * strides_px[:, 1, 0]


def _usable(
    flat: Floats, outline: Floats, shape: tuple[int, int], pitch_mm: float
) -> NDArray[np.bool_]:
    """(H·W,): the pixels within the face's outline, but for the eyes and the lips' parting."""
    places, mask = anatomy(), np.zeros(shape, np.uint8)
    cv2.fillPoly(mask, [outline.astype(np.int32)], (1,))
    mask = np.asarray(cv2.erode(mask, np.ones((2 * MOST_SHIFT + 1,) * 2, np.uint8)), np.uint8)
    uppers, lowers = (*places.upper_lids, places.upper_lip), (*places.lower_lids, places.lower_lip)
    for upper, lower, near_mm in zip(uppers, lowers, _SLITS_MM, strict=True):
        slit = [flat[np.append(upper, lower[::-1])].astype(np.int32)]
        cv2.fillPoly(mask, slit, (0,))
        cv2.polylines(mask, slit, True, (0,), max(1, round(2 * near_mm / pitch_mm)))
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
