import socket
import struct
from contextlib import ExitStack, closing
from fractions import Fraction

import numpy as np
import pytest

from facewire.benchmarks.live.soak import soak
from facewire.codec import Clip, Encoder, FacewireWarning, InputError, OutputError, decode, encode
from facewire.codec.stream import receiver as receiving
from facewire.codec.stream import sender as sending
from facewire.codec.stream.address import Address
from facewire.codec.stream.frames import LiveFrame, Recording
from facewire.codec.stream.receiver import Receiver
from facewire.codec.stream.sender import Sender
from facewire.tests.codec.clips import checked_planes

STEP = 12


def frame(number):
    return LiveFrame(Fraction(10), {"open_jaw": STEP * number})


def numbers(receiver, polls=3):
    return [f.values["open_jaw"] // STEP for _ in range(polls) for f in receiver.poll(0.02)]


def send(sender, frames):
    for number in frames:
        sender.send(frame(number))


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def sender(opened):
    return opened(Sender(Address(port=0)))


@pytest.fixture
def plain_peer(opened, sender):
    return lambda: opened(socket.create_connection(("127.0.0.1", sender.address.port), 2))


@pytest.fixture
def line(opened):
    """A receiver, and a function that gives the far end of its next connection."""
    server = opened(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(2)
    receiver = opened(Receiver(Address(port=server.getsockname()[1])))

    def far_end():
        assert not receiver.poll(0.01)
        return opened(server.accept()[0])

    return receiver, far_end


@pytest.fixture
def pieces():
    encoder = Encoder(10, ["open_jaw"], intra_every=1, start_codes=True)
    return [encoder.push(frame(number).values) for number in range(40)]


def test_a_late_peer_gets_a_plain_stream_from_its_first_frame(sender, plain_peer):
    send(sender, range(13))
    peer = plain_peer()
    send(sender, range(13, 35))
    sender.close()
    data = peer.makefile("rb").read()
    assert data.startswith(b"\0\0\1\xba")
    assert (decode(data)["open_jaw"] / STEP).tolist() == list(range(13, 35))
    assert [n for n, plane in enumerate(checked_planes(data), 13) if plane.intra] == [13, 20, 30]


def test_a_receiver_finds_a_sender_that_died_and_came_back(opened, sender):
    receiver = opened(Receiver(sender.address))
    receiver.poll(0.01)
    send(sender, range(7))
    sender.close(finished=False)
    with pytest.warns(FacewireWarning, match="broke off after frame 6"):
        assert numbers(receiver, 2) == list(range(7))
    again = opened(Sender(sender.address))
    assert numbers(receiver, 1) == []
    send(again, range(20, 25))
    again.close()
    assert (numbers(receiver, 1), receiver.ended) == (list(range(20, 25)), True)


def test_a_cut_in_mid_frame_keeps_the_whole_frames_and_resumes_at_an_i_plane(line, pieces):
    receiver, far_end = line
    with far_end() as first:
        first.sendall(b"".join(pieces[:15]) + pieces[15][:2])
        assert numbers(receiver, 1) == list(range(15))
        first.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    with pytest.warns(FacewireWarning, match="broke off"):
        receiver.poll(0.01)
    far_end().sendall(b"".join(pieces[16:])[2:])
    assert numbers(receiver) == list(range(20, 40))


def test_garbage_is_passed_over(line, pieces):
    receiver, far_end = line
    noise = np.random.default_rng(0).bytes(5000)
    far_end().sendall(b"".join([noise, *pieces[:15], noise, *pieces[15:]]))
    with pytest.warns(FacewireWarning, match="damaged in frame 15"):
        assert numbers(receiver) == [*range(15), *range(20, 40)]


def test_a_connection_that_falls_silent_is_made_again(line, pieces, monkeypatch):
    monkeypatch.setattr(receiving, "_LONGEST_SILENCE_S", 0.0)
    receiver, far_end = line
    far_end().sendall(b"".join(pieces[:5]))
    with pytest.warns(FacewireWarning, match="broke off"):
        assert numbers(receiver, 2) == list(range(5))
    far_end().sendall(b"".join(pieces[5:12]))
    assert numbers(receiver, 1) == [10, 11]


def test_frames_that_a_stream_skips_are_played(line):
    receiver, far_end = line
    still = [0] * 20 + [3] * 20 + [5]
    far_end().sendall(encode(Clip.from_channels(10, {"open_jaw": STEP * np.array(still)})))
    assert numbers(receiver, 1) == still


def test_a_peer_that_stops_reading_misses_frames_and_then_resumes(sender, plain_peer, monkeypatch):
    # A real socket decides for itself when it is full, and when it takes more.
    data, room_bytes = bytearray(), 10_000

    def send_what_fits(connection, piece):
        taken = piece[: room_bytes - len(data)]
        if not taken:
            raise BlockingIOError
        data.extend(taken)
        return len(taken)

    plain_peer()
    monkeypatch.setattr(socket.socket, "send", send_what_fits)
    send(sender, range(13))
    room_bytes = len(data) + 2  # full in the middle of frame 13
    send(sender, range(13, 34))
    room_bytes = 10_000
    send(sender, range(34, 55))
    sender.close()
    assert (decode(bytes(data))["open_jaw"] / STEP).tolist() == [*range(14), *range(40, 55)]


def test_peers_that_leave_or_crowd_in_do_not_disturb_the_rest(sender, plain_peer, monkeypatch):
    monkeypatch.setattr(sending, "MAX_RECEIVERS", 2)
    leaving, staying, one_too_many = plain_peer(), plain_peer(), plain_peer()
    send(sender, range(5))
    assert one_too_many.recv(1) == b""
    leaving.close()
    send(sender, range(5, 10))
    sender.close()
    assert decode(staying.makefile("rb").read()).frame_count == 10


def test_a_long_stream_is_exact_and_its_memory_flat():
    result = soak(600)
    assert (result.frames, result.wrong_values) == (600, 0)
    assert result.held_bytes[-1] - result.held_bytes[2] < 20_000


def test_a_port_in_use(sender):
    with pytest.raises(OutputError, match=r"is in use.*another port"):
        Sender(sender.address)


def test_a_recording_joins_senders_of_other_rates_and_channels(opened):
    recording = opened(Recording())
    for live in [frame(2)] * 3 + [LiveFrame(Fraction(20), {"head_yaw": 510})] * 4:
        assert recording.add(live)
    clip = recording.to_clip()
    assert (clip.fps, clip["open_jaw"].tolist()) == (10, [24] * 5)
    assert clip["head_yaw"].tolist() == [0, 0, 0, 510, 510]


@pytest.mark.parametrize(
    ("text", "host", "port", "is_loopback"),
    [
        ("9000", "127.0.0.1", 9000, True),
        (":9000", "127.0.0.1", 9000, True),
        ("localhost", "localhost", 14496, True),
        ("[::1]:9", "::1", 9, True),
        (" stage-2.example:80 ", "stage-2.example", 80, False),
        ("0.0.0.0", "0.0.0.0", 14496, False),
    ],
)
def test_addresses(text, host, port, is_loopback):
    address = Address.parse(text)
    assert (address.host, address.port, address.is_loopback) == (host, port, is_loopback)


@pytest.mark.parametrize("text", ["0", "70000", "a:b", "http://a:1", "::1"])
def test_what_is_no_address(text):
    with pytest.raises(InputError, match="HOST:PORT"):
        Address.parse(text)
