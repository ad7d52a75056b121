"""A clip as ARKit describes a face, and back."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...codec.clip import Clip
from ...codec.tables import FAP_NAMES, RADIANS_PER_UNIT
from ..model import Floats
from ..pose import EYE_ROTATIONS, HEAD_ROTATION
from ..prior import played_faps
from .vocabulary import arkit_names, known_shapes
from .weights import shape_faps, shape_weights

_LEAST_MOVEMENT = 1.0
"""In FAP units: a FAP that no shape moves this far is left out of the clip."""


@dataclass(frozen=True, eq=False)
class ArkitFace:
    """T frames. Angles have the FAPs' senses: pitch down, yaw to the left, roll to the right.

    weights: a (T,) curve from 0 to 1 for each of `arkit_names()`.
    head_rad: (T, 3) pitch, yaw and roll.
    gaze_rad: (T, 2, 2), the left and the right eye's pitch and yaw in the head.
    """

    weights: dict[str, Floats]
    head_rad: Floats
    gaze_rad: Floats


def arkit_face(clip: Clip) -> ArkitFace:
    faps, names = played_faps(clip), arkit_names()
    return ArkitFace(
        dict(zip(names, shape_weights(faps, names).T, strict=True)),
        faps[:, HEAD_ROTATION] * RADIANS_PER_UNIT,
        faps[:, EYE_ROTATIONS] * RADIANS_PER_UNIT,
    )


def clip_from_shapes(
    fps: Fraction, weights: Mapping[str, Floats], head_rad: Floats | None = None
) -> Clip:
    """The clip of (T,) curves for any of `known_shapes()`. Gaze comes from the eyeLook shapes."""
    names = list(weights)
    faps = shape_faps(np.column_stack(list(weights.values())), names)
    used = np.abs([known_shapes()[name] for name in names]).max(axis=0) >= _LEAST_MOVEMENT
    if head_rad is not None:
        faps[:, HEAD_ROTATION] = head_rad / RADIANS_PER_UNIT
        used[HEAD_ROTATION] = True
    return Clip.from_channels(fps, {FAP_NAMES[i]: faps[:, i] for i in np.flatnonzero(used)})
