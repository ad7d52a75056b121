"""Tell skin from hair and clothes, by the person's own complexion."""

import numpy as np

from ....head.model import Floats
from ....head.surface import smoothstep

_BLACK_LEVEL = 8.0


def skin_likeness(colours: Floats, complexion: Floats) -> Floats:
    """From 0 to 1, for (..., 3) sRGB. Shadow may darken skin a lot, but not change its hue."""
    ratios = np.log((colours + _BLACK_LEVEL) / (complexion + _BLACK_LEVEL))
    brighter = ratios.mean(axis=-1)
    hue = np.linalg.norm(ratios - brighter[..., None], axis=-1)
    return (
        smoothstep(0.26, 0.16, hue)
        * smoothstep(-1.1, -0.7, brighter)
        * smoothstep(0.8, 0.55, brighter)
    )
