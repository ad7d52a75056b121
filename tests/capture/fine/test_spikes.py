import numpy as np
import pytest

from facewire.capture.face.solving.performer import COLUMN, MEASURED
from facewire.capture.fine.spikes import without_spikes
from facewire.capture.smoothing import jitter


def test_a_leap_that_the_network_did_not_see_is_held_back_but_a_blink_is_not():
    seen = np.zeros((20, len(MEASURED)))
    lid, brow = COLUMN["close_t_l_eyelid"], COLUMN["raise_l_o_eyebrow"]
    seen[5, lid] = 900
    values = seen.copy()
    values[5, lid], values[3:5, brow], values[12:, brow] = 1024, 200, 50
    kept = without_spikes(values, seen)
    assert kept[5, lid] == 1024
    assert kept[:12, brow].max() < 10
    assert kept[12:, brow] == pytest.approx(50)


def test_a_short_take_gives_its_jitter_and_bursts_of_motion_do_not_count():
    noise = np.random.default_rng(0).standard_normal((50, 400))
    seen = np.ones(noise.shape, np.bool_)
    assert np.quantile(jitter(noise, seen), 0.05) > 0.65
    noise[10:14] += 200
    assert np.median(jitter(noise, seen)) < 1.5
