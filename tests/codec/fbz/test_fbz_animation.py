import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewire.codec import Clip, TargetError, measure, read, write
from facewire.codec.fbz.animation import decode, read_animation
from facewire.codec.fbz.container import unpack
from facewire.codec.fbz.curves.methods import METHODS
from facewire.codec.fbz.rate_control import encode_clip
from facewire.codec.rate import RateOptions, coding_error
from facewire.codec.tables import CHANNELS, FAP_NAMES, PARAMETERS
from facewire.tests.codec.clips import FULL_TURN, take


def coded(clip, **options):
    """The file and what it decodes to, which must be what the writer said."""
    result = encode_clip(clip, RateOptions(**options))
    back = decode(result.data)
    assert (back.fps, back.channels) == (clip.fps, clip.channels)
    assert coding_error(clip, back.values) == pytest.approx(result.error_steps, abs=1e-6)
    return result, back


def mixed(frames=120):
    """Twenty channels that three causes move."""
    causes = take(frames, FAP_NAMES[:3], seed=4).values
    shares = np.random.default_rng(1).normal(size=(3, 20))
    return Clip.from_channels(
        30, dict(zip(FAP_NAMES, (causes / causes.std(0) @ shares).T * 99, strict=False))
    )


@pytest.mark.parametrize("method", METHODS)
def test_each_method_meets_its_targets_closely(method):
    clip = take(70, FAP_NAMES[:8])
    within, _ = coded(clip, max_error=1.5, method=method)
    assert 1.4 < within.error_steps <= 1.5
    assert read_animation(unpack(within.data)).method == method
    assert 370 < coded(clip, bitrate=400, method=method)[0].report.bits_per_s <= 400


def test_the_default_keeps_the_smallest_and_halves_fba():
    clip = mixed()
    sizes = {m: len(coded(clip, max_error=1, method=m)[0].data) for m in (*METHODS, None)}
    assert sizes[None] == min(sizes.values())
    assert sizes["pca+dct"] < sizes["dct"] < sizes["pc"]
    assert sizes[None] < 0.5 * measure(clip, max_error=1).size_bytes


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    channels=st.lists(st.sampled_from(CHANNELS), min_size=1, max_size=6, unique=True),
    frames=st.sampled_from([1, 2, 5, 13, 40, 257, 530]),
    fps=st.sampled_from([25, Fraction(30000, 1001), Fraction(7, 3)]),
    quant=st.sampled_from([0, 1, 8, 31]),
    method=st.sampled_from(METHODS),
    seed=st.integers(0, 99),
)
def test_any_clip_comes_back_within_its_quantiser(channels, frames, fps, quant, method, seed):
    clip = take(frames, channels, fps, seed)
    result, back = coded(clip, quant=quant, method=method)
    assert result.error_steps <= 0.75 * {0: 1, 1: 1, 8: 14, 31: 127}[quant] + 0.3
    for name in set(channels) - set(PARAMETERS):
        assert np.array_equal(back[name], clip[name])


@pytest.mark.parametrize("options", [{"quant": 0}, {"max_error": 0}])
def test_whole_numbers_can_be_kept_exactly(options):
    clip = take(30, ["open_jaw", "head_yaw", "l_elbow_flexion", "viseme_blend"])
    clip = replace(clip, values=np.rint(clip.values))
    assert np.array_equal(coded(clip, **options)[1].values, clip.values)


def test_a_channel_at_rest_stays_exactly_at_rest():
    clip = mixed(40)
    clip.values[:, 3] = 0
    assert not coded(clip, max_error=3, method="pca+dct")[1].values[:, 3].any()


def test_a_wrapped_angle_is_not_smeared_across_its_jump():
    turn = np.linspace(0, 2 * FULL_TURN, 90)
    clip = Clip.from_channels(25, {"head_yaw": (turn + FULL_TURN / 2) % FULL_TURN - FULL_TURN / 2})
    assert np.abs(coded(clip, method="dct")[1]["head_yaw"] - turn).max() < 1000


@pytest.mark.parametrize("target", ["bitrate", "max_error"])
def test_a_target_out_of_reach_names_one_that_can_be_met(target):
    clip = take(30, FAP_NAMES[:3])
    with pytest.raises(TargetError, match="out of reach") as refusal:
        coded(clip, **{target: 1e-3})
    coded(clip, **{target: float(re.search(r"met is ([\d.]*\d)", str(refusal.value))[1])})


def test_a_huge_value_is_refused_and_never_clamped():
    with pytest.raises(TargetError, match="too large"):
        coded(Clip.from_channels(25, {"open_jaw": [0, 1e11]}))


def test_options_that_belong_to_the_other_format_are_refused(tmp_path):
    clip = take(10)
    with pytest.raises(TargetError, match="no I planes"):
        write(clip, tmp_path / "a.fbz", intra_every=1)
    with pytest.raises(TargetError, match="no methods"):
        write(clip, tmp_path / "a.fba", method="dct")
    with pytest.raises(TargetError, match="no method 'zip'"):
        write(clip, tmp_path / "a.fbz", method="zip")
    write(clip, tmp_path / "a.FBZ", method="dct")
    assert read(tmp_path / "a.FBZ").frame_count == 10
