"""What rigging a mesh gives. This module needs numpy alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...codec.tables import RADIANS_PER_UNIT
from ..deform.similarity import Similarity
from ..model import Floats, Indices
from ..pose import EYE_ROTATIONS, rotation_matrices
from ..shapes.vocabulary import arkit_names, known_shapes
from ..surface import smoothstep
from .points import unstacked, upright

# The neck bends between two planes that slope as the line from the chin to the nape does.
_UP_THE_NECK = np.array([0.0, 1.0, 0.4])
_NECK_MM = (-100.0, -42.0)
_SHOULDER_MM = (170.0, 120.0)


@dataclass(frozen=True, eq=False)
class FaceRig:
    """For a mesh of V vertices, of which N can move. Millimetres are in a Head's axes.

    points: RIG_POINTS, on the skin, in the mesh's own space.
    vertices: (N,), rising.
    basis_mm: (66, N, 3), as in Head.
    eyeballs: (2, V), the left and the right one.
    eye_centres_mm: (2, 3).
    """

    points: Floats
    vertices: Indices
    basis_mm: NDArray[np.float32]
    eyeballs: NDArray[np.bool_]
    eye_centres_mm: Floats

    @cached_property
    def to_head(self) -> Similarity:
        """From the mesh's own space."""
        return upright(unstacked(self.points))

    def gaze_shapes_mm(self, vertices: Floats) -> Iterator[tuple[str, Floats]]:
        """ARKit's eight eyeLook shapes, each (N, 3), for a character with no bones in its eyes."""
        offsets_mm = self.to_head(vertices[self.vertices]) - self.eye_centres_mm[:, None]
        offsets_mm *= self.eyeballs[:, self.vertices, None]
        for name in (name for name in arkit_names() if name.startswith("eyeLook")):
            turns = rotation_matrices(known_shapes()[name][EYE_ROTATIONS,] * RADIANS_PER_UNIT)
            yield name, (offsets_mm @ turns.swapaxes(1, 2) - offsets_mm).sum(axis=0)

    def turn_weights(self, vertices: Floats) -> Floats:
        """(V,), as in Head."""
        points_mm = self.to_head(vertices)
        heights_mm = points_mm @ _UP_THE_NECK
        on_neck = smoothstep(*_SHOULDER_MM, np.abs(points_mm[:, 0]) + np.minimum(-heights_mm, 0))
        return smoothstep(*_NECK_MM, heights_mm) * on_neck
