"""Visemes and expressions: from a clip's fields to the 20 shape keys that show them."""

import numpy as np
from numpy.typing import NDArray

from ...codec.clip import Clip
from ...codec.tables import FAP_NAMES
from ...head.model import Floats
from ...head.prior import expression_weights, face_prior, viseme_weights
from ...head.shapes.vocabulary import EXPRESSION_SHAPES, VISEME_SHAPES

COMPOUND_KEYS = VISEME_SHAPES + EXPRESSION_SHAPES
VISEME_COLUMNS = slice(None, len(VISEME_SHAPES))
EXPRESSION_COLUMNS = slice(len(VISEME_SHAPES), None)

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
