"""Make `capture/face/anchors.csv`, by showing the generic head to the landmark network.

Run `python -m facewire.tools.landmark_table [PICTURE.png]` when the head's mesh or paint changes.
The picture shows the network's landmarks in red and their anchors in green.
"""

import sys

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from ..capture.face import anchors
from ..capture.face.anchors import SKIN_LANDMARK_COUNT, Anchors
from ..capture.face.seeing.networks import FaceNetworks
from ..capture.video import Picture
from ..head.camera import Camera
from ..head.generic import anatomy, generic_head
from ..head.model import MIRROR, Floats, Indices
from ..head.pose import posed_vertices
from ..head.prior import face_prior
from ..head.raster import draw_head, rasterize_mesh

CAMERA = Camera(768, 768, 2400.0)
PLACE_MM = np.array([0.0, -20.0, -900.0])
JAW_OPENING = 0.12
"""Parted lips cannot be taken for each other."""
DEPTH_WEIGHT = 0.3
"""The network's depth counts for little, but it places the landmarks at the face's edge."""
STEPS_PER_EDGE = 12


def main() -> None:
    head, prior = generic_head(), face_prior()
    faps = JAW_OPENING * prior.unit_faps[prior.unit_names == "jawOpen"]
    vertices_mm = posed_vertices(head, faps)[0] + PLACE_MM
    picture = draw_head(head, vertices_mm, CAMERA)
    landmarks_mm, twins = _symmetric(_landmarks_mm(picture, vertices_mm))
    table = _on_surface(landmarks_mm, vertices_mm)
    for landmarks, row in _contours():
        _tie_to_row(table, list(landmarks), row, landmarks_mm, vertices_mm)
    right = landmarks_mm[:, 0] < -1e-6
    table.vertices[right] = anatomy().mirror[table.vertices[twins[right]]]
    table.weights[right] = table.weights[twins[right]]
    np.savetxt(
        anchors.TABLE,
        np.column_stack([np.arange(SKIN_LANDMARK_COUNT), table.vertices, table.weights]),
        "%d,%d,%d,%d,%.4f,%.4f,%.4f",
        header="landmark,vertex_a,vertex_b,vertex_c,weight_a,weight_b,weight_c",
        comments="",
    )
    for path in sys.argv[1:]:
        _draw(path, picture, landmarks_mm, table.of(vertices_mm))


def _landmarks_mm(picture: Picture, vertices_mm: Floats) -> Floats:
    """The landmarks in the camera's frame, with their depths scaled to fit the skin."""
    face = FaceNetworks().find(picture)
    if face is None:
        raise SystemExit("The network sees no face in the generic head.")
    landmarks_px = face.landmarks_px[:SKIN_LANDMARK_COUNT].astype(np.float64)
    fragments = rasterize_mesh(vertices_mm, generic_head().triangles, CAMERA)
    column, row = landmarks_px[:, :2].astype(int).T
    skin_mm = fragments.picture(fragments.distances, np.inf)[row, column]
    facing = skin_mm < np.quantile(skin_mm, 0.75)
    line = np.polyfit(landmarks_px[facing, 2], skin_mm[facing], 1)
    return CAMERA.unproject(landmarks_px[:, :2], np.polyval(line, landmarks_px[:, 2]))


def _symmetric(landmarks_mm: Floats) -> tuple[Floats, Indices]:
    """The mean of each landmark and its twin's mirror image, and that twin."""
    centred = landmarks_mm - [landmarks_mm[:, 0].mean(), 0, 0]
    _, twins = linear_sum_assignment(((centred[:, None] - centred * MIRROR) ** 2).sum(axis=2))
    return (centred + centred[twins] * MIRROR) / 2, twins


def _on_surface(landmarks_mm: Floats, vertices_mm: Floats) -> Anchors:
    """The nearest place on the outer skin to each landmark."""
    triangles = generic_head().skin_triangles
    triangles = triangles[~anatomy().inside[triangles].any(axis=1)]
    steps = range(STEPS_PER_EDGE + 1)
    blends = [(a, b, steps[-1] - a - b) for a in steps for b in steps if a + b <= steps[-1]]
    weights = np.array(blends) / STEPS_PER_EDGE
    samples_mm = (weights @ vertices_mm[triangles]).reshape(-1, 3)
    scale = np.array([1, 1, DEPTH_WEIGHT])
    _, nearest = KDTree(samples_mm * scale).query(landmarks_mm * scale)
    return Anchors(triangles[nearest // len(weights)], weights[nearest % len(weights)])


def _contours() -> list[tuple[tuple[int, ...], Indices]]:
    places = anatomy()
    return [
        *zip(anchors.UPPER_LIDS, places.upper_lids, strict=True),
        *zip(anchors.LOWER_LIDS, places.lower_lids, strict=True),
        (anchors.UPPER_LIP, places.upper_lip),
        (anchors.LOWER_LIP, places.lower_lip),
        (anchors.UPPER_LIP_OUTLINE, places.upper_lip_outline),
        (anchors.LOWER_LIP_OUTLINE, places.lower_lip_outline),
    ]


def _tie_to_row(
    table: Anchors, landmarks: list[int], row: Indices, landmarks_mm: Floats, vertices_mm: Floats
) -> None:
    """Put a contour's landmarks on a row of vertices, corner to corner, keeping their spacing."""
    seen_x, row_x = landmarks_mm[landmarks, 0], np.maximum.accumulate(vertices_mm[row, 0])
    x = np.interp(seen_x, seen_x[[0, -1]], row_x[[0, -1]])
    along = np.interp(x, row_x, np.arange(len(row)))
    along[[0, -1]] = 0, len(row) - 1
    first = np.minimum(along.astype(int), len(row) - 2)
    share = along - first
    table.vertices[landmarks] = np.column_stack([row[first], row[first + 1], row[first + 1]])
    table.weights[landmarks] = np.column_stack([1 - share, share, 0 * share])


def _draw(path: str, picture: Picture, landmarks_mm: Floats, anchors_mm: Floats) -> None:
    canvas = cv2.resize(picture[..., ::-1], None, fx=2, fy=2)
    for points_mm, colour in ((landmarks_mm, (0, 0, 255)), (anchors_mm, (0, 200, 0))):
        for x, y in np.rint(2 * CAMERA.project(points_mm)).astype(int).tolist():
            cv2.circle(canvas, (x, y), 2, colour, cv2.FILLED)
    cv2.imwrite(path, canvas)


if __name__ == "__main__":
    main()
