import pytest

from facewire.codec import read, write
from facewire.head.files import write_head
from facewire.head.generic import generic_head
from facewire.tests.codec.clips import checked_planes, error_steps, take

CLIP = take(50)
MASK = "0 0 1" + " 0" * 65


@pytest.fixture
def source(tmp_path):
    write(CLIP, tmp_path / "prise 一 100%.csv")
    return tmp_path / "prise 一 100%.csv"


def test_the_rate_options_reach_the_stream(cli, source, tmp_path):
    output = tmp_path / "a.FBA"
    status, summary, notes = cli("convert", source, output, "--quant", 8, "--intra-every", 1)
    assert (status, notes) == (0, "")
    assert f"{output.stat().st_size:,} bytes" in summary
    intra = [(p.frame, p.quants["face"]) for p in checked_planes(output.read_bytes()) if p.intra]
    assert intra == [(0, 8), (25, 8)]
    assert cli("convert", source, output, "--max-error", 3)[0] == 0
    assert 2.5 < error_steps(read(source), output.read_bytes()) <= 3
    assert cli("convert", source, output, "--bitrate", "1.5k")[0] == 0
    assert 1400 < output.stat().st_size * 8 / 2 <= 1500


def test_fps_resamples_and_an_unsafe_rate_gets_a_note(cli, source, tmp_path):
    status, _, notes = cli("convert", source, tmp_path / "a.fba", "--fps", "30000/1001")
    assert (status, read(tmp_path / "a.fba").frame_count) == (0, 60)
    assert "note:" in notes


@pytest.mark.parametrize(
    "options",
    [["--quant", 32], ["--quant", 1, "--bitrate", 9], ["--fps", 0], ["--max-error", "nan"]],
)
def test_a_wrong_command_line_exits_2(cli, source, tmp_path, options):
    assert cli("convert", source, tmp_path / "a.fba", *options)[0] == 2


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("empty.fba", b""),
        ("photo.fba", b"\xff\xd8\xff\xe0\0\x10JFIF" + bytes(range(256))),
        ("prices.csv", b"name,price\nfig,3\n"),
        ("far.fap", f"2.1 a 25 2\n{MASK}\n0 1\n{MASK}\n4000000000 2\n".encode()),
        ("notes.txt", b"hello"),
    ],
    ids=range(5),
)
def test_bad_input_exits_1_and_leaves_the_output_alone(cli, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "out.fba").write_text("precious")
    status, _, message = cli("convert", tmp_path / name, tmp_path / "out.fba")
    assert (status, (tmp_path / "out.fba").read_text()) == (1, "precious")
    assert name in message


@pytest.mark.parametrize(
    "words", [["a.txt"], ["missing/a.fba"], ["a.csv", "--quant", 4], ["a.fba", "--bitrate", 1]]
)
def test_an_output_that_cannot_be_made_exits_1(cli, source, tmp_path, words):
    status, _, message = cli("convert", source, tmp_path / words[0], *words[1:])
    assert (status, list(tmp_path.iterdir())) == (1, [source])
    assert words[0] in message


def test_a_stream_cut_in_half_gives_its_whole_frames_and_a_warning(cli, tmp_path):
    cut = tmp_path / "cut.fba"
    write(CLIP, cut)
    whole = read(cut)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 2])
    status, _, notes = cli("convert", cut, tmp_path / "a.csv")
    kept = read(tmp_path / "a.csv")
    assert (status, kept.values.tolist()) == (0, whole.values[: kept.frame_count].tolist())
    assert f"cut off in frame {kept.frame_count}" in notes


def test_a_stream_of_no_frames_cannot_be_given_a_head(cli, tmp_path):
    (tmp_path / "none.fba").write_bytes(bytes.fromhex("000001ba 7f 000001b1"))
    write_head(generic_head(), head := tmp_path / "head.glb")
    status, _, error = cli("convert", tmp_path / "none.fba", tmp_path / "a.fbz", "--head", head)
    assert (status, "has no frames" in error) == (1, True)
