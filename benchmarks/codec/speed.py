"""Decoding speed against the tests' plain decoder, and how time and memory grow with length."""

import argparse
import resource
import runpy
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ...codec import Clip, decode, encode, read
from ..data import shared_data

PLAIN_DECODER = Path(__file__).resolve().parents[2] / "tests" / "codec" / "plain_decoder.py"
STREAMS = {
    "all 68 FAPs": ["headmotion_long"],
    "53 FAPs and 6 BAPs": ["angry_1", "genial_1", "partial_1", "thinking_0"],
    "all 296 BAPs": ["basicMotion"],
}


def cpu_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def compare_decoders() -> None:
    plain_decode = runpy.run_path(str(PLAIN_DECODER))["decode_planes"]
    for kind, names in STREAMS.items():
        streams = [shared_data(f"mpeg4/corpus/fba-real/{n}.fba").read_bytes() for n in names]
        ours, plain = (
            sum(min(cpu_seconds(partial(decoder, data)) for _ in range(3)) for data in streams)
            for decoder in (decode, plain_decode)
        )
        frames = sum(decode(data).frame_count for data in streams)
        print(f"{kind}: {frames / ours:,.0f} frames/s, {plain / ours:.2f} times the plain decoder")


def tracked_take(minutes: float) -> Clip:
    """A real tracked face, played to and fro at a slowly changing strength."""
    clip = read(shared_data("mpeg4/corpus/fba-real/angry_1.fba"))
    frames = np.arange(round(60 * minutes * clip.fps))
    last = clip.frame_count - 1
    source, strength = np.abs((frames + last) % (2 * last) - last), 1 + 0.3 * np.sin(frames / 700)
    return Clip.from_channels(clip.fps, {n: clip[n][source] * strength for n in clip.channels})


def measure_length(minutes: float) -> str:
    """Run in a fresh process, so that its peak memory is its own."""
    before_mb = peak_memory_mb()
    clip = tracked_take(minutes)
    start = time.process_time()
    data = encode(clip)
    encode_s = time.process_time() - start
    decode_s = cpu_seconds(partial(decode, data))
    return (
        f"{minutes:g} min: encode {encode_s:.2f} s, decode {decode_s:.2f} s, "
        f"{peak_memory_mb() - before_mb:.0f} MB, {8 * len(data) / clip.duration_s:.0f} bit/s"
    )


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="*", default=[6, 60])
    minutes = parser.parse_args().minutes
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(measure_length, minutes):
            print(line)
    compare_decoders()
    clip = tracked_take(1)
    for option in ({"max_error": 2.0}, {"bitrate": 2000.0}):
        seconds = cpu_seconds(partial(encode, clip, quant=None, **option))
        print(f"1 min with {option}: encode {seconds:.2f} s")


if __name__ == "__main__":
    main()
