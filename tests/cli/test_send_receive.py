import signal
import socket
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from facewire.codec import Clip, Encoder, read, write

JAW = 4 * np.arange(60)


@pytest.fixture
def reserved():
    """An address that is ours for the test. A sender can still listen on it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder


def address_of(holder):
    return f"127.0.0.1:{holder.getsockname()[1]}"


@pytest.fixture
def clip(tmp_path):
    write(Clip.from_channels(120, {"open_jaw": JAW}), tmp_path / "ramp.csv")
    return tmp_path / "ramp.csv"


@pytest.fixture
def start(reserved):
    processes = []

    def start_command(*words):
        program = [sys.executable, "-c", "from facewire.cli.main import main; main()"]
        command = [*program, *map(str, words), "--address", address_of(reserved)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, text=True, **pipes))
        return processes[-1]

    yield start_command
    for process in processes:
        process.kill()
        process.communicate()


def test_a_clip_arrives_exactly(cli, start, reserved, clip, tmp_path):
    sender = start("send", clip, "--quant", 1, "--loop", "--seconds", 0.75)
    assert cli("receive", "-o", tmp_path / "got.fba", "--address", address_of(reserved))[0] == 0
    got = read(tmp_path / "got.fba")
    assert (got.fps, got["open_jaw"].tolist()) == (120, [*JAW, *JAW[:30]])
    assert sender.communicate(timeout=30)[0].startswith("Sent 90 frames")


def test_a_lost_sender_and_then_ctrl_c_lose_nothing(start, reserved, tmp_path):
    receiver = start("receive", "-o", tmp_path / "got.csv")
    reserved.listen()
    reserved.settimeout(60)
    encoder = Encoder(30, ["open_jaw"], quant=1, start_codes=True)
    with reserved.accept()[0] as connection:
        connection.sendall(b"".join(encoder.push({"open_jaw": jaw}) for jaw in JAW)[:-4])
    assert "broke off" in receiver.stderr.readline()
    receiver.send_signal(signal.SIGINT)
    assert receiver.wait(30) == 0
    assert read(tmp_path / "got.csv")["open_jaw"].tolist() == JAW[:-1].tolist()


def test_a_take_that_cannot_be_written_as_asked_is_kept(
    cli, start, reserved, clip, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    start("send", clip, "--quant", 1)
    words = "--address", address_of(reserved), "--bitrate", 1
    status, _, error = cli("receive", "-o", tmp_path / "got.fba", *words)
    [spare] = tmp_path.glob("*/got.csv")
    assert (status, f"safe in {spare}" in error) == (1, True)
    assert read(spare)["open_jaw"].tolist() == JAW.tolist()


def test_with_no_sender_nothing_is_written(cli, reserved, tmp_path):
    words = "--address", address_of(reserved), "--wait", 0.2
    status, _, error = cli("receive", "-o", tmp_path / "got.fba", *words)
    assert (status, "Start `facewire send`" in error, list(tmp_path.iterdir())) == (1, True, [])


def test_a_port_in_use_and_a_missing_camera(cli, reserved, clip):
    status, _, error = cli("send", 97, "--address", address_of(reserved))
    assert (status, "There is no camera 97" in error) == (1, True)
    reserved.listen()
    status, _, error = cli("send", clip, "--address", address_of(reserved))
    assert (status, "is in use" in error, "another port" in error) == (1, True, True)
