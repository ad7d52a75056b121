"""How far a supple person's joints go, as bounds on the BAPs."""

import re

import numpy as np

from ...codec.body.posture import POSTURE_NAMES
from ...codec.tables import RADIANS_PER_UNIT
from ..model import Floats

# Degrees, for the left side. True where the same movement has the other sign on the right.
_RANGES = {
    "sacroiliac_.*": (-10, 10, False),
    "hip_flexion": (-35, 135, False),
    "hip_abduct": (-30, 70, True),
    "hip_twisting": (-60, 45, True),
    "knee_flexion": (-155, 3, False),
    "knee_twisting": (-20, 20, True),
    "ankle_flexion": (-60, 35, False),
    "ankle_twisting": (-25, 25, True),
    "subtalar_flexion": (-30, 20, True),
    "midtarsal_twisting": (-10, 10, True),
    "metatarsal_flexion": (-30, 70, False),
    "sternoclavicular_abduct": (-10, 35, True),
    "sternoclavicular_rotate": (-25, 20, True),
    "acromioclavicular_.*": (-10, 10, True),
    "shoulder_flexion": (-60, 180, False),
    "shoulder_abduct": (-45, 170, True),
    "shoulder_twisting": (-100, 100, True),
    "elbow_flexion": (-3, 150, False),
    "elbow_twisting": (-90, 90, True),
    "wrist_flexion": (-75, 85, True),
    "wrist_pivot": (-40, 25, False),
    "wrist_twisting": (-25, 25, True),
    "skullbase_(roll|torsion)": (-15, 15, False),
    "skullbase_tilt": (-20, 25, False),
    "vc1_torsion": (-30, 30, False),
    r"vc\d_.*": (-8, 8, False),
    r"vt\d+_.*": (-4, 4, False),
    r"vl\d_tilt": (-13, 7, False),
    r"vl\d_roll": (-6, 6, False),
    r"vl\d_torsion": (-3, 3, False),
    "thumb1_flexion": (-50, 25, False),
    "thumb1_pivot": (-20, 60, True),
    "thumb1_twisting": (-20, 60, True),
    "thumb2_flexion": (-60, 15, False),
    "thumb3_flexion": (-85, 25, False),
    r"\w+0_flexion": (-10, 5, False),
    r"\w+1_flexion": (-95, 30, False),
    r"\w+1_pivot": (-25, 25, True),
    r"\w+1_twisting": (-10, 10, True),
    r"\w+2_flexion": (-110, 5, False),
    r"\w+3_flexion": (-85, 10, False),
}


def _bounds(name: str) -> tuple[float, float]:
    if name.startswith("HumanoidRoot"):
        return -np.inf, np.inf
    low, high, mirrored = next(
        bounds for pattern, bounds in _RANGES.items() if re.fullmatch(f"([lr]_)?{pattern}", name)
    )
    return (-high, -low) if mirrored and name.startswith("r_") else (low, high)


BAP_LIMITS: Floats = np.radians([_bounds(name) for name in POSTURE_NAMES]) / RADIANS_PER_UNIT
"""(186, 2): each BAP's least and greatest value, in its own unit. The root's are infinite."""
