import csv
import json

import numpy as np
import pytest

from facewire.capture import models
from facewire.capture.video import Video
from facewire.codec import read
from facewire.codec.tables import FEATURE_POINTS


def test_a_video_becomes_a_stream_a_report_points_and_an_overlay(cli, acted, tmp_path):
    stream, report, points, overlay = (tmp_path / n for n in ("a.fba", "r.json", "p.csv", "o.mp4"))
    status, out, err = cli(
        "track", acted.path, "-o", stream, "--quality", "fast", "--mirror", "--parts", "lids,head",
        "--report", report, "--points", points, "--overlay", overlay,
    )  # fmt: skip
    assert (status, out.count("\n"), err) == (0, 1, "")

    clip = read(stream)
    assert "open_jaw" not in clip
    assert acted.at(clip, "turned")["head_yaw"] < -25_000
    assert acted.at(clip, "wink")["close_t_r_eyelid"] > acted.at(clip, "wink")["close_t_l_eyelid"]

    facts = json.loads(report.read_text())
    assert (facts["frames"], facts["fps"], facts["gaps"]) == (acted.frame_count, 25, [])

    rows = list(csv.DictReader(points.read_text().splitlines()))
    assert len(rows) == acted.frame_count * len(FEATURE_POINTS)
    for pose in ("rest", "jaw", "turned"):
        found = {r["point"]: (r["x"], r["y"]) for r in rows if int(r["frame"]) == acted.frame(pose)}
        for point in ("3.7", "3.12", "8.3", "8.2", "9.3"):
            true_px = acted.points_px[pose][FEATURE_POINTS.index(point)]
            assert np.array(found[point], float) == pytest.approx(true_px, abs=4)

    drawn = [frame.rgb().astype(int) for frame in Video(overlay).frames()]
    assert len(drawn) == acted.frame_count
    assert (drawn[0][..., 1] - drawn[0][..., 0] > 30).sum() > 100


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "does not exist"), (b"", "is empty"), (b"not a video" * 99, "is not a video")],
)
def test_a_bad_video_leaves_the_old_output(cli, tmp_path, content, cause):
    video, output = tmp_path / "take.mp4", tmp_path / "take.fba"
    output.write_bytes(b"old")
    if content is not None:
        video.write_bytes(content)
    status, _, err = cli("track", video, "-o", output)
    assert (status, output.read_bytes()) == (1, b"old")
    assert f"{video} {cause}" in err


def test_no_face(cli, film, tmp_path):
    video = film([np.full((120, 160, 3), 90, np.uint8)] * 5)
    status, _, err = cli("track", video, "-o", tmp_path / "a.fba")
    assert (status, list(tmp_path.iterdir())) == (1, [video])
    assert "shows no face in 5 frames" in err


def test_a_cut_off_video_gives_what_it_has(cli, acted, film, tmp_path):
    noise = np.random.default_rng(0).integers(0, 12, (12, 320, 320, 1), np.uint8)
    video = film(acted.pictures["rest"] // 8 * 7 + noise, fps=5)
    video.write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    status, _, err = cli("track", video, "-o", tmp_path / "a.csv")
    assert status == 0
    assert "cut off" in err
    assert 1 < read(tmp_path / "a.csv").frame_count < 12


def test_missing_weights(cli, acted, tmp_path, monkeypatch):
    monkeypatch.delenv(models.FOLDER_VARIABLE, raising=False)
    monkeypatch.setattr(models, "cache_folder", lambda: tmp_path)
    status, _, err = cli("track", acted.path, "-o", tmp_path / "a.fba")
    assert status == 1
    assert "facewire models" in err


def test_outputs_are_checked_before_the_video_is_read(cli, tmp_path):
    video, output = tmp_path / "take.mp4", tmp_path / "a.fba"
    video.write_bytes(b"precious")
    assert "does not exist" in cli("track", video, "-o", tmp_path / "no" / "a.fba")[2]
    assert "named twice" in cli("track", video, "-o", output, "--overlay", video)[2]
    assert "a.xyz" in cli("track", video, "-o", tmp_path / "a.xyz")[2]
    assert video.read_bytes() == b"precious"


@pytest.mark.parametrize(
    "option",
    ["--frames=9-3", "--parts=elbow", "--jobs=0", "--smoothing=nan", "--gain=lids", "--person=0"],
)
def test_a_wrong_option_exits_with_2(cli, option):
    assert cli("track", "take.mp4", "-o", "a.fba", option)[0] == 2
