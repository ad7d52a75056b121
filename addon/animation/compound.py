"""Visemes and expressions: from a clip's fields to the 20 shape keys that show them."""

import numpy as np
from numpy.typing import NDArray

from ...codec.clip import Clip
from ...codec.tables import FAP_NAMES
from ...head.model import Floats
from ...head.prior import expression_weights, viseme_weights
from ...head.shapes.vocabulary import (
    VISEME_SHAPES,
    compound_shape_faps,
)

VISEME_COLUMNS = slice(None, len(VISEME_SHAPES))
EXPRESSION_COLUMNS = slice(len(VISEME_SHAPES), None)

_UNSEEN_UNITS = 0.25


def key_weights(clip: Clip) -> Floats:
    """(T, 20), for COMPOUND_SHAPES."""
    return np.hstack([viseme_weights(clip)[:, 1:], expression_weights(clip)[:, 1:]])


def overridden(clip: Clip) -> NDArray[np.bool_]:
    """(20,): the keys that would move a low-level FAP that the clip sets itself."""
    known = [name in clip for name in FAP_NAMES]
    return np.asarray((np.abs(compound_shape_faps()[:, known]) > _UNSEEN_UNITS).any(axis=1))
