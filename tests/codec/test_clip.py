from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from facewire.codec import Clip, InputError
from facewire.codec.clip import exact_rate


def test_channels_are_kept_in_the_standards_order():
    clip = Clip.from_channels(25, {"l_hip_flexion": [1, 2], "open_jaw": [3, 4]})
    assert clip.channels == ("open_jaw", "l_hip_flexion")
    assert clip.table(["head_yaw", "l_hip_flexion"]).tolist() == [[0, 1], [0, 2]]
    assert clip.select(["open_jaw", "head_yaw"]).values.tolist() == [[3], [4]]


@pytest.mark.parametrize(
    "curves", [{}, {"smile": [1]}, {"open_jaw": [np.nan]}, {"open_jaw": [1], "head_yaw": [1, 2]}]
)
def test_impossible_curves_are_refused(curves):
    with pytest.raises(InputError):
        Clip.from_channels(25, curves)


@pytest.mark.parametrize(
    ("rounded", "exact"),
    [(29.97, Fraction(30000, 1001)), (23.98, Fraction(24000, 1001)), (30, 30), (12.5, 12.5)],
)
def test_a_rounded_rate_becomes_exact(rounded, exact):
    assert exact_rate(rounded) == exact_rate(np.float32(rounded)) == exact


def test_a_clip_always_has_an_exact_rate():
    clip = Clip.from_channels(25, {"open_jaw": [1]})
    assert replace(clip, fps=29.97).fps == Fraction(30000, 1001)
    with pytest.raises(InputError, match="frame rate of 0"):
        replace(clip, fps=0)
