"""The values that the fine solve finds: the measured FAPs, and others that only get in the way.

Lips that push forward or cheeks that puff move the skin too. Left out of the solve, their motion
would be put down to the measured FAPs. They are too weakly seen to be kept.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from ...codec.tables import FAP_INDEX, FAPS, FAPU
from ...head.model import SKIN_VERTEX_COUNT, Floats, Head, Indices
from ...head.prior import face_prior
from ..face.solving.performer import MEASURED, Performer, at_vertices
from ..face.solving.solver import Poses, Sites

_HIDDEN_NUMBERS = {14, 16, 17, 18, *range(39, 43), *range(61, 65)}
_HIDDEN = [index for index, fap in enumerate(FAPS) if fap.number in _HIDDEN_NUMBERS]
VALUE_COUNT = len(MEASURED) + len(_HIDDEN)


def skin_of(performer: Performer) -> Sites:
    """The skin's vertices, and then the pupils.

    A hidden value is how far its FAP departs from what the measured ones make likely.
    """
    sites = performer.sites(at_vertices(skin_vertices(performer.head)))
    hidden_mm = performer.head.basis_mm[_HIDDEN][:, skin_vertices(performer.head)] / FAPU
    return Sites(sites.rest_mm, np.dstack([sites.basis_mm, hidden_mm.transpose(1, 2, 0)]))


def skin_vertices(head: Head) -> Indices:
    return np.append(np.arange(SKIN_VERTEX_COUNT), [head.vertex_of("3.5"), head.vertex_of("3.6")])


def with_hidden(poses: Poses) -> Poses:
    return replace(poses, values=np.pad(poses.values, ((0, 0), (0, len(_HIDDEN)))))


def without_hidden(poses: Poses) -> Poses:
    return replace(poses, values=poses.values[:, : len(MEASURED)])


@cache
def hidden_precision() -> Floats:
    """Their inverse covariance, given the measured FAPs, with natural units at full weight."""
    rows = [FAP_INDEX[name] for name in MEASURED if "eyeball" not in name] + _HIDDEN
    precision = np.linalg.inv(face_prior().covariance[np.ix_(rows, rows)])
    return np.asarray(precision[-len(_HIDDEN) :, -len(_HIDDEN) :], np.float64)
