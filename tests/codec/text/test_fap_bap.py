import csv

import numpy as np
import pytest

from facewire.codec import Clip, FacewireWarning, InputError, TargetError, read, write
from facewire.codec.body.posture import POSTURE_INDEX, SIGNS
from facewire.codec.tables import BAPS, PARAMETERS
from facewire.tests.codec.clips import FIELDS, take


def mask(length, *numbers):
    return " ".join(str(int(n + 1 in numbers)) for n in range(length))


def text(length, first, second):
    """Two parameters, of which frame 2 drops the first. Frames 0 and 3 are not listed."""
    both, one = mask(length, first, second), mask(length, second)
    return f"# née\n2.1 my take 12.5 9\n{both}\n1 10 -20\n{one}\n2 30.4\n{one}\n4 40\n"


def load(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(folder / name)


FAP = text(68, 3, 5)
FAP_VALUES = [[0, 0], [10, -20], [0, 30], [0, 30], [0, 40]]


def test_a_dropped_fap_reads_as_0_and_a_dropped_bap_holds(tmp_path):
    face = load(tmp_path, "a.fap", FAP)
    assert (face.fps, face.values.tolist()) == (12.5, FAP_VALUES)
    assert face.sent[:, 0].tolist() == [False, True, False, False, False]
    assert load(tmp_path, "a.BAP", text(186, 4, 5))["l_hip_flexion"].tolist() == [0, 10, 10, 10, 10]


@pytest.mark.parametrize(
    "content",
    [
        FAP.replace("\n", "\r\n"),
        FAP.replace("\n", "\r"),
        FAP.replace("\n", " \n\t\n").replace(" ", "\t"),
        FAP.replace("12.5", "12,500").replace("30.4", "30,4").replace("-", "\u2212"),
        FAP.upper().rstrip(),
        f"Take 3\n{FAP}\x1a",
        *(FAP.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    ],
    ids=range(11),
)
def test_files_are_read_as_people_save_them(tmp_path, content):
    clip = load(tmp_path, "a.fap", content)
    assert (clip.fps, clip.values.tolist()) == (12.5, FAP_VALUES)


def test_gretas_dialect(tmp_path):
    face = load(tmp_path, "a.fap", f"2.1 a 25 1\n{mask(69, 1, 3)}\n0 7 100\n")
    assert (face.channels, face.values.tolist()) == (("open_jaw",), [[100]])
    names = ("l_elbow_flexion", "l_index2_flexion", "r_index2_flexion")
    numbers = [PARAMETERS[name].number for name in names]
    body = load(tmp_path, "a.bap", f"2.1 a 25 1\n{mask(295, *numbers)}\n0 -900 -500 500\n")
    assert body.table(names).tolist() == [[900, -500, -500]]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.fap", FAP.replace("\n2 30.4", "\n4000000000 1"), "limits"),
        ("a.fap", FAP.replace("2 30.4", "2 30 31"), "Line 6 should have"),
        ("a.fap", FAP.replace("30.4", "nan"), "Line 6 has 'nan'"),
        ("a.fap", FAP.replace("2 30.4", "1 30"), "must rise"),
        ("a.fap", FAP.replace("12.5", "0"), "rate of 0"),
        ("a.fap", "2.1 a 25 1\n", "no whole frame"),
        ("a.fap", "Dear diary\n", "lacks a header"),
        ("a.fap", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("a.fap", text(296, 3, 5), "extension"),
        ("a.bap", text(169, 3, 5), "obsolete"),
    ],
    ids=range(10),
)
def test_bad_files_name_themselves_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load(tmp_path, name, content)


@pytest.mark.parametrize("lost", [3, 5, 50])
def test_a_cut_off_file_gives_its_whole_frames(tmp_path, lost):
    with pytest.warns(FacewireWarning, match="cut off"):
        assert load(tmp_path, "a.fap", FAP[:-lost]).values.tolist() == FAP_VALUES[:3]


def test_the_safe_dialect_is_written(tmp_path):
    clip = Clip.from_channels(25, {"open_jaw": [1.4, -0.2], "l_hip_flexion": [5, 6]})
    with pytest.warns(FacewireWarning, match="left out"):
        write(clip, tmp_path / "a b.fap")
    expected = f"2.1 facewire 25 2\n{mask(68, 3)}\n0 1\n{mask(68, 3)}\n1 0\n"
    assert (tmp_path / "a b.fap").read_bytes() == expected.encode()
    with pytest.raises(TargetError, match="only the body"):
        write(clip.select(["open_jaw"]), tmp_path / "a.bap")
    with pytest.warns(FacewireWarning, match="resampled to 30"):
        write(take(3, fps=29.97).select(["open_jaw"]), tmp_path / "a.fap")


@pytest.mark.parametrize(
    ("name", "channels"), [("a.fap", [*FIELDS, "head_yaw"]), ("a.bap", [b.name for b in BAPS])]
)
def test_what_is_written_reads_back(tmp_path, name, channels):
    clip = take(9, channels)
    write(clip, tmp_path / name)
    assert np.array_equal(read(tmp_path / name).values, clip.values.round())


def test_other_programs_files_hold_what_they_should(shared):
    index = shared / "mpeg4/corpus/ascii/expected.csv"
    for row in csv.DictReader(index.read_text().splitlines()):
        clip = read(index.with_name(row["file"]))
        written = clip.values * clip.sent
        if row["file"].startswith("greta") and row["file"].endswith(".bap"):
            written *= [SIGNS[POSTURE_INDEX[name]] for name in clip.channels]
        found = (
            clip.fps,
            clip.frame_count - 1,
            len(clip.channels),
            written.sum(),
            abs(written).sum(),
        )
        keys = ("fps", "last_frame", "params_used", "sum", "sum_abs")
        assert found == tuple(int(row[key]) for key in keys), row["file"]
