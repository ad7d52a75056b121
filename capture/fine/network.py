"""What the landmark network made of a frame, as a source that keeps the pixels from drifting.

Its landmarks err together: the whole face comes out a little turned, or a little less open. Taken
one by one they would outvote the pixels, so here they count once, as the pose and the FAPs that
they gave. It is surest of how far the lids and the lips are apart, above all when they meet.

On the far side of a turned face it invents a crooked mouth and brow, so natural ones are a prior
too.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...codec.tables import FAPU
from ...head.model import Floats
from ..face.solving.calibration import GAZE, LIDS, LIP_PAIRS
from ..face.solving.performer import MEASURED, columns, expression_precision
from ..face.solving.solver import RIGID, Poses, Residuals
from ..parts import PART_OF
from .targets import Singles
from .unknowns import VALUE_COUNT, hidden_precision

FACE_CENTRE_MM = np.array([0.0, 10.0, 90.0])

_TURN_RAD = 0.06
_FACE_MOVE_MM = np.array([2.0, 2.0, 30.0])
_SHARE_OF_NATURAL, _GAZE_SHARE, _HIDDEN_SHARE = 0.5, 0.15, 0.035
_OWN_UNITS = 25.0
_LID_UNITS = (60.0, 300.0), (8.0, 80.0)
_LIP_UNITS = (0.0, 150.0), (15.0, 22.0)
"""From a pair that meets to one that is parted: its opening, and how wrong the network may be.
Real lips roll and thin as they part, so their skin alone would hold them shut."""
_SLITS = [*LIDS, *(columns(*pair) for pair in LIP_PAIRS)]
_SHUT_AT = np.array([FAPU] * len(LIDS) + [0] * len(LIP_PAIRS))

# The rows are those of the unknowns, of the slits' openings, and of the natural mouth and brows.
_MOUTH, _LIDS, _BROWS = (
    RIGID + np.flatnonzero([PART_OF[name] == part for name in MEASURED])
    for part in ("mouth", "lids", "brows")
)
_HIDDEN = RIGID + np.arange(len(MEASURED), VALUE_COUNT)
_OPENINGS = RIGID + VALUE_COUNT + np.arange(len(_SLITS))
_NATURAL = _OPENINGS[-1] + 1 + np.arange(len(_MOUTH) + len(_BROWS))
_JUDGED_TOGETHER = (
    (_MOUTH, 1.0),
    (_LIDS, 5.0),
    (_BROWS, 3.0),
    (_HIDDEN, 0.7),
    *((row, 6.0) for row in _OPENINGS[:, None]),
    *((rows, 0.9) for rows in np.split(_NATURAL, [len(_MOUTH)])),
)
"""Rows that are right or wrong as one, and the RMS miss at which they are half believed."""


@dataclass(frozen=True, eq=False)
class NetworkSource:
    seen: Poses

    def __call__(self, poses: Poses) -> Residuals:
        errors = (self._rows @ self.seen.steps_to(poses).astype(np.float32)[..., None])[..., 0]
        errors[:, _NATURAL] = poses.values @ _natural_rows()[:, RIGID:].T
        belief = 1 / np.sqrt(1 + errors**2 @ _doubts())
        return Residuals((errors * belief).astype(np.float64), self._rows * belief[..., None])

    @cached_property
    def _rows(self) -> Singles:
        size, values = RIGID + VALUE_COUNT, self.seen.values
        rows = np.zeros((len(values), _NATURAL[-1] + 1, size), np.float32)
        rows[:, :3, :3] = np.eye(3) / _TURN_RAD
        swing_mm = self.seen.rotations @ np.cross(np.eye(3), FACE_CENTRE_MM).T
        rows[:, 3:RIGID, :3] = swing_mm / _FACE_MOVE_MM[:, None]
        rows[:, 3:RIGID, 3:RIGID] = np.diag(1 / _FACE_MOVE_MM)
        rows[:, RIGID:size, RIGID:] = _expression_rows()
        openings = _SHUT_AT - values[:, _SLITS].sum(axis=2)
        for row, slit in enumerate(_SLITS):
            deviations = np.interp(openings[:, row], *_LID_UNITS if slit in LIDS else _LIP_UNITS)
            rows[:, size + row, RIGID + np.array(slit)] = 1 / deviations[:, None]
        rows[:, _NATURAL] = _natural_rows()
        return rows


@cache
def _doubts() -> Singles:
    """How much the square of each row's error tells against each row."""
    doubts = np.zeros((_NATURAL[-1] + 1,) * 2, np.float32)
    for rows, doubted_sigmas in _JUDGED_TOGETHER:
        doubts[np.ix_(rows, rows)] = 1 / (len(rows) * doubted_sigmas**2)
    return doubts


@cache
def _natural_rows() -> Singles:
    covariance = np.linalg.inv(expression_precision())
    blocks = []
    for part in (_MOUTH, _BROWS):
        block = np.zeros((len(part), RIGID + VALUE_COUNT), np.float32)
        own = covariance[np.ix_(part - RIGID, part - RIGID)]
        block[:, part] = np.linalg.cholesky(np.linalg.inv(own)).T
        blocks.append(block)
    return np.vstack(blocks)


@cache
def _expression_rows() -> Floats:
    shares = np.full(len(MEASURED), _SHARE_OF_NATURAL)
    shares[GAZE] = _GAZE_SHARE
    covariance = np.linalg.inv(expression_precision()) * np.outer(shares, shares)
    parts = np.array([PART_OF[name] for name in MEASURED])
    covariance *= parts[:, None] == parts
    covariance += _OWN_UNITS**2 * np.eye(len(MEASURED))
    precision, count = np.zeros((VALUE_COUNT, VALUE_COUNT)), len(MEASURED)
    precision[:count, :count] = np.linalg.inv(covariance)
    precision[count:, count:] = hidden_precision() / _HIDDEN_SHARE**2
    return np.asarray(np.linalg.cholesky(precision).T, np.float64)
