"""Lay the sheet over the neutral face, and find the nine regions and what matters on it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from ...codec.fbz.pictures.film import Region
from ...codec.fbz.playback import CELL_TEXELS, Sheet, read_sheet, write_sheet
from ...codec.tables import FAP_INDEX, FAPS
from ...head.generic import anatomy
from ...head.model import SKIN_VERTEX_COUNT, Floats, Head, Indices
from ...head.raster import rasterize
from ...head.talking.sheet import (
    grid_texels,
    in_reference_pose_mm,
    opacity,
    texel_centres,
    texels_of,
)
from ..take import TakeCamera

REGIONS = {
    "mouth": (("8.3", "8.4", "8.1", "8.2"), (12, 10, 12, 16)),
    "left eye": (("3.7", "3.11", "3.13", "3.9"), (9, 11, 9, 11)),
    "right eye": (("3.8", "3.12", "3.14", "3.10"), (9, 11, 9, 11)),
    "left nasolabial fold": (("9.1", "8.3"), (0, 10, 22, 6)),
    "right nasolabial fold": (("9.2", "8.4"), (22, 10, 0, 6)),
    "left crow's feet": (("3.7",), (0, 16, 22, 18)),
    "right crow's feet": (("3.12",), (22, 16, 0, 18)),
    "glabella": (("4.1", "4.2", "3.11", "3.8"), (4, 12, 4, 6)),
    "forehead": (("4.5", "4.6", "4.3", "4.4", "11.1"), (0, -6, 0, 4)),
}
"""The feature points that bound each, and its margins in mm: left, top, right and bottom."""

_MOUTH = [index for index, fap in enumerate(FAPS) if fap.group in (2, 8)]
_EYES_AND_TURN = [index for index, fap in enumerate(FAPS) if fap.group in (3, 7)]
_GAPE = [FAP_INDEX["lower_t_midlip"], FAP_INDEX["raise_b_midlip"]]
_GAPE_SHARE = 0.4
"""How far toward the take's widest mouths the reference opens."""
_MARGINS_MM = np.array([[26.0, 42.0], [26.0, 30.0]])
"""Room for hair and neck: left and top, then right and bottom."""
_BORDER_MM = 4.0
_RELIEF_BLUR_MM, _MOTION_BLUR_MM = 5.0, 2.5
_HULL_MARGIN_MM = 2.0
_SURROUND_IMPORTANCE = 0.12
_FEWEST_CELLS = 12


@dataclass(frozen=True, eq=False)
class Layout:
    """The sheet as a reader gets it, with the head that it was laid over."""

    payload: bytes
    sheet: Sheet
    head: Head

    @cached_property
    def texels_per_mm(self) -> float:
        distance_mm = -self.sheet.pose[5] - np.median(self.sheet.relief_mm)
        return float(self.sheet.focal_px / distance_mm / self.sheet.texel_px)

    @cached_property
    def regions(self) -> dict[str, Region]:
        """Those of the nine that show."""
        limits = np.array(self.sheet.texture_shape[::-1]) // 2
        border = max(round(_BORDER_MM * self.texels_per_mm / 2), 1)
        regions = {}
        for name, (points, margins_mm) in REGIONS.items():
            texels = self._texels[[self.head.vertex_of(point) for point in points]]
            before, after = np.reshape(margins_mm, (2, 2)) * self.texels_per_mm
            first = np.clip((texels.min(axis=0) - before) / 2, 0, limits).astype(int)
            end = np.clip((texels.max(axis=0) + after) / 2 + 1, 0, limits).astype(int)
            (left, top), (width, height) = first.tolist(), (end - first).tolist()
            if min(width, height) > 2 * border:
                regions[name] = Region(top, left, height, width, border)
        return regions

    @cached_property
    def importance(self) -> Floats:
        """(H, W): 1 within the head's feature points, and less on what surrounds them."""
        outside = np.ones(self.sheet.texture_shape, np.uint8)
        points = np.rint(self._texels[self.head.feature_vertices]).astype(np.int32)
        cv2.fillConvexPoly(outside, cv2.convexHull(points), (0,))
        distances_mm = cv2.distanceTransform(outside, cv2.DIST_L2, 3) / self.texels_per_mm
        within = np.clip(2 - distances_mm / _HULL_MARGIN_MM, 0, 1)
        centres = texel_centres(self.sheet.texture_shape)
        return np.maximum(within, _SURROUND_IMPORTANCE * opacity(self.sheet, centres) ** 2)

    def expression_motion(self, faps: Floats) -> Floats:
        """(T, rows + 1, columns + 1, 2): how the head's own basis slides the sheet, in texels."""
        vertices, spread = self._spread
        moved_mm = in_reference_pose_mm(self.sheet, self.head, _of_skin(faps), vertices)
        shifts = texels_of(self.sheet, moved_mm) - self._texels[vertices]
        motion = np.stack([spread @ frame for frame in shifts])
        by_corner: Floats = motion.reshape(len(faps), *self.sheet.relief_mm.shape, 2)
        return by_corner

    @cached_property
    def _texels(self) -> Floats:
        return texels_of(self.sheet, _reference_mm(self.sheet, self.head))

    @cached_property
    def _spread(self) -> tuple[Indices, sparse.csr_array]:
        """The vertices that show, and how each corner of the grid follows those near it."""
        points_mm = _reference_mm(self.sheet, self.head)[:SKIN_VERTEX_COUNT]
        texels = self._texels[:SKIN_VERTEX_COUNT]
        relief_mm = ndimage.map_coordinates(
            self.sheet.relief_mm, texels.T[::-1] / CELL_TEXELS, order=1, mode="nearest"
        )
        shows = points_mm[:, 2] - self.sheet.pose[5] > relief_mm - 25
        vertices = np.flatnonzero(shows & ~anatomy().inside[:SKIN_VERTEX_COUNT])
        corners = grid_texels(self.sheet).reshape(-1, 2)
        distances, nearest = KDTree(texels[vertices]).query(corners, 12)
        distances_mm = distances / self.texels_per_mm
        weights = (_MOTION_BLUR_MM**2 + distances_mm**2) ** -2.0
        weights /= weights.sum(axis=1, keepdims=True)
        rows = np.repeat(np.arange(len(corners)), nearest.shape[1])
        shape = len(corners), len(vertices)
        return vertices, sparse.csr_array((weights.ravel(), (rows, nearest.ravel())), shape)


def lay_out(
    head: Head, camera: TakeCamera, colour_matrix: int, poses: Floats, faps: Floats, texels: float
) -> Layout:
    """poses, faps: of the frames that show the face. texels: the most that the texture may have."""
    pose = np.median(poses, axis=0)
    size = camera.width_px, camera.height_px
    picture = Sheet(
        *size, colour_matrix, camera.focal_px, (0, 0), 1, pose, _reference_faps(faps), np.zeros(0)
    )
    points_mm = _reference_mm(picture, head)
    pixels = texels_of(picture, points_mm[head.feature_vertices])
    px_per_mm = camera.focal_px / -points_mm[head.feature_vertices, 2].mean()
    first = pixels.min(axis=0) - _MARGINS_MM[0] * px_per_mm
    extent = pixels.max(axis=0) + _MARGINS_MM[1] * px_per_mm - first
    texel_px = max(1.0, math.sqrt(extent.prod() / texels))
    cells = np.maximum(np.ceil(extent / texel_px / CELL_TEXELS), _FEWEST_CELLS).astype(int)
    flat = replace(picture, corner_px=tuple(first.tolist()), texel_px=texel_px)
    cells_per_mm = px_per_mm / texel_px / CELL_TEXELS
    relief_mm = _relief_mm(flat, head, *(cells + 1).tolist())
    relief_mm = ndimage.gaussian_filter(relief_mm, _RELIEF_BLUR_MM * cells_per_mm)
    payload = write_sheet(replace(flat, relief_mm=relief_mm))
    return Layout(payload, read_sheet(payload), head)


def _reference_faps(faps: Floats) -> Floats:
    widest = np.argsort(faps[:, _GAPE].sum(axis=1))[: len(faps) // 10 + 1]
    reference = np.zeros(len(FAPS))
    reference[_MOUTH] = _GAPE_SHARE * faps[widest][:, _MOUTH].mean(axis=0)
    return reference


def _reference_mm(sheet: Sheet, head: Head) -> Floats:
    points_mm: Floats = in_reference_pose_mm(sheet, head, sheet.faps[None])[0]
    return points_mm


def _of_skin(faps: Floats) -> Floats:
    """Without the head's turn, which the pose has, and the eyes, which only the texture shows."""
    kept = faps.copy()
    kept[:, _EYES_AND_TURN] = 0
    return kept


def _relief_mm(sheet: Sheet, head: Head, columns: int, rows: int) -> Floats:
    """The skin's depth at each corner. Beside the head, and in its openings, the nearest skin's."""
    points_mm = _reference_mm(sheet, head)
    triangles = head.skin_triangles
    corners = texels_of(sheet, points_mm)[triangles] / CELL_TEXELS + 0.5
    fragments = rasterize(corners, -points_mm[triangles, 2], columns, rows)
    outer = ~anatomy().inside[triangles[fragments.triangles]].any(axis=1)
    relief_mm = fragments.picture(
        np.where(outer, -sheet.pose[5] - fragments.distances, np.nan), np.nan
    )
    _, nearest = ndimage.distance_transform_edt(np.isnan(relief_mm), return_indices=True)
    filled_mm: Floats = np.nan_to_num(relief_mm[tuple(nearest)])
    return filled_mm
