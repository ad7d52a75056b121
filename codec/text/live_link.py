"""The CSV that Epic's Live Link Face app records: a timecode and 61 of ARKit's numbers a row.

This is the file alone. What the numbers do to a face is the head's business.
"""

import re
from array import array
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..clip import ntsc_rate
from ..errors import InputError, warn
from ..limits import require_within_limits
from .numbers import parse_numbers
from .spreadsheet import Table, find_table

Floats = NDArray[np.float64]


def _sides(*stems: str) -> list[str]:
    return [f"{stem}{side}" for stem in stems for side in ("Left", "Right")]


_EYE_SHAPES = ("Blink", "LookDown", "LookIn", "LookOut", "LookUp", "Squint", "Wide")
SHAPES = (
    *(f"Eye{shape}{side}" for side in ("Left", "Right") for shape in _EYE_SHAPES),
    "JawForward", "JawRight", "JawLeft", "JawOpen",
    "MouthClose", "MouthFunnel", "MouthPucker", "MouthRight", "MouthLeft",
    *_sides("MouthSmile", "MouthFrown", "MouthDimple", "MouthStretch"),
    "MouthRollLower", "MouthRollUpper", "MouthShrugLower", "MouthShrugUpper",
    *_sides("MouthPress", "MouthLowerDown", "MouthUpperUp", "BrowDown"), "BrowInnerUp",
    *_sides("BrowOuterUp"), "CheekPuff", *_sides("CheekSquint", "NoseSneer"), "TongueOut",
)  # fmt: skip
COLUMNS = SHAPES + tuple(
    f"{part}{angle}"
    for part in ("Head", "LeftEye", "RightEye")
    for angle in ("Yaw", "Pitch", "Roll")
)

_WRITTEN_BASE = 60
"""Frames in a second of timecode. The app's own default, whatever the rate of the rows."""
_BASES = (_WRITTEN_BASE, 30, 25, 24, 50, 48, 100, 120)
_DAY_S = 24 * 3600
_TIMECODE = re.compile(r"'?(\d{1,2}):([0-5]?\d):([0-5]?\d)[:;](\d{1,3}(?:[.,]\d+)?)", re.ASCII)
_NOT_IN_NAMES = re.compile(r"[\s_-]")
_NAMES = {name.lower(): name for name in ("Timecode", "BlendShapeCount", *COLUMNS)}
_LARGEST_VALUE = 10.0
_LONGEST_TRUSTED_GAP_S = 0.25
_RATE_TOLERANCE = 0.003


@dataclass(frozen=True, eq=False)
class LiveLinkTake:
    """T evenly spaced frames.

    start_s: the first frame's timecode, in seconds from midnight.
    curves: (T,) for some of COLUMNS. Shapes run from 0 to 1, and angles are radians.
    confidence: (T,), 0 where a long gap in the rows was bridged.
    """

    fps: Fraction
    start_s: float
    curves: dict[str, Floats]
    confidence: Floats


def is_live_link(data: bytes) -> bool:
    return find_table(data, _is_header) is not None


def decode(data: bytes) -> LiveLinkTake:
    """Each row is placed by its timecode, so dropped rows do not shift the rest."""
    table = find_table(data, _is_header)
    if table is None:
        raise InputError("This is not a Live Link Face CSV. Check that it is the right file.")
    names, lines, rows = _read_rows(table)
    times_s = _times_s(rows[:, 0], rows[:, 1], lines)
    is_new = np.diff(times_s, prepend=-1) > 0
    if not is_new.all():
        warn(f"{np.count_nonzero(~is_new):,} rows repeat a timecode, and are left out.")
    start_s, times_s, values = times_s[0], times_s[is_new] - times_s[0], rows[is_new, 2:]
    fps = _frame_rate(times_s)
    count = round(times_s[-1] * fps) + 1
    require_within_limits(count, len(names))
    frames_s = np.arange(count) / float(fps)
    curves = {n: np.interp(frames_s, times_s, c) for n, c in zip(names, values.T, strict=True)}
    nearest = np.rint(np.interp(frames_s, times_s, np.arange(len(times_s)))).astype(np.intp)
    is_near = np.abs(times_s[nearest] - frames_s) < _LONGEST_TRUSTED_GAP_S / 2
    return LiveLinkTake(fps, float(start_s), curves, 1.0 * is_near)


def encode(take: LiveLinkTake) -> bytes:
    count = len(take.confidence)
    values = np.column_stack([take.curves.get(name, np.zeros(count)) for name in COLUMNS])
    row_format = f"%s,{len(COLUMNS)}{',%.10f' * len(COLUMNS)}\n"
    rows = (
        row_format % (timecode(take.start_s + frame / float(take.fps)), *row.tolist())
        for frame, row in enumerate(values.round(10) + 0.0)
    )
    return (",".join(_NAMES.values()) + "\n" + "".join(rows)).encode()


def timecode(time_s: float) -> str:
    """Hours, minutes, seconds, and sixtieths to three decimals."""
    seconds, rest = divmod(round(time_s * _WRITTEN_BASE * 1000), _WRITTEN_BASE * 1000)
    minutes, second = divmod(seconds % _DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}:{rest // 1000:02}.{rest % 1000:03}"


def timecode_seconds(text: str) -> float:
    """The reverse of `timecode`."""
    parts = _parse_timecode(text)
    if parts is None or parts[0] >= _DAY_S or parts[1] >= _WRITTEN_BASE:
        raise InputError(f"{text[:30]!r} is not a timecode. Write it like 13:05:59:30.")
    return parts[0] + parts[1] / _WRITTEN_BASE


def _name(title: str) -> str | None:
    return _NAMES.get(_NOT_IN_NAMES.sub("", title))


def _is_header(titles: list[str]) -> bool:
    names = set(map(_name, titles))
    return "Timecode" in names and not names.isdisjoint(SHAPES)


def _read_rows(table: Table) -> tuple[list[str], list[int], Floats]:
    """The curves' names, each row's line, and its seconds, frames and values."""
    columns = table.columns(_name, "Live Link Face's")
    time_place, count_place = columns.pop("Timecode"), columns.pop("BlendShapeCount", None)
    places, lines, numbers = list(columns.values()), list[int](), array("d")
    for line, cells in table.rows:
        # While the app sees no face, it writes a count of 0.
        if count_place is not None and cells[count_place:][:1] == ["0"]:
            continue
        if not lines and not any(map(str.isdigit, "".join(cells))):
            continue  # a row of units under the header
        if table.is_cut_off(line, cells, max(time_place, *places)):
            break
        require_within_limits(len(lines), len(places))
        time = _parse_timecode(cells[time_place])
        if time is None:
            raise InputError(
                f"Line {line:,} has {cells[time_place][:30]!r} where a timecode such as "
                "13:05:59:30.250 should be. Correct it."
            )
        values = parse_numbers([cells[place] for place in places], line, table.decimal_mark)
        if (largest := max(map(abs, values))) > _LARGEST_VALUE:
            raise InputError(
                f"Line {line:,} has {largest:g}, but shapes run from 0 to 1 and angles are "
                "radians. Export the take again, and check its decimal marks."
            )
        lines.append(line)
        numbers.extend([*time, *values])
    if not lines:
        raise InputError("The table has no rows with a face in them. Record or export it again.")
    return list(columns), lines, np.asarray(numbers).reshape(len(lines), -1)


def _parse_timecode(text: str) -> tuple[int, float] | None:
    """Whole seconds, and frames."""
    match = _TIMECODE.fullmatch(text.strip())
    if match is None:
        return None
    hours, minutes, seconds = map(int, match.groups()[:3])
    return 3600 * hours + 60 * minutes + seconds, float(match[4].replace(",", "."))


def _times_s(seconds: Floats, frames: Floats, lines: list[int]) -> Floats:
    """The file does not say how many frames a second has. The right number gives even steps."""
    seconds = seconds + _DAY_S * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY_S / 2)

    def uneven_steps(base: int) -> int:
        steps = np.diff(seconds * base + frames)
        return np.count_nonzero(np.abs(steps - np.median(steps)) > 0.5) if len(steps) else 0

    possible = [base for base in _BASES if base > frames.max()] or [int(frames.max()) + 1]
    times_s: Floats = seconds + frames / min(possible, key=uneven_steps)
    if len(backward := np.flatnonzero(np.diff(times_s) < 0)):
        raise InputError(
            f"The timecode goes back in line {lines[backward[0] + 1]:,}. "
            "Sort the rows by timecode, or put each take in a file of its own."
        )
    return times_s


def _frame_rate(times_s: Floats) -> Fraction:
    """That of the rows, were none dropped."""
    if len(times_s) < 2:
        return Fraction(_WRITTEN_BASE)
    steps_s = np.diff(times_s)
    frames = np.rint(steps_s / np.median(steps_s))
    usual = frames < 5
    mean = float(frames[usual].sum() / steps_s[usual].sum())
    plain = Fraction(round(mean)), ntsc_rate(mean)
    nearest = min(plain, key=lambda rate: abs(rate - mean))
    if abs(nearest - mean) < _RATE_TOLERANCE * mean:
        return nearest
    return Fraction(mean).limit_denominator(100) or Fraction(mean)
