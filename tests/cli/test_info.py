import json

import numpy as np
import pytest
from PIL import Image

from facewire.codec import write
from facewire.tests.codec.clips import take

CLIP = take(50, ["viseme_blend", "open_jaw", "head_yaw", "l_elbow_flexion"])


def test_a_stream_is_described(cli, tmp_path):
    path = tmp_path / "a.fba"
    write(CLIP, path, quant=3, intra_every=1)
    facts = json.loads(cli("info", path, "--json")[1])
    assert (facts["frames"], facts["fps"], facts["bytes"]) == (50, 25, path.stat().st_size)
    assert set(facts["channels"]) >= set(CLIP.channels)
    assert (facts["intra_planes"], facts["quantisers"]) == (2, {"face": [3], "body": [3]})
    assert "50 frames at 25 fps, 2.00 s" in cli("info", path)[1]


@pytest.mark.parametrize("name", ["$一.fba", "a.csv"])
def test_the_plot_has_curves(cli, tmp_path, name):
    write(CLIP, tmp_path / name)
    assert cli("info", tmp_path / name, "--plot", tmp_path / "p.png")[::2] == (0, "")
    pixels = np.asarray(Image.open(tmp_path / "p.png").convert("RGB"))
    assert np.count_nonzero(np.ptp(pixels, axis=2) > 100) > 3000


def test_a_stream_of_no_frames_is_no_error(cli, tmp_path):
    (tmp_path / "a.fba").write_bytes(b"\0\0\1\xba\x7f\0\0\1\xb1")
    status, facts, _ = cli("info", tmp_path / "a.fba", "--json", "--plot", tmp_path / "p.png")
    assert (status, json.loads(facts)["frames"]) == (0, 0)


def test_bad_input_exits_1(cli, tmp_path):
    (tmp_path / "photo.fba").write_bytes(b"\xff\xd8\xff\xe0 and so on")
    status, _, message = cli("info", tmp_path / "photo.fba")
    assert status == 1
    assert "photo.fba: This is not an FBA stream" in message
