"""From weights of visemes and expressions to the fields of FAP 1 and FAP 2, which hold two each."""

import numpy as np

from .model import Floats
from .prior import FULL_AMOUNT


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
