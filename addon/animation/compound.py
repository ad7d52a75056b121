"""Visemes and expressions: between a clip's fields and the 20 shape keys that show them."""

import numpy as np
from numpy.typing import NDArray

from ...codec.clip import Clip
from ...codec.tables import FAP_NAMES
from ...head.model import Floats
from ...head.prior import FULL_AMOUNT, expression_weights, face_prior, viseme_weights
from ..character.channels import EXPRESSION_KEYS, VISEME_KEYS

COMPOUND_KEYS = VISEME_KEYS + EXPRESSION_KEYS
VISEME_COLUMNS = slice(None, len(VISEME_KEYS))
EXPRESSION_COLUMNS = slice(len(VISEME_KEYS), None)

_UNSEEN_UNITS = 0.25


def key_weights(clip: Clip) -> Floats:
    """(T, 20), for COMPOUND_KEYS."""
    return np.hstack([viseme_weights(clip)[:, 1:], expression_weights(clip)[:, 1:]])


def key_faps() -> Floats:
    """(20, 66): what each of COMPOUND_KEYS does."""
    prior = face_prior()
    return np.vstack([prior.viseme_faps[1:], prior.expression_faps[1:]])


def overridden(clip: Clip) -> NDArray[np.bool_]:
    """(20,): the keys that would move a low-level FAP that the clip sets itself."""
    known = [name in clip for name in FAP_NAMES]
    return np.asarray((np.abs(key_faps()[:, known]) > _UNSEEN_UNITS).any(axis=1))


def viseme_fields(weights: Floats) -> dict[str, Floats]:
    """The two strongest of (T, 14) weights. Silence takes what they leave of 1."""
    silence = np.maximum(1 - weights.sum(axis=1), 0)
    selects, amounts = _two_strongest(np.column_stack([silence, weights]))
    return {
        "viseme_select1": selects[0],
        "viseme_select2": selects[1],
        "viseme_blend": np.rint(FULL_AMOUNT * amounts[0] / amounts.sum(axis=0)),
    }


def expression_fields(weights: Floats) -> dict[str, Floats]:
    """The two strongest of (T, 6) weights."""
    selects, amounts = _two_strongest(np.column_stack([np.zeros(len(weights)), weights]))
    intensities = np.rint(FULL_AMOUNT * np.minimum(amounts, 1))
    return {
        "expression_select1": selects[0],
        "expression_intensity1": intensities[0],
        "expression_select2": selects[1],
        "expression_intensity2": intensities[1],
    }


def _two_strongest(weights: Floats) -> tuple[Floats, Floats]:
    """(2, T) columns and (2, T) weights. A weight of 0 selects column 0."""
    columns = np.argsort(-weights, axis=1, kind="stable")[:, :2]
    amounts = np.maximum(np.take_along_axis(weights, columns, axis=1), 0)
    return (columns * (amounts > 0)).T.astype(np.float64), amounts.T
