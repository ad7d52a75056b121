"""Whether live tracking keeps up at 720p and 30 frames a second, and how late a frame arrives.

One process plays the video, tracks it and sends it. Another receives it on loopback. A frame's
delay runs from the moment at which its picture is due to the moment at which it is decoded.
"""

import argparse
import itertools
import multiprocessing
import time
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from ...capture.live.feeds import video_feed
from ...capture.live.session import live_frames
from ...capture.options import FinishOptions
from ...codec.stream.address import Address
from ...codec.stream.receiver import Receiver
from ...codec.stream.sender import Sender
from ..data import shared_data

_FPS = 30
_GRACE_S = 60


def _send(video: Path, frame_count: int, pipe: Connection) -> None:
    with (
        closing(Sender(Address(port=0))) as sender,
        live_frames(video_feed(video, loop=True), FinishOptions()) as frames,
    ):
        pipe.send(sender.address.port)
        sender.wait_for_receiver()
        started_s, log = time.process_time(), []
        for frame in itertools.islice(frames, frame_count):
            sender.send(frame)
            moves = any(frame.values.values())
            log.append((frame.arrived_s, frame.is_repeat, moves, time.thread_time()))
        pipe.send((log, time.process_time() - started_s, sender.byte_count))


def measure(video: Path, seconds: int) -> None:
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    process = context.Process(target=_send, args=(video, seconds * _FPS, far_end), daemon=True)
    process.start()
    far_end.close()
    decoded_s: list[float] = []
    with closing(Receiver(Address(port=pipe.recv()))) as receiver:
        deadline_s = time.monotonic() + seconds + _GRACE_S
        while len(decoded_s) < seconds * _FPS and time.monotonic() < deadline_s:
            decoded_s += [time.monotonic() for _ in receiver.poll(0.1)]
    log, cpu_s, size_bytes = pipe.recv()
    process.join()
    arrived_s, is_repeat, moves, thread_s = np.array(log).T
    # A repeat stands for an earlier picture than the one that it shows.
    fresh = np.flatnonzero(is_repeat == 0)
    frames = np.arange(len(log))
    due_s = np.median(arrived_s[fresh] - fresh / _FPS) + frames / _FPS
    delays = (decoded_s - due_s) * _FPS
    print(f"{len(log)} frames, {is_repeat.sum():.0f} pictures missed")
    print(f"CPU: {cpu_s / seconds:.2f} cores, or {1000 * cpu_s / len(fresh):.1f} ms a picture")
    print(
        "delay in frame times: median {:.2f}, 95% {:.2f}, worst {:.2f}".format(
            *np.quantile(delays, [0.5, 0.95, 1])
        )
    )
    # Unlike the delay, this does not grow when other programs want the cores.
    work = np.quantile(np.diff(thread_s[fresh]) * _FPS, 0.95)
    print(f"tracking and sending a picture, in CPU time: 95% within {work:.2f} frame times")
    print(f"the face moves after {moves.argmax() / _FPS:.1f} s")
    print(f"{size_bytes / 125 / seconds:.1f} kbit/s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=30)
    seconds = parser.parse_args().seconds
    measure(shared_data("footage/face/glasses_720x1280.mp4"), seconds)


if __name__ == "__main__":
    main()
