"""The Clip CSV: a header, then a row a frame, with `frame`, `time` and a column a channel."""

import re
from array import array
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..clip import Clip, exact_rate, ntsc_rate
from ..errors import InputError, warn
from ..fba.bitstream.syntax import DEFAULT_FPS
from ..rate import Coded, RateOptions, coding_error
from ..sparse import SparseFrames
from ..tables import CHANNELS
from .live_link import is_live_link
from .numbers import parse_numbers
from .spreadsheet import find_table

_VALUE_DECIMALS = 3
_TIME_DECIMALS = 6
_PLACES = {"frame", "time"}
_NOT_IN_NAMES = re.compile(r"[\s_-]|[(\[]s[)\]]$")
_NAMES = {_NOT_IN_NAMES.sub("", name.lower()): name for name in (*_PLACES, *CHANNELS)}


def encode(clip: Clip, options: RateOptions) -> Coded:
    values = np.round(clip.values, _VALUE_DECIMALS) + 0.0
    row_format = f"%d,%.{_TIME_DECIMALS}f{',%.12g' * len(clip.channels)}\n"
    rows = (
        row_format % (frame, time_s, *row.tolist())
        for frame, (time_s, row) in enumerate(zip(clip.times_s, values, strict=True))
    )
    text = ",".join(("frame", "time", *clip.channels)) + "\n" + "".join(rows)
    return Coded(text.encode(), clip, coding_error(clip, values))


def decode(data: bytes, fallback_fps: Fraction | None = None) -> Clip:
    """The clip starts at the first row. An empty cell or a missing frame holds the last value.

    `fallback_fps` serves if the times do not give the rate.
    """
    table = find_table(data, _is_header)
    if table is None and is_live_link(data):
        raise InputError(
            "This is a Live Link Face CSV, whose shapes the codec alone cannot turn into FAPs. "
            "Convert it with `facewire convert` first."
        )
    if table is None:
        raise InputError(
            "This is not a Clip CSV: it lacks a header with frame, time, and channels such as "
            "open_jaw. Check that it is the right file."
        )
    columns = table.columns(_name, "FAPs or BAPs")
    if "time" not in columns and fallback_fps is None:
        raise InputError("There is no time column. Add one, or give the frame rate (--fps).")
    names, places = tuple(columns), list(columns.values())
    frames, numbers, times_s = SparseFrames(), array("d"), array("d")
    for line, cells in table.rows:
        if not numbers and not any(map(str.isdigit, "".join(cells))):
            continue  # a row of units under the header
        if table.is_cut_off(line, cells, max(places)):
            break
        words = {name: cells[place].strip() for name, place in zip(names, places, strict=True)}
        place_words = [words.pop("frame", str(len(numbers))), words.pop("time", "0")]
        sent = {name: word for name, word in words.items() if word}
        number, time_s, *values = parse_numbers(
            [*place_words, *sent.values()], line, table.decimal_mark
        )
        if number % 1 or (numbers and number <= numbers[-1]):
            raise InputError(
                f"Line {line:,} is frame {number:g}, but frames must be whole numbers that rise. "
                "Sort the rows by frame, or number them again."
            )
        numbers.append(number)
        times_s.append(time_s)
        frames.add(int(number - numbers[0]), tuple(sent), values)
    if not numbers:
        raise InputError("The table has a header but no rows. Copy or export it again.")
    if "time" not in columns or len(numbers) == 1:
        return frames.to_clip(fallback_fps or DEFAULT_FPS)
    return frames.to_clip(_frame_rate(np.asarray(numbers), np.asarray(times_s)))


def _name(title: str) -> str | None:
    """The column that a title means: `Open Jaw` is open_jaw, and `Time (s)` is time."""
    return _NAMES.get(_NOT_IN_NAMES.sub("", title))


def _is_header(titles: list[str]) -> bool:
    """A frame or a time column and a channel. A clip of no channels has only the first two."""
    names = set(map(_name, filter(None, titles)))
    return names == _PLACES or bool(names & _PLACES and names - _PLACES - {None})


def _frame_rate(numbers: NDArray[np.float64], times_s: NDArray[np.float64]) -> Fraction:
    """The plainest rate that gives these times, as far as a spreadsheet has left their digits."""
    numbers = numbers - numbers[0]
    span_s = float(times_s[-1]) - float(times_s[0])
    if not 1e-6 < span_s < 1e9:
        raise InputError("The time column does not rise. Give each row's time in seconds.")
    mean = float(numbers[-1]) / span_s
    rounding_s = next(
        (10.0**-d for d in range(1, 6) if np.abs(times_s.round(d) - times_s).max() < 1e-9), 1e-6
    )
    candidates = [Fraction(round(mean)), ntsc_rate(mean)]
    candidates += [Fraction(round(mean * parts), parts) for parts in (2, 16, 100, 1000)]
    for tolerance_s, fps in product((1e-6, rounding_s), candidates):
        if fps and np.ptp(times_s - numbers / float(fps)) <= 1.01 * tolerance_s:
            return fps
    if np.ptp(times_s - numbers / mean) > max(2 * rounding_s, 0.5 / mean):
        warn(f"The times are uneven. The frames are spaced evenly, at {mean:.6g} a second.")
    return exact_rate(mean)
