"""What the landmark network made of a frame, as a source that keeps the pixels from drifting.

Its landmarks err together: the whole face comes out a little turned, or a little less open. Taken
one by one they would outvote the pixels, so here they count once, as the pose and the FAPs that
they gave. It is surest of how far the lids and the lips are apart, above all when they meet.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...codec.tables import FAPU
from ...head.model import Floats
from ..face.solving.calibration import GAZE, LIDS, LIP_PAIRS
from ..face.solving.performer import MEASURED, columns, expression_precision
from ..face.solving.solver import RIGID, Poses, Residuals, robust_weights
from .targets import Singles
from .unknowns import VALUE_COUNT, hidden_precision

FACE_CENTRE_MM = np.array([0.0, 10.0, 90.0])

_TURN_RAD = 0.06
_FACE_MOVE_MM = np.array([2.0, 2.0, 30.0])
_SHARE_OF_NATURAL, _GAZE_SHARE, _HIDDEN_SHARE = 0.5, 0.15, 0.07
_OWN_UNITS = 15.0
_MEETING_UNITS, _PARTED_UNITS = 8.0, 45.0
"""How wrong it may be about lids or lips that meet, and about those that do not."""
_PARTING_UNITS = (60.0, 300.0)
_SLITS = [*LIDS, *(columns(*pair) for pair in LIP_PAIRS)]
_SHUT_AT = np.array([FAPU] * len(LIDS) + [0] * len(LIP_PAIRS))


@dataclass(frozen=True, eq=False)
class NetworkSource:
    seen: Poses

    def __call__(self, poses: Poses) -> Residuals:
        errors = (self._rows @ self.seen.steps_to(poses)[..., None])[..., 0]
        belief = np.sqrt(robust_weights(errors))
        return Residuals(errors * belief, self._rows * belief[..., None].astype(np.float32))

    @cached_property
    def _rows(self) -> Singles:
        size, values = RIGID + VALUE_COUNT, self.seen.values
        rows = np.zeros((len(values), size + len(_SLITS), size), np.float32)
        rows[:, :3, :3] = np.eye(3) / _TURN_RAD
        swing_mm = self.seen.rotations @ np.cross(np.eye(3), FACE_CENTRE_MM).T
        rows[:, 3:RIGID, :3] = swing_mm / _FACE_MOVE_MM[:, None]
        rows[:, 3:RIGID, 3:RIGID] = np.diag(1 / _FACE_MOVE_MM)
        rows[:, RIGID:size, RIGID:] = _expression_rows()
        openings = _SHUT_AT - values[:, _SLITS].sum(axis=2)
        deviations = np.interp(openings, _PARTING_UNITS, (_MEETING_UNITS, _PARTED_UNITS))
        for row, slit in enumerate(_SLITS):
            rows[:, size + row, RIGID + np.array(slit)] = 1 / deviations[:, row, None]
        return rows


@cache
def _expression_rows() -> Floats:
    shares = np.full(len(MEASURED), _SHARE_OF_NATURAL)
    shares[GAZE] = _GAZE_SHARE
    covariance = np.linalg.inv(expression_precision()) * np.outer(shares, shares)
    covariance += _OWN_UNITS**2 * np.eye(len(MEASURED))
    precision, count = np.zeros((VALUE_COUNT, VALUE_COUNT)), len(MEASURED)
    precision[:count, :count] = np.linalg.inv(covariance)
    precision[count:, count:] = hidden_precision() / _HIDDEN_SHARE**2
    return np.asarray(np.linalg.cholesky(precision).T, np.float64)
