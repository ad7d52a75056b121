"""Where MediaPipe's landmarks lie on our mesh. `tools/landmark_table.py` makes the table.

Left and right are the subject's. Each contour runs toward +X, as the rows of `Anatomy` do.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...head.model import Floats, Indices

TABLE = Path(__file__).with_name("anchors.csv")
SKIN_LANDMARK_COUNT = 468
"""The other ten are the irises."""

IRISES = ((473, 474, 475, 476, 477), (468, 469, 470, 471, 472))
"""For the left and the right eye: the centre, which is feature point 3.5 or 3.6, then the rim."""
UPPER_LIDS = (
    (362, 398, 384, 385, 386, 387, 388, 466, 263),
    (33, 246, 161, 160, 159, 158, 157, 173, 133),
)
LOWER_LIDS = (
    (362, 382, 381, 380, 374, 373, 390, 249, 263),
    (33, 7, 163, 144, 145, 153, 154, 155, 133),
)
BROWS = (
    (336, 296, 334, 293, 300, 285, 295, 282, 283, 276),
    (70, 63, 105, 66, 107, 46, 53, 52, 65, 55),
)
"""Each brow's upper edge, then its lower."""
UPPER_LIP = (78, 191, 80, 81, 82, 13, 312, 311, 310, 415, 308)
LOWER_LIP = (78, 95, 88, 178, 87, 14, 317, 402, 318, 324, 308)
UPPER_LIP_OUTLINE = (61, 185, 40, 39, 37, 0, 267, 269, 270, 409, 291)
LOWER_LIP_OUTLINE = (61, 146, 91, 181, 84, 17, 314, 405, 321, 375, 291)
NOSE_RIDGE = (8, 168, 6, 197, 195, 5, 4, 1)
FACE_OUTLINE = (
    10, 338, 297, 332, 284, 251, 389, 356, 454, 323, 361, 288, 397, 365, 379, 378, 400, 377,
    152, 148, 176, 149, 150, 136, 172, 58, 132, 93, 234, 127, 162, 21, 54, 103, 67, 109,
)  # fmt: skip
"""From the forehead, round by the left cheek."""
CONTOURS = (
    *sum(UPPER_LIDS + LOWER_LIDS + BROWS, ()),
    *UPPER_LIP, *LOWER_LIP, *UPPER_LIP_OUTLINE, *LOWER_LIP_OUTLINE, *NOSE_RIDGE, *FACE_OUTLINE,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Anchors:
    """N places on the mesh, each a blend of three vertices: (N, 3) numbers and (N, 3) weights."""

    vertices: Indices
    weights: Floats

    def of(self, vertex_values: ArrayLike) -> Floats:
        """(..., V, D) positions, displacements or normals to (..., N, D) at the anchors."""
        if (self.weights[:, 0] == 1).all():
            return np.take(vertex_values, self.vertices[:, 0], axis=-2).astype(np.float64)
        corners = np.asarray(vertex_values)[..., self.vertices, :]
        values: Floats = (corners * self.weights[..., None]).sum(axis=-2)
        return values


@cache
def landmark_anchors() -> Anchors:
    """The place of each of the first SKIN_LANDMARK_COUNT landmarks, on any head's skin."""
    table = np.loadtxt(TABLE, delimiter=",", skiprows=1)
    return Anchors(table[:, 1:4].astype(np.int64), table[:, 4:7])
