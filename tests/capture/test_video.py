import wave
from fractions import Fraction

import av
import numpy as np
import pytest

from facewire.capture.video import Video, write_video
from facewire.codec import FacewireWarning, InputError

# Each Blender's Python gets another PyAV, so these run with all of them.
pytestmark = pytest.mark.blender


def numbered(count):
    return [np.full((48, 64, 3), 2 * number, np.uint8) for number in range(count)]


def number_of(frame):
    return round(frame.rgb().mean() / 2)


def encode(path, ticks, codec="libx264", stretch=1):
    with av.open(str(path), "w") as output:
        stream = output.add_stream(codec, 30, width=64, height=48, pix_fmt="yuv420p")
        stream.codec_context.sample_aspect_ratio = Fraction(stretch)
        for tick, picture in zip(ticks, numbered(len(ticks)), strict=True):
            frame = av.VideoFrame.from_ndarray(picture, "rgb24")
            frame.pts, frame.time_base = tick, Fraction(1, 30)
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return path


@pytest.fixture
def tone(tmp_path):
    """One second of silence, then two of a tone."""
    samples = 9000 * np.sin(np.arange(24_000) / 3) * (np.arange(24_000) >= 8000)
    with wave.open(str(tmp_path / "tone.wav"), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return tmp_path / "tone.wav"


def test_colours_rate_and_odd_sizes_survive_writing(tmp_path):
    picture = np.tile(np.array([200, 60, 30], np.uint8), (47, 63, 1))
    write_video(tmp_path / "a.mp4", [picture] * 5, Fraction(30000, 1001))
    video = Video(tmp_path / "a.mp4")
    assert (video.fps, video.frame_count, video.size_px) == (Fraction(30000, 1001), 5, (64, 48))
    assert next(video.frames()).rgb()[20, 20].tolist() == pytest.approx([200, 60, 30], abs=4)


def test_sound_starts_where_asked_and_ends_with_the_pictures(tmp_path, tone):
    write_video(tmp_path / "a.mp4", numbered(25), Fraction(25), tone, 0.5)
    with av.open(str(tmp_path / "a.mp4")) as container:
        samples = np.concatenate([block.to_ndarray()[0] for block in container.decode(audio=0)])
    assert len(samples) / 48_000 == pytest.approx(1, abs=0.05)
    assert np.argmax(np.abs(samples) > 0.05) / 48_000 == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_a_variable_rate_is_read_by_its_timestamps(tmp_path, name):
    ticks = [*range(40), *range(40, 100, 3)]
    video = Video(encode(tmp_path / name, ticks))
    assert video.fps == 30
    assert [round(frame.time_s * 30) for frame in video.frames()] == ticks
    assert [round(frame.time_s * 30) for frame in video.frames(2.3, 2.6)] == [70, 73, 76]
    steady = [number_of(frame) for frame in video.steady_frames(69, 6)]
    assert steady == pytest.approx([50, 50, 50, 51, 51, 51], abs=1)
    assert len(list(video.steady_frames())) == ticks[-1] + 1


def test_wide_pixels_are_stretched_and_the_picture_turned(tmp_path):
    video = Video(encode(tmp_path / "a.mp4", range(3), stretch=2), rotation_deg=90)
    assert video.size_px == (48, 128)
    assert next(video.frames()).rgb().shape == (128, 48, 3)


@pytest.mark.parametrize("name", ["a.mkv", "a.avi"])
def test_a_cut_off_file_gives_its_first_frames_and_a_warning(tmp_path, name):
    path = encode(tmp_path / name, range(120), "mpeg4")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.warns(FacewireWarning, match="cut off"):
        assert 5 < len(list(Video(path).frames())) < 110


def test_tags_in_a_legacy_code_page(tmp_path):
    path = encode(tmp_path / "a.avi", range(3), "mpeg4")
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Caf\xe9"))
    assert len(list(Video(path).frames())) == 3


def test_sound_and_text_are_not_videos(tmp_path, tone):
    (tmp_path / "notes.txt").write_text("Take 3 was the best.\n" * 200)
    for path in (tone, tmp_path / "notes.txt"):
        with pytest.raises(InputError, match=path.name):
            Video(path)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a.mp4").write_bytes(b"old")
    with pytest.raises(InputError, match="no frames"):
        write_video(tmp_path / "a.mp4", [], Fraction(25))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
