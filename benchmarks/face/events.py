"""How many of the labelled blinks, winks, lip closures, open mouths and gaps the tracker shows.

It also compares the rotated, 10-bit and variable-rate copies of a clip with their source.
"""

import csv
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ...capture import track
from ...capture.take import runs
from ...capture.video import Video
from ...codec import Clip, FacewireWarning, InputError, decode, encode
from ...head.model import Floats
from ..data import shared_data
from .quality import quality_argument

EYE_SHUT, LIPS_CLOSED, SPEECH, WIDE_OPEN = 850, 60, 150, 600
SOURCE = "glasses_720x1280.mp4"
COPIES = ("made_portrait_rotated.mp4", "made_hevc10.mov", "made_vfr.mp4")
SPEAKING = (SOURCE, "grid_swwp2s.mpg", "grid_bbaf2n.mpg")


@dataclass(frozen=True)
class Event:
    """first, last: frames of the tracked clip, inclusive."""

    kind: str
    first: int
    last: int


def lip_gap(clip: Clip) -> Floats:
    return -clip["raise_b_midlip"] - clip["lower_t_midlip"]


def lid_closure(clip: Clip, side: str) -> Floats:
    return clip[f"close_t_{side}_eyelid"] + clip[f"close_b_{side}_eyelid"]


def shows(clip: Clip, confidence: Floats, event: Event) -> bool:
    """A brief event must show within a frame of its label, and a long one for most of it."""
    left, right = (lid_closure(clip, side) >= EYE_SHUT for side in "lr")
    flags = {
        "blink": left & right,
        "wink_left": left & ~right,
        "wink_right": right & ~left,
        "lips_closed": lip_gap(clip) <= LIPS_CLOSED,
        "mouth_wide_open": lip_gap(clip) >= WIDE_OPEN,
        "no_face": confidence == 0,
    }[event.kind]
    if event.last - event.first < 5:
        return bool(flags[max(0, event.first - 1) : event.last + 2].any())
    return bool(flags[event.first : event.last + 1].mean() > 0.5)


def false_blinks(clip: Clip, events: list[Event]) -> list[tuple[int, int]]:
    """The stretches in which an eye is shut, away from every labelled blink."""
    shut = np.maximum(lid_closure(clip, "l"), lid_closure(clip, "r")) >= EYE_SHUT
    blinks = [event for event in events if event.kind == "blink"]
    return [
        (first, last)
        for first, last in runs(shut)
        if not any(first <= blink.last + 1 and last >= blink.first - 1 for blink in blinks)
    ]


def labelled_clips() -> Iterator[tuple[Path, list[Event], bool]]:
    """Each video, its events, and whether they include all its blinks."""
    with shared_data("footage/events.csv").open(newline="", encoding="utf-8") as file:
        for name, group in groupby(csv.DictReader(file), lambda row: row["clip"]):
            rows, video = list(group), Video(shared_data("footage/face") / name)
            # The labels count decoded frames, and a clip counts ticks of a steady rate.
            ticks = [round(frame.time_s * video.fps) for frame in video.frames()]
            events = [
                Event(row["event"], ticks[int(row["first_frame"])], ticks[int(row["last_frame"])])
                for row in rows
            ]
            yield video.path, events, rows[0]["blinks_complete"] == "yes"


def main() -> None:
    quality = quality_argument(__doc__)
    warnings.simplefilter("ignore", FacewireWarning)
    shown = total = false = 0
    gaps = {}
    for path, events, complete in labelled_clips():
        total += len(events)
        try:
            tracked = track(path, quality=quality)
        except InputError as error:
            shown += sum(event.kind == "no_face" for event in events)
            print(f"{path.name}: refused. {error}")
            continue
        clip = decode(encode(tracked)) if tracked.fps.denominator == 1 else tracked
        missed = [event for event in events if not shows(clip, tracked.confidence, event)]
        extra = false_blinks(clip, events) if complete else []
        shown, false = shown + len(events) - len(missed), false + len(extra)
        gaps[path.name] = lip_gap(clip)
        print(f"{path.name}: missed {missed or 'none'}; false blinks {extra or 'none'}", flush=True)
    print(f"Events shown: {shown} of {total}. False blinks: {false}.")
    for name in SPEAKING:
        print(f"{name}: the lips part by up to {gaps[name].max():.0f} (speech is above {SPEECH})")
    for name in COPIES:
        correlation = np.corrcoef(gaps[name], gaps[SOURCE][: len(gaps[name])])[0, 1]
        print(f"{name}: its lip curve correlates {correlation:.3f} with its source's")


if __name__ == "__main__":
    main()
