from fractions import Fraction

import numpy as np
import pytest

from facewire.codec import FacewireWarning, InputError, read
from facewire.codec.text import live_link

HEADER = "Timecode,BlendShapeCount,JawOpen,EyeBlinkLeft\n"


def rows_at(frames, base=60, start_s=3600):
    """The jaw's value is the time in seconds."""
    return HEADER + "".join(
        f"{s // 3600 % 24:02}:{s // 60 % 60:02}:{s % 60:02}:{frame % base:02}.250,61,"
        f"{frame / base:.6f},0.5\n"
        for frame in frames
        for s in [start_s + frame // base]
    )


@pytest.mark.parametrize(("base", "step"), [(60, 2), (60, 1), (30, 1), (25, 1), (24, 1), (50, 2)])
def test_rows_are_placed_by_timecodes_of_any_base(base, step):
    frames = [frame for frame in range(0, 3 * base, step) if frame not in (10, 10 + step)]
    take = live_link.decode(rows_at(frames, base).encode())
    assert take.fps == Fraction(base, step)
    assert take.start_s == pytest.approx(3600 + 0.25 / base)
    assert take.curves["JawOpen"] == pytest.approx(np.arange(0, 3, step / base), abs=1e-5)


def test_a_take_runs_through_midnight():
    take = live_link.decode(rows_at(range(0, 120, 2), start_s=24 * 3600 - 1).encode())
    assert take.curves["JawOpen"] == pytest.approx(np.arange(60) / 30, abs=1e-5)


def test_a_lost_face_is_bridged_with_no_confidence():
    text = rows_at([*range(10), *range(50, 60)])
    text = text.replace("01:00:00:50", "01:00:00:30.250,0\n01:00:00:50")
    take = live_link.decode(text.encode())
    assert take.confidence[[5, 30, 55]].tolist() == [1, 0, 1]


@pytest.mark.parametrize("fps", [24, 25, 30, Fraction(30000, 1001), Fraction(25, 2), 120])
def test_what_is_written_comes_back(fps):
    curves = dict(zip(live_link.COLUMNS, np.random.default_rng(0).random((61, 40)), strict=True))
    take = live_link.LiveLinkTake(Fraction(fps), 47_000.5, curves, np.ones(40))
    data = live_link.encode(take)
    assert data.startswith(b"Timecode,BlendShapeCount,EyeBlinkLeft,EyeLookDownLeft,")
    assert data.splitlines()[1].startswith(b"13:03:20:30.000,61,")
    back = live_link.decode(data)
    assert (back.fps, back.start_s) == (fps, 47_000.5)
    for name, curve in curves.items():
        assert back.curves[name] == pytest.approx(curve, abs=2e-3)


def test_a_spreadsheets_copy_reads_the_same():
    text = rows_at(range(0, 20, 2))
    saved = "Take 3\r\n" + text.upper().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    take, original = live_link.decode(saved.encode("utf-16")), live_link.decode(text.encode())
    assert take.curves["JawOpen"].tolist() == original.curves["JawOpen"].tolist()
    assert take.start_s == original.start_s


def test_a_cut_off_file_keeps_its_whole_rows():
    with pytest.warns(FacewireWarning, match="cut off in line 6"):
        assert len(live_link.decode(rows_at(range(5)).encode()[:-8]).confidence) == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "no rows with a face"),
        (rows_at([0, 2, 1]), "goes back in line 4"),
        (rows_at([0]).replace("01:00:00:00.250", "0.04"), "Line 2 has '0.04' where a timecode"),
        (rows_at([0]).replace("0.5", "50"), "shapes run from 0 to 1"),
        (rows_at([0, 1, 2]) + "12:00:00:00,61,0,0", "the limits are"),
    ],
)
def test_bad_input_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        live_link.decode(text.encode())


def test_the_codec_alone_says_how_to_open_one(tmp_path):
    (tmp_path / "take.csv").write_text(rows_at(range(3)))
    with pytest.raises(InputError, match=r"Live Link Face CSV.*facewire convert"):
        read(tmp_path / "take.csv")
