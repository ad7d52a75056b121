"""Our stream sizes against those of visage|SDK with its tightest ranges, at equal error."""

import argparse
import csv
import statistics
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...codec import Clip, decode, encode, measure, read
from ...codec.rate import coding_error
from ..data import shared_data

MIN_FRAMES = 100
QUANTISERS = ("4", "8", "16")


def as_the_peer_was_fed(path: Path, frames: int) -> Clip:
    """Only the listed frames, with every parameter holding its value where a mask drops it."""
    clip = read(path)
    last_sent = np.maximum.accumulate(np.arange(clip.frame_count)[:, None] * clip.sent)
    values = np.take_along_axis(clip.values, last_sent, axis=0)[-frames:]
    return replace(clip, values=values, sent=clip.sent[-frames:], confidence=np.ones(frames))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--unrounded",
        action="store_true",
        help="aim at the peer's exact error, and not at the table's four decimals",
    )
    unrounded = parser.parse_args().unrounded
    corpus = shared_data("mpeg4/corpus")
    ratios = []
    print(f"{'clip':26}{'quantiser':>10}{'peer':>7}{'ours':>7}{'ratio':>7}{'CPU s':>7}")
    for row in csv.DictReader((corpus / "peer-rates.csv").read_text().splitlines()):
        if int(row["frames"]) < MIN_FRAMES or row["quantiser"] not in QUANTISERS:
            continue
        clip = as_the_peer_was_fed(corpus / "ascii" / row["file"], int(row["frames"]))
        target = float(row["step_rms"])
        if unrounded:
            target = measure(clip, quant=int(row["quantiser"])).error_steps * (1 + 1e-12)
        start = time.process_time()
        data = encode(clip, max_error=target)
        seconds = time.process_time() - start
        if coding_error(clip, decode(data).table(clip.channels)) > target:
            raise SystemExit(f"{row['file']} misses its error target.")
        ratios.append(len(data) / int(row["tight_bytes"]))
        print(
            f"{row['file']:26}{row['quantiser']:>10}{row['tight_bytes']:>7}{len(data):>7}"
            f"{ratios[-1]:>7.3f}{seconds:>7.2f}"
        )
    print(f"geometric mean {statistics.geometric_mean(ratios):.3f}, largest {max(ratios):.3f}")


if __name__ == "__main__":
    main()
