import numpy as np
import pytest

from facewire.codec import Clip, InputError
from facewire.codec.resample import FULL_TURN, resample, unwrap_angles


def test_curves_and_confidence_keep_their_timing():
    clip = resample(Clip.from_channels(10, {"open_jaw": [0, 10, 30]}, [1, 0, 1]), 20)
    assert clip["open_jaw"].tolist() == [0, 5, 10, 20, 30, 30]
    assert clip.confidence.tolist() == [1, 0.5, 0, 0.5, 1, 1]


def test_an_amount_is_interpolated_only_while_its_selects_stay():
    curves = {"viseme_select1": [2, 2, 10], "viseme_blend": [0, 60, 10]}
    clip = resample(Clip.from_channels(10, curves), 30)
    assert clip["viseme_select1"].tolist() == [2] * 5 + [10] * 4
    assert clip["viseme_blend"][:7] == pytest.approx([0, 20, 40, 60, 60, 10, 10])


def test_angles_go_the_short_way_and_distances_do_not():
    jump = [300_000, -300_000]
    clip = Clip.from_channels(10, {"head_yaw": jump, "extension_187": jump})
    assert unwrap_angles(clip).values[1] == pytest.approx([FULL_TURN - 300_000, -300_000])
    assert resample(clip, 20).values[1] == pytest.approx([FULL_TURN / 2, 0])


def test_a_rate_that_would_pass_the_limits_is_refused():
    with pytest.raises(InputError, match="limits"):
        resample(Clip.from_channels(1, {"open_jaw": np.zeros(100)}), 1e9)
