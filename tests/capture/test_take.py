import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from facewire.capture import take as take_module
from facewire.capture.finish import finish
from facewire.capture.options import FinishOptions
from facewire.capture.parts import PART_OF, mirrored
from facewire.capture.take import RawTake, TakeCamera
from facewire.codec import InputError

TIMES_S = np.arange(300) / 30
NOISE = np.random.default_rng(0).normal(0, 5, len(TIMES_S))


def take_of(unseen=(), **curves):
    values = np.column_stack(list(curves.values())).astype(float)
    confidence = np.ones(len(values))
    confidence[list(unseen)], values[list(unseen)] = 0, 9999
    trust = np.tile(confidence[:, None], len(curves))
    camera = TakeCamera(640, 480, 700.0, (1.0, 2.0, -600.0))
    return RawTake(Fraction(30), tuple(curves), values, trust, confidence, camera, 1.5, 2)


def test_a_take_survives_its_file(tmp_path):
    take = take_of([4, 5], open_jaw=NOISE, l_elbow_flexion=TIMES_S)
    take.save(tmp_path / "take")
    loaded = RawTake.load(tmp_path / "take")
    assert (loaded.fps, loaded.channels, loaded.camera) == (take.fps, take.channels, take.camera)
    assert (loaded.gaps, loaded.start_s, loaded.neutral_frame) == ([(4, 5)], 1.5, 2)
    assert loaded.values == pytest.approx(take.values, rel=1e-6)


def test_damaged_and_newer_takes_are_refused(monkeypatch):
    data = take_of(open_jaw=NOISE).to_bytes()
    for damaged in (b"", data[:-30], data[:300] + bytes(50) + data[350:]):
        with pytest.raises(InputError, match="damaged"):
            RawTake.from_bytes(damaged)
    monkeypatch.setattr(take_module, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="newer"):
        RawTake.from_bytes(data)


def test_smoothing_stills_a_still_face_by_its_strength():
    take = take_of(head_yaw=NOISE)
    none, usual, strong = (finish(take, FinishOptions(smoothing=s))["head_yaw"] for s in (0, 1, 4))
    assert np.array_equal(none, NOISE)
    assert strong.std() < usual.std() < 0.4 * NOISE.std()


def test_smoothing_keeps_quick_motion_with_no_lag():
    wave = np.exp(2j * np.pi * 5 * TIMES_S)
    smoothed = finish(take_of(raise_b_midlip=100 * wave.real + NOISE))["raise_b_midlip"]
    response = 2 * np.mean(smoothed * wave.conj()) / 100
    assert abs(response) > 0.95
    assert abs(np.angle(response)) < 0.02


def test_smoothing_keeps_a_blink_of_one_frame():
    lid = 4 * NOISE
    lid[100] = 1000
    assert finish(take_of(close_t_l_eyelid=lid))["close_t_l_eyelid"][100] > 950


def test_short_gaps_are_bridged_and_in_long_ones_the_face_rests():
    take = take_of([10, 11, *range(100, 160)], open_jaw=500 + 0 * TIMES_S, head_yaw=TIMES_S)
    clip = finish(take, FinishOptions(smoothing=0))
    assert clip["open_jaw"][[10, 11, 130]] == pytest.approx([500, 500, 0])
    assert np.abs(np.diff(clip["open_jaw"])).max() < 110
    assert clip["head_yaw"] == pytest.approx(TIMES_S)


def test_mirror_gains_and_parts():
    one = np.ones(3)
    take = take_of(close_t_l_eyelid=one, head_yaw=one, head_pitch=one, open_jaw=one)
    gains = {"head": 2.0, "head_pitch": 3.0}
    clip = finish(take, FinishOptions(mirror=True, gains=gains, parts=("lids", "head")))
    first = dict(zip(clip.channels, clip.values[0], strict=True))
    assert first == {"close_t_r_eyelid": 1, "head_pitch": 6, "head_yaw": -2}
    with pytest.raises(InputError, match="none of the chosen parts"):
        finish(take, FinishOptions(parts=("hands",)))


def test_each_channels_mirror_image():
    assert mirrored("stretch_l_cornerlip") == ("stretch_r_cornerlip", 1)
    assert mirrored("yaw_l_eyeball") == ("yaw_r_eyeball", -1)
    assert mirrored("l_elbow_flexion") == ("r_elbow_flexion", 1)
    assert mirrored("HumanoidRoot_tr_lateral") == ("HumanoidRoot_tr_lateral", -1)
    for channel in PART_OF:
        twin, sign = mirrored(channel)
        assert mirrored(twin) == (channel, sign)


def test_blenders_own_process_needs_no_heavy_library():
    program = (
        "import sys, facewire.capture.finish, facewire.capture.models;"
        "sys.exit(bool({'cv2', 'av', 'scipy', 'mediapipe', 'ai_edge_litert'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
