import re
from fractions import Fraction

import numpy as np
import pytest

from facewire.benchmarks.codec.size import as_the_peer_was_fed
from facewire.codec import Clip, FacewireWarning, TargetError, decode, encode, measure
from facewire.codec.fba.bitstream import writer
from facewire.codec.resample import unwrap_angles
from facewire.codec.tables import BAP_NAMES, BAP_QUANT_SCALES, CHANNELS, PARAMETERS
from facewire.tests.codec.clips import FIELDS, checked_planes, error_steps, played, take

ROOT = "HumanoidRoot_tr_frontal"


def level_sizes(channels, quant):
    sizes = []
    for name in channels:
        if name in FIELDS:
            sizes.append(quant if FIELDS[name].coding == "amount" else 1)
        else:
            scale = BAP_QUANT_SCALES[quant] if name in BAP_NAMES else quant
            sizes.append(PARAMETERS[name].step * scale)
    return np.maximum(sizes, 1)


@pytest.mark.parametrize("seed", range(40))
def test_what_is_encoded_decodes_within_half_a_step(seed):
    random = np.random.default_rng(seed)
    pool = [CHANNELS, CHANNELS[:76], CHANNELS[:14], BAP_NAMES][seed % 4]
    clip = take(random.integers(1, 40), random.choice(pool, random.integers(1, 30)), seed=seed)
    if seed % 3 == 0:
        clip = Clip.from_channels(25, {name: clip[name].round() for name in clip.channels})
    quant = int(random.integers(1, 32))
    data = encode(clip, quant=quant, intra_every=[None, 0.04, 0.4][seed % 5 % 3])
    error = np.abs(played(data, clip.channels) - clip.values)
    assert (error <= level_sizes(clip.channels, quant) / 2).all()


def test_quantiser_0_is_lossless_past_the_halving_of_the_counts():
    # One leap each way gives the widest range, whose counts are halved soonest.
    curve = np.append([0, 1860, 0], np.arange(13_000) % 3)
    clip = Clip.from_channels(25, {"open_jaw": curve})
    assert np.array_equal(played(encode(clip, quant=0), clip.channels), clip.values)


def test_long_runs_of_zeros_are_stuffed():
    climb = Clip.from_channels(25, dict.fromkeys(CHANNELS[10:20], np.arange(1, 6) * 1860))
    data = encode(climb, quant=0)
    assert "0" * 22 + "1" in f"{int.from_bytes(data[4:-4]):b}"
    assert np.array_equal(played(data, climb.channels), climb.values)


def test_short_last_planes_and_zero_runs_are_avoided(monkeypatch):
    nudged, original = [], writer.PlaneWriter._assemble_nudged
    monkeypatch.setattr(
        writer.PlaneWriter, "_assemble_nudged", lambda *args: nudged.append(1) or original(*args)
    )
    # Each frame is an I plane before a start code, and the second segment opens with zeros.
    random = np.random.default_rng(1)
    curves = {name: random.integers(0, FIELDS[name].maximum + 1, 1500) for name in CHANNELS[:3]}
    curves |= dict.fromkeys(CHANNELS[10:13], np.full(1500, 1860))
    clip = Clip.from_channels(25, curves)
    error = np.abs(played(encode(clip, quant=0, intra_every=0.04), clip.channels) - clip.values)
    assert error.max() == 1
    assert 0 < np.count_nonzero(error) == len(nudged) < 15
    for frames in range(2, 10):
        checked_planes(encode(Clip.from_channels(25, {"open_jaw": np.zeros(frames)})))


def test_the_default_is_small_and_keeps_lids_and_lips_closed():
    clip = take(250)
    shut = {"close_t_l_eyelid": np.tile([0, 1024.0], 125), "lower_t_midlip": np.zeros(250)}
    clip = Clip.from_channels(25, {name: clip[name] for name in clip.channels} | shut)
    back = decode(encode(clip))
    assert back.channels == clip.channels
    assert all(np.abs(back[name] - curve).max() <= 1 for name, curve in shut.items())
    assert np.abs(back["head_yaw"] - clip["head_yaw"]).max() <= 255
    assert np.abs(back[ROOT] - clip[ROOT]).max() <= 0.5
    assert measure(clip).bits_per_s < 3000


def test_visemes_and_expressions_alone_are_exact_by_default():
    clip = take(40, FIELDS)
    assert np.array_equal(played(encode(clip), clip.channels), clip.values)
    assert np.array_equal(decode(encode(clip, bitrate=1e5)).values, clip.values)
    assert np.array_equal(decode(encode(clip, max_error=0)).values, clip.values)


def test_still_frames_are_skipped_between_planes_at_both_ends():
    clip = Clip.from_channels(25, {"open_jaw": [0] * 100 + [80] * 100})
    planes = checked_planes(encode(clip))
    assert [(plane.frame, plane.intra) for plane in planes] == [(0, 1), (99, 0), (100, 0), (199, 0)]


def test_regular_i_planes_have_start_codes_and_drop_channels_only_once_they_are_at_rest():
    clip = Clip.from_channels(10, {"open_jaw": [84] * 10 + [0] * 20, "head_yaw": np.zeros(30)})
    data = encode(clip, intra_every=1)
    intra = [(p.frame, p.has_code, len(p.values)) for p in checked_planes(data) if p.intra]
    assert intra == [(0, False, 2), (10, True, 1), (20, True, 0)]
    assert np.array_equal(played(data, clip.channels), clip.values)


@pytest.mark.parametrize(
    ("channel", "fps", "stated"),
    [("open_jaw", 29.97, 30), ("open_jaw", 300, 255), ("l_elbow_flexion", 12.75, 13)],
)
def test_an_unsafe_rate_is_resampled_by_time(channel, fps, stated):
    clip = Clip.from_channels(fps, {channel: np.arange(1200)})
    with pytest.warns(FacewireWarning, match="resampled"):
        back = decode(encode(clip, quant=0))
    assert back.fps == stated
    assert back.duration_s == pytest.approx(clip.duration_s, abs=0.5 / stated)
    assert np.abs(back[channel] - back.times_s * float(clip.fps))[:-1].max() <= 0.5


def test_a_face_keeps_a_rate_in_sixteenths():
    assert decode(encode(take(5, fps=12.5))).fps == Fraction(25, 2)


def test_a_spin_wraps_at_i_planes_and_unwraps_again():
    spin = Clip.from_channels(25, {"HumanoidRoot_rt_body_turn": np.arange(100) * 20_000})
    data = encode(spin, intra_every=0.4)
    assert np.abs(played(data, spin.channels)[::10]).max() < 316_200
    assert np.abs(unwrap_angles(decode(data)).values - spin.values).max() <= 85
    assert measure(spin, intra_every=0.4).error_steps < 0.5


def test_a_jump_too_large_for_a_p_plane_gets_an_i_plane():
    clip = Clip.from_channels(25, {"close_t_l_eyelid": [-1000, -1000, 1000, 1000]})
    assert [plane.intra for plane in checked_planes(encode(clip))] == [1, 0, 1, 0]


@pytest.mark.parametrize("options", [{}, {"quant": 4}, {"max_error": 5}, {"bitrate": 900}])
def test_a_translation_is_never_clamped(options):
    walk = Clip.from_channels(25, {ROOT: np.arange(100) * 100})
    assert error_steps(walk, encode(walk, **options)) <= 5
    with pytest.raises(TargetError, match=f"{ROOT} is 5,000 at frame 50"):
        encode(walk, intra_every=1, **options)


def test_a_quantiser_that_cannot_hold_the_clip_names_one_that_can():
    with pytest.raises(TargetError, match=r"nearest quantiser .* is 1\."):
        encode(Clip.from_channels(25, {"head_yaw": [50_000]}), quant=0)


@pytest.mark.parametrize(("max_error", "intra_every"), [(0.35, None), (2, 1), (40, None)])
def test_an_error_target_is_kept_and_used(max_error, intra_every):
    clip = take(60)
    report = measure(clip, max_error=max_error, intra_every=intra_every)
    data = encode(clip, max_error=max_error, intra_every=intra_every)
    assert (report.size_bytes, report.error_steps) == (
        len(data),
        pytest.approx(error_steps(clip, data)),
    )
    assert 0.85 * max_error < report.error_steps <= max_error


@pytest.mark.parametrize("bitrate", [500, 2000])
def test_a_bit_rate_is_kept_and_used(bitrate):
    clip = take(60)
    data = encode(clip, bitrate=bitrate)
    checked_planes(data)
    assert 0.95 * bitrate < 8 * len(data) / clip.duration_s <= bitrate


def test_levels_chosen_by_cost_beat_rounding_at_the_same_error():
    clip = take(150)
    rounded = measure(clip, quant=12)
    assert measure(clip, max_error=rounded.error_steps).size_bytes < 0.95 * rounded.size_bytes


@pytest.mark.parametrize(("option", "value"), [("max_error", 0.01), ("bitrate", 5)])
def test_a_target_out_of_reach_names_one_that_can_be_met(option, value):
    clip = take(30)
    with pytest.raises(TargetError, match="out of reach") as refusal:
        encode(clip, **{option: value})
    nearest = float(re.search(r"can be met is (\d+(\.\d+)?)", str(refusal.value))[1])
    report = measure(clip, **{option: nearest})
    assert (
        0.9 * nearest
        < (report.bits_per_s if option == "bitrate" else report.error_steps)
        <= nearest
    )


@pytest.mark.parametrize("options", [{}, {"max_error": 0}, {"bitrate": 1e4}])
def test_a_clip_of_no_channels_keeps_its_length(options):
    assert decode(encode(take(7).select([]), **options)).frame_count == 7


@pytest.mark.parametrize(
    "options",
    [{"quant": 32}, {"quant": 1, "bitrate": 9}, {"max_error": np.nan}, {"intra_every": 0}],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(TargetError):
        encode(take(2), **options)


@pytest.mark.parametrize(
    ("name", "frames", "peer_error", "peer_bytes"),
    [("xface-anger.fap", 108, 2.1045, 1166), ("vreng-bye.bap", 171, 4.0558, 822)],
)
def test_real_clips_are_smaller_than_the_peers(shared, name, frames, peer_error, peer_bytes):
    clip = as_the_peer_was_fed(shared / "mpeg4/corpus/ascii" / name, frames)
    data = encode(clip, max_error=peer_error)
    assert error_steps(clip, data) <= peer_error
    assert len(data) < 0.92 * peer_bytes
