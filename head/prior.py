"""What natural faces do, in FAPs, and the full face that a clip stands for."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..codec.clip import Clip
from ..codec.tables import EXPRESSIONS, FAP_NAMES, FAPS, VISEMES
from .assets import load_asset
from .model import Floats

FULL_AMOUNT = 63
"""The largest viseme blend and expression intensity."""

# Jaw and lips, brows, cheeks and nose move together. Eyes, tongue, head and ears are never guessed.
_INFERABLE = np.array([fap.group in (2, 4, 5, 8, 9) for fap in FAPS])


@dataclass(frozen=True, eq=False)
class FacePrior:
    """All in MPEG-4 units, with a column for each of `tables.FAPS`.

    covariance: (66, 66), of a face whose natural units each vary with a deviation of 1.
    unit_names, unit_faps: (52,) and (52, 66), ARKit's face units at weight 1.
    viseme_faps: (15, 66), for `tables.VISEMES`. Row 0 is at rest.
    expression_faps: (7, 66), for `tables.EXPRESSIONS`. Row 0 is at rest.
    """

    covariance: Floats
    unit_names: NDArray[np.str_]
    unit_faps: Floats
    viseme_faps: Floats
    expression_faps: Floats


@cache
def face_prior() -> FacePrior:
    return load_asset(FacePrior)


def viseme_weights(clip: Clip) -> Floats:
    """(T, 15). With no visemes in the clip, all the weight is on silence."""
    first, second, blend = clip.table(["viseme_select1", "viseme_select2", "viseme_blend"]).T
    share = np.clip(blend / FULL_AMOUNT, 0, 1) if "viseme_blend" in clip else np.ones(len(blend))
    return _selected(first, share, len(VISEMES)) + _selected(second, 1 - share, len(VISEMES))


def expression_weights(clip: Clip) -> Floats:
    """(T, 7)."""
    weights = np.zeros((clip.frame_count, len(EXPRESSIONS)))
    for slot in "12":
        select, intensity = clip.table(
            [f"expression_select{slot}", f"expression_intensity{slot}"]
        ).T
        weights += _selected(select, np.clip(intensity / FULL_AMOUNT, 0, 1), len(EXPRESSIONS))
    return weights


def compound_faps(visemes: Floats, expressions: Floats) -> Floats:
    """(T, 66): what (T, 15) viseme and (T, 7) expression weights do, as low-level FAPs."""
    prior = face_prior()
    return visemes @ prior.viseme_faps + expressions @ prior.expression_faps


def played_faps(clip: Clip) -> Floats:
    """(T, 66): the face to show for a clip.

    A low-level FAP that the clip has is played as it is, and overrides visemes and expressions.
    One that it lacks takes their value, plus what the others make likely.
    """
    known = np.array([name in clip for name in FAP_NAMES])
    faps = compound_faps(viseme_weights(clip), expression_weights(clip))
    beyond_compound = clip.table(FAP_NAMES)[:, known] - faps[:, known]
    return faps + beyond_compound @ completion(known)


def completion(known: NDArray[np.bool_]) -> Floats:
    """(known, 66): the matrix that extends the known FAPs to the likeliest whole face."""
    covariance = face_prior().covariance
    given, guessed = known & _INFERABLE, ~known & _INFERABLE
    matrix = np.eye(len(FAPS))
    matrix[np.ix_(given, guessed)] = np.linalg.solve(
        covariance[np.ix_(given, given)], covariance[np.ix_(given, guessed)]
    )
    return matrix[known]


def _selected(selects: Floats, amounts: Floats, count: int) -> Floats:
    """A row a frame, with the amount in the selected column. One out of range shows nothing."""
    weights: Floats = (np.rint(selects)[:, None] == np.arange(count)) * amounts[:, None]
    return weights
