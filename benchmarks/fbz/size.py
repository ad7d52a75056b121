"""`.fbz` animation: its size against visage|SDK's tightest `.fba`, and its decoding speed."""

import csv
import statistics
from functools import partial

import numpy as np

from ...codec import Clip, read
from ...codec.fbz.curves.methods import METHODS
from ...codec.formats import FORMATS
from ...codec.rate import RateOptions, coding_error
from ..codec.size import MIN_FRAMES, as_the_peer_was_fed
from ..codec.speed import cpu_seconds, tracked_take
from ..data import shared_data


def encoded(clip: Clip, extension: str, options: RateOptions) -> bytes:
    return FORMATS[extension].encode(clip, options).data


def speed_ratio(clip: Clip, options: RateOptions) -> float:
    """How many times as fast the `.fbz` decodes as the `.fba`."""
    jobs = [partial(FORMATS[end].decode, encoded(clip, end, options)) for end in (".fba", ".fbz")]
    fba_s, fbz_s = np.min([[cpu_seconds(job) for job in jobs] for _ in range(7)], axis=0)
    return float(fba_s / fbz_s)


def compare_with_the_peer() -> None:
    corpus, table = shared_data("mpeg4/corpus"), []
    print(f"{'clip':24}", *(f"{title:>8}" for title in (*METHODS, "default", "speed")))
    for row in csv.DictReader((corpus / "peer-rates.csv").read_text().splitlines()):
        if int(row["frames"]) < MIN_FRAMES or row["quantiser"] != "8":
            continue
        clip = as_the_peer_was_fed(corpus / "ascii" / row["file"], int(row["frames"]))
        max_error, ratios = float(row["step_rms"]), []
        for method in (*METHODS, None):
            data = encoded(clip, ".fbz", RateOptions(max_error=max_error, method=method))
            if coding_error(clip, FORMATS[".fbz"].decode(data).values) > max_error:
                raise SystemExit(f"{row['file']} misses its error target.")
            ratios.append(len(data) / int(row["tight_bytes"]))
        table.append([*ratios, speed_ratio(clip, RateOptions(max_error=max_error))])
        print(f"{row['file']:24}", *(f"{figure:>8.3f}" for figure in table[-1]))
    means = map(statistics.geometric_mean, zip(*table, strict=True))
    print(f"{'geometric mean':24}", *(f"{mean:>8.3f}" for mean in means))


def main() -> None:
    compare_with_the_peer()
    body = read(shared_data("footage/data/cmu_05_20.bvh"), fps=30)
    for title, clip in ("a minute of a face", tracked_take(1)), ("a dance", body):
        for options, setting in (RateOptions(), "default"), (RateOptions(quant=8), "quantiser 8"):
            print(f"{title}, {setting}: decodes {speed_ratio(clip, options):.2f} times as fast")


if __name__ == "__main__":
    main()
