"""From a video of our own head, whose forehead wrinkles for a while, to a file and back."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from facewire.capture.face.tracking import TrackedFace
from facewire.capture.finish import finish
from facewire.capture.take import RawTake, TakeCamera
from facewire.capture.textures import encoding
from facewire.capture.textures.active import is_active
from facewire.capture.textures.alignment import align, unfolded
from facewire.capture.textures.warping import play
from facewire.capture.video import Video, write_video
from facewire.codec import TargetError
from facewire.codec.progress import no_progress
from facewire.codec.rate import RateOptions
from facewire.codec.tables import FAP_INDEX
from facewire.head.camera import Camera
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.raster import draw_head
from facewire.head.talking.files import read_contents

FRAMES, WRINKLED = 20, range(8, 13)
CAMERA, ORIGIN_MM = Camera(128, 144, 190.0), (0.0, -20.0, -480.0)
FOREHEAD = np.s_[42:52, 54:74]


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    head, channels = generic_head(), ("open_jaw", "raise_b_midlip", "head_yaw")
    values = np.sin(np.arange(FRAMES) / 5)[:, None] ** 2 * [300, -300, 12_000]
    faps = np.zeros((FRAMES, len(FAP_INDEX)))
    faps[:, [FAP_INDEX[name] for name in channels]] = values
    pictures = [draw_head(head, v + ORIGIN_MM, CAMERA, 90.0) for v in posed_vertices(head, faps)]
    for frame in WRINKLED:
        pictures[frame][FOREHEAD][np.arange(10) % 4 < 2] //= 2
    path = tmp_path_factory.mktemp("textures") / "own.mp4"
    write_video(path, pictures, Fraction(10), colour_matrix=6)
    camera = TakeCamera(CAMERA.width_px, CAMERA.height_px, CAMERA.focal_px, ORIGIN_MM)
    take = RawTake(Fraction(10), channels, values, 1 + 0 * values, np.ones(FRAMES), camera, 0.0, 0)
    return TrackedFace(Video(path), take, head, FRAMES)


def written(tracked, path, **options):
    encoding.write_talking_head(
        tracked, finish(tracked.take), path, RateOptions(**options), no_progress
    )
    return path


@pytest.fixture(scope="module")
def file(tracked):
    return written(tracked, tracked.video.path.with_suffix(".fbz"))


def psnr_db(tracked, pictures):
    source = np.array([frame.rgb() for frame in tracked.video.frames()], float)
    errors = ((source - list(pictures)) @ [0.299, 0.587, 0.114])[:, 36:112, 42:86]
    return 10 * np.log10(255**2 / np.mean(errors**2))


def test_render_draws_the_video_from_the_file_alone(cli, tracked, file, tmp_path):
    assert 36_000 < 8 * file.stat().st_size / 2 <= 40_000
    assert cli("render", file, "-o", tmp_path / "out.mp4")[0] == 0
    drawn = Video(tmp_path / "out.mp4")
    assert (drawn.size_px, drawn.fps, drawn.colour_matrix) == ((128, 144), 10, 6)
    assert psnr_db(tracked, (frame.rgb() for frame in drawn.frames())) > 33


def test_the_wrinkles_come_and_go_on_the_head_too(file):
    head, wrinkles = read_contents(file).dressed_head()
    u, v = wrinkles.uvs[[head.vertex_of("11.1"), head.vertex_of("4.1")]].mean(axis=0)
    height, width = wrinkles.pictures.shape[1:3]
    row, column = int((1 - v) * height), int(u * width)
    patches = wrinkles.pictures[:, row - 3 : row + 4, column - 3 : column + 4].mean(axis=(1, 2, 3))
    darker = np.flatnonzero(wrinkles.weights @ (patches - 128) < -10)
    assert darker.tolist() == list(WRINKLED)
    assert wrinkles.shares[head.vertex_of("4.1")] == 1
    assert wrinkles.shares[head.vertex_of("11.6")] == 0


def test_a_long_take_is_cut_into_shots_that_share_the_budget(tracked, tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_LONGEST_SHOT", 11)
    path = written(tracked, tmp_path / "a.fbz", bitrate=30_000)
    playback = read_contents(path).playback
    assert [len(shot.poses) for shot in playback.shots()] == [10, 10]
    assert 8 * path.stat().st_size / 2 <= 30_000
    assert psnr_db(tracked, play(playback)) > 29


def test_the_sheet_is_away_while_the_face_is(tracked, tmp_path):
    take = replace(tracked.take, confidence=1.0 * (np.arange(FRAMES) < 13))
    path = written(replace(tracked, take=take), tmp_path / "a.fbz")
    [shot] = read_contents(path).playback.shots()
    assert shot.shown.tolist() == [True] * 13 + [False] * 7


def test_a_rate_that_is_too_low_writes_nothing(tracked, tmp_path):
    with pytest.raises(TargetError, match=r"a\.fbz: .*does not fit in 2000 bits"):
        written(tracked, tmp_path / "a.fbz", bitrate=2000)
    assert not list(tmp_path.iterdir())


def test_track_refuses_textures_at_once_where_they_cannot_go(cli, tracked, tmp_path):
    words = "track", tracked.video.path, "--textures", "-o"
    assert "End its name with .fbz" in cli(*words, tmp_path / "a.fba")[2]
    assert cli(*words, tmp_path / "a.fbz", "--mirror")[0] == 2


def test_only_a_new_pattern_makes_a_region_active():
    reference = np.float32(30) * np.sin(np.indices((12, 12), np.float32)[1])
    textures = np.array([reference, 0.9 * reference + 20, reference + reference.T])
    assert is_active(textures, reference, 50).tolist() == [False, False, True]


def test_alignment_finds_what_the_landmarks_missed():
    y, x = np.indices((64, 64))
    greys = [128 + 50 * np.sin((x - shift) / 3) + 50 * np.cos(y / 4) for shift in (0, 0, 0, 1.5, 0)]
    shifts = align(np.array(greys, np.uint8), np.ones(5, bool))[:, 8, 8]
    assert shifts[3] - shifts[0] == pytest.approx([1.5, 0], abs=0.3)


def test_closing_lips_never_turn_a_cell_over():
    motion = np.zeros((1, 12, 3, 2))
    motion[0, 6:, :, 1] = -11
    assert np.diff(unfolded(motion)[0, :, 0, 1]).min() > -3
