import gc
import tracemalloc

import numpy as np
import pytest

from facewire.codec import Decoder, Encoder, FacewireWarning, InputError, StreamError, TargetError
from facewire.tests.codec.clips import TAKE_CHANNELS, checked_planes, played, take

CLIP = take(100, [*TAKE_CHANNELS, "viseme_select1", "viseme_blend"])
ROWS = [dict(zip(CLIP.channels, row, strict=True)) for row in CLIP.values]


@pytest.fixture(scope="module")
def pieces():
    encoder = Encoder(25, CLIP.channels, quant=1, intra_every=1)
    return [*map(encoder.push, ROWS), encoder.finish()]


@pytest.fixture(scope="module")
def values(pieces):
    return played(b"".join(pieces), CLIP.channels).tolist()


def table(frames):
    return [[frame.values[name] for name in CLIP.channels] for frame in frames]


def test_a_frame_arrives_at_most_one_frame_late(pieces, values):
    decoder, frames = Decoder(), []
    for pushed, piece in enumerate(pieces):
        frames += decoder.feed(piece)
        assert len(frames) >= pushed
    assert decoder.ended
    assert table(frames) == values
    assert np.abs(np.array(values) - CLIP.values)[:, CLIP.channels.index("open_jaw")].max() <= 2
    assert {0, 25, 50, 75} <= {frame.number for frame in frames if frame.intra}


def test_still_frames_are_no_later():
    encoder, decoder = Encoder(25, ["open_jaw"], quant=31), Decoder()
    arrived = np.cumsum([len(decoder.feed(encoder.push({}))) for _ in range(60)])
    assert (arrived >= np.arange(60)).all()


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_pieces_may_have_any_size(pieces, values, size):
    data, decoder = b"".join(pieces), Decoder()
    frames = [f for at in range(0, len(data), size) for f in decoder.feed(data[at : at + size])]
    assert table(frames) == values


def test_other_programs_streams_decode_a_byte_at_a_time(shared):
    corpus = shared / "mpeg4/corpus"
    names = ("stuffing", "start-codes-all", "old-start-codes", "skip-frames", "both-alternating")
    for path in [
        *corpus.glob("fba-edge/*.fba"),
        *(corpus / f"fba-features/{n}.fba" for n in names),
    ]:
        data, decoder = path.read_bytes(), Decoder()
        frames = [frame for byte in data for frame in decoder.feed(bytes([byte]))]
        assert decoder.ended
        assert frames == Decoder().feed(data)


def test_a_decoder_joins_at_the_next_i_plane(pieces, values):
    frames = Decoder().feed(b"".join(pieces[35:])[3:])
    assert frames[0].intra
    assert 50 <= len(frames) < 65
    assert table(frames) == values[-len(frames) :]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::facewire.codec.FacewireWarning")
def test_a_decoder_resumes_at_the_next_i_plane_after_garbage(pieces, values, seed):
    noise = np.random.default_rng(seed).bytes(5 * seed + 1)
    decoder = Decoder()
    frames = [f for piece in [*pieces[:49], noise, *pieces[49:]] for f in decoder.feed(piece)]
    assert table(frames[:48]) == values[:48]
    assert table(frames[-50:]) == values[50:]


def test_damage_and_a_missing_end_are_reported(pieces):
    decoder = Decoder()
    with pytest.warns(FacewireWarning, match="resumes at the next I plane"):
        decoder.feed(b"".join([*pieces[:40], bytes(200), *pieces[40:-1]]))
    with pytest.warns(FacewireWarning, match="cut off"):
        decoder.finish()
    decoder = Decoder()
    assert decoder.feed(b"not a stream" * 99) == []
    with pytest.raises(StreamError):
        decoder.finish()


def test_a_refused_frame_does_not_spoil_the_stream():
    encoder = Encoder(25, ["open_jaw"], quant=2)
    data = encoder.push({"open_jaw": 80})
    for bad in {"open_jaw": np.nan}, {"smile": 1}, {"open_jaw": 1e6}:
        with pytest.raises((InputError, TargetError)):
            encoder.push(bad)
    data += encoder.push({}) + encoder.push({"open_jaw": 88}, intra=True) + encoder.finish()
    planes = checked_planes(data)
    assert [(p.values["open_jaw"], p.intra) for p in planes] == [(80, 1), (80, 0), (88, 1)]
    assert len(checked_planes(Encoder(25, ["open_jaw"]).finish())) == 1


def test_memory_stays_flat():
    encoder, decoder = Encoder(25, ["open_jaw"], intra_every=2), Decoder()
    sizes = []
    tracemalloc.start()
    for _ in range(3):
        for frame in range(500):
            decoder.feed(encoder.push({"open_jaw": frame % 50 * 20}))
        gc.collect()  # empties the free lists, which fill up over the first thousands of frames
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] - sizes[1] < 4000


@pytest.fixture(scope="module")
def delimited():
    encoder = Encoder(25, CLIP.channels, quant=1, intra_every=1, start_codes=True)
    return [*map(encoder.push, ROWS), encoder.finish()]


def test_with_start_codes_each_frame_arrives_at_once(delimited, values):
    decoder = Decoder()
    assert [table(decoder.feed(piece)) for piece in delimited[:-1]] == [[row] for row in values]
    assert played(b"".join(delimited), CLIP.channels).tolist() == values


@pytest.mark.parametrize("seed", range(8))
def test_with_start_codes_noise_never_becomes_a_frame(delimited, values, seed):
    noise = np.random.default_rng(seed).bytes(300)
    data = b"".join([*delimited[:40], delimited[40][: seed + 1], noise, *delimited[41:]])
    with pytest.warns(FacewireWarning, match="damaged in frame 40"):
        frames = Decoder().feed(data)
    assert len(frames) >= 90
    assert table(frames) == values[:40] + values[140 - len(frames) :]
