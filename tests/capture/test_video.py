import struct
import wave
from fractions import Fraction

import av
import numpy as np
import pytest

from facewire.capture.speech.sound import read_sound
from facewire.capture.video import Video, write_video
from facewire.capture.video.colour import to_srgb
from facewire.codec import FacewireWarning, InputError

# Each Blender's Python gets another PyAV, so these run with all of them.
pytestmark = pytest.mark.blender


def numbered(count):
    return [np.full((48, 64, 3), 2 * number, np.uint8) for number in range(count)]


def number_of(frame):
    return round(frame.rgb().mean() / 2)


def encode(path, ticks, codec="libx264", stretch=1, pixels="yuv420p"):
    with av.open(str(path), "w") as output:
        stream = output.add_stream(codec, 30, width=64, height=48, pix_fmt=pixels)
        stream.codec_context.sample_aspect_ratio = Fraction(stretch)
        for tick, picture in zip(ticks, numbered(len(ticks)), strict=True):
            frame = av.VideoFrame.from_ndarray(picture, "rgb24")
            frame.pts, frame.time_base = tick, Fraction(1, 30)
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return path


def with_display_matrix(path, matrix):
    """A video whose stored picture is white in its top left corner alone."""
    picture = np.zeros((48, 64, 3), np.uint8)
    picture[:16, :16] = 255
    write_video(path, [picture] * 3, Fraction(30))
    data, (a, b, c, d) = bytearray(path.read_bytes()), (entry << 16 for entry in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    path.write_bytes(data)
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


@pytest.mark.parametrize(
    ("matrix", "size_px", "corner"),
    [
        ((0, 1, -1, 0), (48, 64), (0, -1)),
        ((-1, 0, 0, -1), (64, 48), (-1, -1)),
        ((0, -1, 1, 0), (48, 64), (-1, 0)),
        ((-1, 0, 0, 1), (64, 48), (0, -1)),
        ((1, 0, 0, -1), (64, 48), (-1, 0)),
        ((0, 1, 1, 0), (48, 64), (0, 0)),
        ((0, -1, -1, 0), (48, 64), (-1, -1)),
    ],
)
def test_the_tag_turns_and_flips_the_picture_unless_overridden(tmp_path, matrix, size_px, corner):
    path = with_display_matrix(tmp_path / "a.mp4", matrix)
    picture = next(Video(path).frames()).rgb()
    assert (picture.shape[1::-1], picture[corner].min() > 200) == (size_px, True)
    assert next(Video(path, 0).frames()).rgb()[0, 0].min() > 200


def test_reordered_frames_in_an_avi_keep_their_times(tmp_path):
    video = Video(encode(tmp_path / "a.avi", range(60)))
    assert [round(frame.time_s * 30) for frame in video.frames()] == list(range(60))


@pytest.mark.parametrize(
    ("levels", "tags", "expected"),
    [
        ((16, 128, 128), {"color_range": 1}, (0, 0, 0)),
        ((16, 128, 128), {"color_range": 2}, (16, 16, 16)),
        ((126, 128, 128), {"colorspace": 10}, (128, 128, 128)),
        # A grey card is at 38 % in both kinds of HDR (ITU-R BT.2408), and white at 58 and 75 %.
        ((99, 128, 128), {"color_trc": 16}, (100, 100, 100)),
        ((99, 128, 128), {"color_trc": 18}, (100, 100, 100)),
        ((143, 128, 128), {"color_trc": 16}, (225, 225, 225)),
        ((180, 128, 128), {"color_trc": 18}, (225, 225, 225)),
        ((126, 118, 138), {"colorspace": 9, "color_primaries": 9}, (160, 121, 104)),
    ],
)
def test_ranges_matrices_and_hdr_become_srgb(levels, tags, expected):
    planes = np.tile(np.array(levels, np.uint8)[:, None, None], (1, 16, 16))
    frame = av.VideoFrame.from_ndarray(planes, "yuv444p")
    for name, value in tags.items():
        setattr(frame, name, value)
    assert to_srgb(frame, (16, 16))[8, 8].tolist() == pytest.approx(expected, abs=3)


def test_interlaced_fields_leave_no_comb(tmp_path):
    comb = np.zeros((48, 64, 3), np.uint8)
    comb[::2] = 200
    with av.open(str(tmp_path / "a.ts"), "w") as output:
        options = {"x264-params": "tff=1"}
        stream = output.add_stream("libx264", 25, options, width=64, height=48, pix_fmt="yuv420p")
        for frame in *(av.VideoFrame.from_ndarray(comb, "rgb24") for _ in range(9)), None:
            output.mux(stream.encode(frame))
    assert np.abs(next(Video(tmp_path / "a.ts").frames()).rgb() - 100.0).max() < 8


def test_damaged_frames_are_counted(tmp_path):
    path = encode(tmp_path / "a.mov", range(30), "mjpeg", pixels="yuvj420p")
    with av.open(str(path)) as container:
        lost = list(container.demux(video=0))[10]
    with path.open("r+b") as file:
        file.seek(lost.pos)
        file.write(bytes(lost.size))
    with pytest.warns(FacewireWarning, match="29 frames were read, and 1 were not"):
        assert [round(frame.time_s * 30) for frame in Video(path).frames()][9:11] == [9, 11]


def test_sound_that_starts_late_stays_late(tmp_path, tone):
    write_video(tmp_path / "a.mp4", numbered(50), Fraction(25), tone, -0.5)
    sound = read_sound(tmp_path / "a.mp4")
    assert np.argmax(sound.samples > 0.05) / sound.rate_hz == pytest.approx(1.5, abs=0.02)


def test_sound_that_changes_its_channels_goes_on(tmp_path):
    with (tmp_path / "a.ac3").open("wb") as file:
        for layout, count in ("stereo", 2), ("5.1(side)", 6):
            encoder = av.CodecContext.create("ac3", "w")
            encoder.sample_rate, encoder.layout, encoder.format = 48_000, layout, "fltp"
            block = av.AudioFrame.from_ndarray(np.zeros((count, 24_000), "f4"), "fltp", layout)
            block.sample_rate = 48_000
            file.writelines(map(bytes, [*encoder.encode(block), *encoder.encode(None)]))
    write_video(tmp_path / "a.mp4", numbered(25), Fraction(25), tmp_path / "a.ac3")
    for name in "a.ac3", "a.mp4":
        assert read_sound(tmp_path / name).duration_s == pytest.approx(1, abs=0.05)
