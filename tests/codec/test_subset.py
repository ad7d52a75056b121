import pytest

from facewire.codec import Clip, Encoder, decode, read, write


@pytest.mark.parametrize("name", ["a.fba", "a.fap"])
def test_a_viseme_with_no_blend_still_shows(tmp_path, name):
    write(Clip.from_channels(25, {"viseme_select1": [10, 3]}), tmp_path / name)
    back = read(tmp_path / name)
    assert back.table(["viseme_select1", "viseme_blend"]).tolist() == [[10, 63], [3, 63]]


@pytest.mark.parametrize(("more", "blend"), [([], 63), (["viseme_blend"], 0)])
def test_so_it_does_a_frame_at_a_time(more, blend):
    encoder = Encoder(25, ["viseme_select1", *more])
    assert decode(encoder.push({"viseme_select1": 10}) + encoder.finish())["viseme_blend"] == blend
