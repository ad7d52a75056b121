"""Take the camera's own motion out of the head's. Needs numpy alone."""

from dataclasses import replace

import numpy as np

from ...codec.errors import warn
from ...codec.tables import FEATURE_POINTS, RADIANS_PER_UNIT
from ...head.pose import rotation_angles, rotation_matrices
from ..take import HEAD_ANGLES, HEAD_POSITION, RawTake


def steadied(take: RawTake) -> RawTake:
    """The take, as if its camera had stayed as in the neutral frame."""
    if take.camera_path is None or take.points_mm is None:
        warn(
            "The camera's motion is not known, so it stays in. It is measured when a face alone is "
            "tracked with the fine quality, before a background that has some detail."
        )
        return take
    values = take.values.copy()
    angles, place = take.columns(HEAD_ANGLES), take.columns(HEAD_POSITION)
    turns, zooms = rotation_matrices(take.camera_path[:, :3]), take.camera_path[:, 3]
    rotations = rotation_matrices(values[:, angles] * RADIANS_PER_UNIT)
    positions_mm = values[:, place] + take.camera.origin_mm
    # The solve keeps one lens, and so reads a zoom as the face coming nearer.
    eyes_mm = rotations @ take.points_mm[FEATURE_POINTS.index("9.6"), :, 0] + positions_mm
    positions_mm[:, 2] += (zooms - 1) * eyes_mm[:, 2]
    values[:, angles] = np.unwrap(rotation_angles(turns @ rotations), axis=0) / RADIANS_PER_UNIT
    values[:, place] = (turns @ positions_mm[..., None])[..., 0] - take.camera.origin_mm
    return replace(take, values=values)
