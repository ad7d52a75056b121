import csv
import gzip
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewire.codec import Decoder, FacewireWarning, InputError, StreamError, decode, encode, read
from facewire.codec.tables import CHANNELS
from facewire.tests.codec.clips import stream, take
from facewire.tests.codec.plain_decoder import decode_planes

NO_FACE_GROUPS = "100" * 10
STILL_FACE = f"00001 {NO_FACE_GROUPS} 0 0 0000 01"
"""A face part that sends nothing: quantiser, masks, gender, coding type, no tables, no symbols."""
SAMPLE = encode(take(12, ["viseme_blend", "open_jaw", "head_yaw", "l_elbow_flexion"]), quant=4)


def expected_planes(path):
    """Each plane's frame, and the values that it sends."""
    with gzip.open(path.with_suffix(".csv.gz"), "rt") as file:
        for row in list(csv.reader(file))[1:]:
            yield int(row[1]), {n: int(v) for n, v in zip(CHANNELS, row[4:], strict=True) if v}


@pytest.mark.parametrize("folder", ["fba-real", "fba-features", "fba-edge"])
def test_other_programs_streams_decode_exactly(shared, folder):
    index = shared / "mpeg4/corpus" / folder / "index.csv"
    for row in csv.DictReader(index.read_text().splitlines()):
        clip = read(index.with_name(row["file"]))
        names = np.array(clip.channels, object)
        assert float(clip.fps) == pytest.approx(float(row["fps"]), abs=0.001)
        for frame, values in expected_planes(index.with_name(row["file"])):
            sent = clip.sent[frame]
            assert dict(zip(names[sent], clip.values[frame, sent], strict=True)) == values, row
        assert clip.frame_count == frame + 1


def test_the_reference_decoder_is_right_and_sees_the_peers_faults(shared):
    faults = {}
    for path in sorted((shared / "mpeg4/corpus").glob("fba-[fe]*/*.fba")):
        if path.stem != "model-halving":
            planes = decode_planes(path.read_bytes())
            assert [(p.frame, p.values) for p in planes] == list(expected_planes(path))
            faults[path.stem] = [fault for plane in planes for fault in plane.faults]
    assert faults["short-last-plane"] == ["hides in the padding"]
    assert set(faults["zero-run-at-end"]) == set(faults["zero-run-into-body"]) == {"zeros run on"}


def test_a_stream_worked_out_by_hand():
    # open_jaw alone at quantiser 30, so a level is 120 and code 1 admits two: levels 0 to 2.
    # Level 2 owns the bottom third of the interval: one shift, which emits 0, then the closing 01.
    masks = "100 101 1" + "0" * 15 + "100" * 8
    one, none = "1 00001" + "1" * 17, "1 00000" + "1" * 17
    intra = f"1 01 1 00001100 1000 0 0 1 0010 11110 {masks} 0 0 1111 {one} {none} {none} {one} 001"
    # In P planes the levels are -2 to 0, and -2 owns the top third: a 1, then the closing 10.
    clip = decode(stream(intra, "0 01 0 110"))
    assert clip.fps == Fraction(25, 2)
    assert clip["open_jaw"].tolist() == [240, 240, 240, 0]
    assert clip.sent[:, 0].tolist() == [True, False, False, True]


def test_the_ntsc_flag_and_a_time_code_are_read():
    clip = decode(stream("1 01 1 00011110 0000 1 1 00001 000010 1 000011 0", STILL_FACE))
    assert (clip.fps, clip.frame_count) == (Fraction(30000, 1001), 1)


def test_a_change_of_rate_keeps_the_timing():
    at_20, at_10 = (f"1 01 1 {fps:08b} 0000 0 0 0 {STILL_FACE}" for fps in (20, 10))
    with pytest.warns(FacewireWarning, match="changes its frame rate"):
        clip = decode(stream(at_20, at_10, "0 01 0 01" * 2))
    assert (clip.fps, clip.frame_count) == (20, 6)


def test_a_stream_of_no_planes_has_no_frames():
    assert decode(b"\0\0\1\xba\x7f\0\0\1\xb1").frame_count == 0


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an FBA stream"),
        (b"\xff\xd8\xff\xe0" + bytes(100), "not an FBA stream"),
        (SAMPLE[:9], "cut off before its first whole frame"),
        (stream(f"1 01 0 0 0 00001 {NO_FACE_GROUPS} 0 1 0000"), "DCT"),
        (stream("0 01 0 01 00"), "P plane before any I plane"),
        (stream("1 01 0 0 0", STILL_FACE, "0 00 0 1111"), "frame 1 .*neither"),
        (stream("1 10 0 0 0 00001 110 111"), "mask type 2"),
        (stream("1 01 0 0 0 00001 000"), "marker"),
        (stream("1 01 1 00000000 0000 0 0 0", STILL_FACE), "rate is 0"),
        (stream("1 01 0 0 1", "1111" * 70_000), "skips more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_decoded_says_why(data, cause):
    with pytest.raises(StreamError, match=cause):
        decode(data)


def test_skips_cannot_add_up_past_the_frame_limit():
    skipping = f"1 01 0 0 1 {'1111' * 40_000} 0000 {STILL_FACE}"
    with pytest.raises(InputError, match="limits"):
        decode(stream(skipping * 3))


def test_a_stream_cut_anywhere_gives_only_right_frames():
    whole, counts = decode(SAMPLE), []
    for size in range(len(SAMPLE) - 1, 0, -1):
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                clip = decode(SAMPLE[:size])
            except StreamError:
                break
        assert "cut off in frame" in str(notes[0].message)
        assert np.array_equal(clip.values, whole.values[: clip.frame_count])
        counts.append(clip.frame_count)
    assert set(counts) == set(range(1, 13))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(SAMPLE)), st.binary(max_size=40), st.integers(0, 9))
@pytest.mark.filterwarnings("ignore::facewire.codec.FacewireWarning")
def test_any_bytes_decode_or_raise_our_error(place, noise, dropped):
    data = SAMPLE[:place] + noise + SAMPLE[place + dropped :]
    try:
        clip = decode(data)
    except InputError:
        return
    # What the file decoder accepts, the live one plays too.
    assert len(Decoder().feed(data)) <= clip.frame_count
