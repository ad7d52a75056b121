from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewire.codec import Clip, FacewireWarning, InputError, read, write
from facewire.codec.formats import FORMATS
from facewire.codec.rate import RateOptions
from facewire.tests.codec.clips import take

CSV = "frame,time,open_jaw,head_yaw\n0,0.000000,1.5,-12000\n1,0.040000,2,0\n2,0.080000,2,7\n"
VALUES = [[1.5, -12000], [2, 0], [2, 7]]


def load(folder, content, **options):
    (folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(folder / "a.csv", **options)


def test_the_layout(tmp_path):
    write(
        Clip.from_channels(25, {"head_yaw": [-12e3, -0.0, 7], "open_jaw": [1.5, 2, 2]}),
        tmp_path / "a.csv",
    )
    assert (tmp_path / "a.csv").read_text() == CSV


@pytest.mark.parametrize("fps", [Fraction(30000, 1001), Fraction(25, 2), Fraction(959, 16), 2, 120])
@pytest.mark.parametrize("frames", [4, 50])
def test_the_exact_rate_comes_back(tmp_path, fps, frames):
    clip = take(frames, fps=Fraction(fps))
    write(clip, tmp_path / "a.csv")
    back = read(tmp_path / "a.csv")
    assert back.fps == fps
    assert np.abs(back.values - clip.values).max() < 0.001


@pytest.mark.parametrize("fps", [30, Fraction(30000, 1001)])
def test_the_rate_survives_times_rounded_by_a_spreadsheet(tmp_path, fps):
    rows = "".join(f"{frame},{float(frame / fps):.2f},0\n" for frame in range(900))
    assert load(tmp_path, f"frame,time,open_jaw\n{rows}").fps == fps


@pytest.mark.parametrize(
    "content",
    [
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", ";").replace(".", ",").replace("12000", "12.000"),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.replace("-12000", '"-12,000"').replace("\n", ",\r\n,,,,\r\n").encode("utf-8-sig"),
        ("Prise n° 3,,,\n\n" + CSV.upper().replace(",", ", ")).encode("cp1252"),
        "sep=;\n" + CSV.replace(",", ";").replace("-12000", "-1.2E+04"),
        CSV.replace("0.080000,2,", "0.08,,").replace("open_jaw", '"Open Jaw"'),
        "head_yaw,time,open_jaw\n-12000,5,1.5\n0,5.04,2\n7,5.08,2",
        CSV.replace("time,open_jaw,head_yaw", "Time (s),OpenJaw,head-yaw\n-,s,FAPU,AU"),
    ],
    ids=range(9),
)
def test_a_trip_through_a_spreadsheet(tmp_path, content):
    clip = load(tmp_path, content)
    assert (clip.fps, clip.values.tolist()) == (25, VALUES)


def test_other_columns_are_ignored_with_a_note(tmp_path):
    with pytest.warns(FacewireWarning, match="'notes'"):
        clip = load(tmp_path, "frame,time,notes,open_jaw\n0,0,fine,1\n2,0.2,,3\n")
    assert (clip.fps, clip["open_jaw"].tolist()) == (10, [1, 1, 3])


def test_a_table_without_times_needs_a_rate(tmp_path):
    content = "frame,open_jaw\n0,1\n1,2\n"
    with pytest.raises(InputError, match="no time column"):
        load(tmp_path, content)
    assert load(tmp_path, content, fps=12).values.tolist() == [[1], [2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,price\nfig,3\n", "not a Clip CSV"),
        ("frame,time,price\n0,0,3\n", "not a Clip CSV"),
        (CSV.split("\n")[0], "no rows"),
        (CSV.replace("1.5", "#REF!"), "Line 2 has '#REF!'"),
        (CSV.replace("1.5", "1,5"), "Line 2 has 5 cells"),
        (CSV.replace("head_yaw", "OPEN_JAW"), "two columns"),
        (CSV.replace("\n2,", "\n1,"), "Line 4 is frame 1"),
        (CSV.replace("\n2,", "\n4000000000,"), "limits"),
        (CSV.replace("0.080000", "0"), "does not rise"),
    ],
    ids=range(9),
)
def test_bad_tables_name_themselves_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        load(tmp_path, content)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([".csv", ".fap"]),
    st.integers(0, 400),
    st.text('0123456789 ,;.-e"#\n\0é', max_size=5),
    st.integers(0, 5),
)
@pytest.mark.filterwarnings("ignore::facewire.codec.FacewireWarning")
def test_any_edit_of_a_text_file_reads_or_raises_our_error(extension, place, typed, dropped):
    kind = FORMATS[extension]
    data = kind.encode(take(3, ["open_jaw", "head_yaw"]), RateOptions()).data
    place %= len(data)
    try:
        clip = kind.decode(data[:place] + typed.encode() + data[place + dropped :])
    except InputError:
        return
    assert clip.frame_count > 0
    assert clip.fps > 0
