"""The error of the head's rotation on a scanned head that turns by known angles.

Its face never moves, so any change in its FAPs has leaked from the pose.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ...capture import track
from ...capture.parts import PARTS
from ...capture.take import HEAD_ANGLES
from ...codec import Clip
from ...codec.tables import RADIANS_PER_UNIT
from ...head.model import Floats
from ...head.pose import rotation_matrices
from ..data import shared_data
from .quality import quality_argument

TRUE_FOCAL_LENGTH_MM = 50.0
STILL_FRAMES = 12


def true_rotations() -> Floats:
    table = np.loadtxt(shared_data("scan/turn_pose.csv"), delimiter=",", skiprows=1)
    return table[:, 4:13].reshape(-1, 3, 3)


def rotation_errors_deg(clip: Clip, truth: Floats) -> Floats:
    """Each frame's error in the turn since frame 0."""
    rotations = rotation_matrices(clip.table(HEAD_ANGLES) * RADIANS_PER_UNIT)
    errors = rotations @ rotations[0].T @ truth[0] @ truth.swapaxes(1, 2)
    return np.asarray(np.degrees(Rotation.from_matrix(errors).magnitude()))


def leak_rms(clip: Clip) -> float:
    """How far the jaw, lip and brow FAPs stray from their values in the first, still frames."""
    values = clip.select(PARTS["mouth"] + PARTS["brows"]).values
    return float(np.sqrt(np.mean((values - values[:STILL_FRAMES].mean(axis=0)) ** 2)))


def main() -> None:
    quality = quality_argument(__doc__)
    for lens, focal_length_mm in (("default", None), ("true", TRUE_FOCAL_LENGTH_MM)):
        clip = track(shared_data("scan/turn.mp4"), quality=quality, focal_length_mm=focal_length_mm)
        errors_deg = rotation_errors_deg(clip, true_rotations())
        print(
            f"With the {lens} lens: mean rotation error {errors_deg.mean():.2f}°, "
            f"worst {errors_deg.max():.2f}°; the FAPs leak {leak_rms(clip):.0f} units RMS"
        )


if __name__ == "__main__":
    main()
