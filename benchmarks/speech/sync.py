"""How well the lips follow two GRID recordings: words, closures, and the tracked lip curve."""

import csv
import warnings
from pathlib import Path

import numpy as np

from ...capture import track
from ...capture.speech.dialogue import say
from ...codec import Clip, FacewireWarning
from ...head.model import Floats
from ..data import shared_data

CLOSED_GAP = 60
_ALIGN_UNITS_PER_S = 25_000


def lip_gaps(clip: Clip) -> Floats:
    return -clip["lower_t_midlip"] - clip["raise_b_midlip"]


def labelled_words(video: Path) -> tuple[str, Floats]:
    """The sentence, and each word's start and end in seconds."""
    rows = [line.split() for line in video.with_suffix(".align").read_text().splitlines()]
    rows = [row for row in rows if row[2] not in ("sil", "sp")]
    spans = np.array([row[:2] for row in rows], np.float64) / _ALIGN_UNITS_PER_S
    return " ".join(row[2] for row in rows), spans


def closure_misses(clip: Clip, video: Path) -> list[int]:
    """For each labelled closure, how many frames away the nearest closed frame is."""
    with (video.parents[1] / "events.csv").open(newline="") as file:
        spans = [
            (int(row["first_frame"]), int(row["last_frame"]))
            for row in csv.DictReader(file)
            if (row["clip"], row["event"]) == (video.name, "lips_closed")
        ]
    closed = np.flatnonzero(lip_gaps(clip) <= CLOSED_GAP)
    return [int(np.abs(closed - closed.clip(*span)).min()) for span in spans]


def main() -> None:
    warnings.simplefilter("ignore", FacewireWarning)
    for video in sorted(shared_data("footage/face").glob("grid_*.mpg")):
        text, spans_s = labelled_words(video)
        tracked = lip_gaps(track(video, quality="fast"))
        speech = slice(round(25 * spans_s[0, 0]), round(25 * spans_s[-1, 1]))
        print(f"{video.name}: {text}")
        for title, words in (("with the words", text), ("sound alone", "")):
            dialogue = say(words, recording=video)
            gaps = lip_gaps(dialogue.clip)[: len(tracked)]
            whole, spoken = (np.corrcoef(gaps[s], tracked[s])[0, 1] for s in (slice(None), speech))
            print(
                f"  {title}: r = {whole:.2f} with the tracked gap ({spoken:.2f} during speech); "
                f"closures missed by {closure_misses(dialogue.clip, video)} frames"
            )
            if dialogue.utterance:
                found_s = np.array(list(dialogue.utterance.word_spans_s().values()))
                errors_ms = 1000 * np.abs(found_s - spans_s)
                print(f"    words: mean {errors_ms.mean():.0f} ms off, worst {errors_ms.max():.0f}")


if __name__ == "__main__":
    main()
