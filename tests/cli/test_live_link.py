import json

import numpy as np
import pytest

from facewire.benchmarks.characters.live_link import correlations
from facewire.codec import Clip, read, write
from facewire.head.shapes.live_link import read_take

TAKE = """Timecode,BlendShapeCount,JawOpen,EyeBlinkLeft,EyeBlinkRight,EyeLookOutLeft,HeadPitch
10:00:00:58.500,61,0.0,0,0,0,0
10:00:01:00.500,61,0.5,1,0,0.5,0.2
10:00:01:02.500,61,0.0,0,0,0,0
"""


@pytest.fixture
def take(tmp_path):
    (tmp_path / "take.csv").write_text(TAKE)
    return tmp_path / "take.csv"


def test_shapes_become_the_faps_of_the_same_side(cli, take, tmp_path):
    assert cli("convert", take, tmp_path / "faps.csv")[0] == 0
    clip = read(tmp_path / "faps.csv")
    assert clip.fps == 30
    assert clip["close_t_l_eyelid"][1] == pytest.approx(1024, abs=1)
    assert abs(clip["close_t_r_eyelid"][1]) < 1
    assert clip["open_jaw"][1] > 300
    assert clip["yaw_l_eyeball"][1] > 10_000
    assert clip["head_pitch"][1] == pytest.approx(-20_000)


def test_timecodes_are_kept_or_given(cli, take, tmp_path):
    out = tmp_path / "out.csv"
    assert cli("convert", take, out, "--arkit")[0] == 0
    times = [line.split(",")[0] for line in out.read_text().splitlines()]
    assert times == [line.split(",")[0] for line in TAKE.splitlines()]
    assert read_take(out).curves["JawOpen"] == pytest.approx([0, 0.5, 0], abs=0.01)
    assert read_take(out).curves["HeadPitch"] == pytest.approx([0, 0.2, 0])
    assert cli("convert", take, out, "--arkit", "--timecode", "1:02:03:30")[0] == 0
    assert read_take(out).start_s == 3723.5


def test_info_names_it(cli, take):
    assert "Live Link Face CSV, from timecode 10:00:00:58.500" in cli("info", take)[1]
    assert json.loads(cli("info", take, "--json")[1])["frames"] == 3


def test_what_it_cannot_hold_is_refused(cli, take, tmp_path):
    write(Clip.from_channels(25, {"l_elbow_flexion": [0, 9000]}), tmp_path / "body.csv")
    for words, status, cause in (
        ((take, tmp_path / "out.fba", "--arkit"), 1, "End its name with .csv"),
        ((tmp_path / "body.csv", tmp_path / "out.csv", "--arkit"), 1, "has no face"),
        ((take, tmp_path / "out.csv", "--arkit", "--timecode", "noon"), 2, "not a timecode"),
    ):
        found, _, error = cli("convert", *words)
        assert (found, cause in error) == (status, True)
    assert not list(tmp_path.glob("out.*"))


def test_a_real_take_survives_a_stream(cli, shared, tmp_path):
    source = shared / "footage/data/livelink_rom_3.csv"
    stream, back = tmp_path / "take.fba", tmp_path / "back.csv"
    assert cli("convert", source, stream, "--quant", 1)[0] == 0
    assert cli("convert", stream, back, "--arkit")[0] == 0
    assert back.read_text().split("\n")[0] == source.read_text().split("\n")[0]
    found = correlations(read_take(source), read_take(back))
    assert len(found) > 40
    assert np.median(list(found.values())) > 0.95
