"""Ten minutes of stream through loopback, faster than real time, beside a peer that never reads."""

import argparse
import gc
import socket
import tracemalloc
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...codec.stream.address import Address
from ...codec.stream.frames import LiveFrame, Recording
from ...codec.stream.receiver import Receiver
from ...codec.stream.sender import Sender
from ...codec.tables import FAPS

_FPS = Fraction(30)
_QUANT = 3
_MOVED = [fap for fap in FAPS if fap.group in (2, 3, 4, 7)]
_STEPS = _QUANT * np.array([fap.step for fap in _MOVED])
_POLLS_PER_FRAME = 50
_SAMPLES = 10


@dataclass(frozen=True)
class Soak:
    """held_bytes: what Python holds for sender, receiver and recording, after each tenth."""

    frames: int
    wrong_values: int
    worst_steps: float
    held_bytes: list[int]


def performance(frame_count: int) -> Iterator[LiveFrame]:
    """Every channel wanders at its own rates, with a little noise."""
    chance = np.random.default_rng(1)
    rates = chance.uniform(0.02, 0.5, (3, len(_MOVED)))
    for number in range(frame_count):
        levels = 8 * (3 + np.sin(number * rates).sum(axis=0)) + chance.random(len(_MOVED))
        values = (levels * _STEPS).tolist()
        yield LiveFrame(_FPS, {fap.name: value for fap, value in zip(_MOVED, values, strict=True)})


def soak(frame_count: int) -> Soak:
    wrong, worst, held = 0, 0.0, []
    with (
        closing(Sender(Address(port=0), _QUANT)) as sender,
        closing(Receiver(sender.address)) as receiver,
        closing(Recording()) as recording,
        socket.create_connection((sender.address.host, sender.address.port)),
    ):
        receiver.poll(0.01)
        tracemalloc.start()
        for number, frame in enumerate(performance(frame_count), 1):
            sender.send(frame)
            [came] = next(filter(None, (receiver.poll(0.1) for _ in range(_POLLS_PER_FRAME))))
            recording.add(came)
            sent, got = np.array([(frame.values[f.name], came.values[f.name]) for f in _MOVED]).T
            errors = np.abs(got / _STEPS - np.rint(sent / _STEPS))
            wrong, worst = wrong + np.count_nonzero(errors), max(worst, errors.max())
            if number % (frame_count // _SAMPLES) == 0:
                gc.collect()
                held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        return Soak(recording.frame_count, wrong, worst, held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=10)
    result = soak(int(parser.parse_args().minutes * 60 * _FPS))
    print(f"{result.frames:,} frames of {len(_MOVED)} channels arrived")
    print(f"{result.wrong_values} values differ from the sender's, by {result.worst_steps:g} steps")
    print("kB held after each tenth:", *(size // 1000 for size in result.held_bytes))


if __name__ == "__main__":
    main()
