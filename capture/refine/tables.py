"""Tables of `frame,point,x,y`: the tracked feature points going out, and pins coming in."""

from collections.abc import Iterable
from pathlib import Path

from ...codec.errors import InputError, naming
from ...codec.files import atomic_output, read_bytes
from ...codec.tables import FEATURE_POINTS
from ...codec.text.numbers import parse_numbers
from ...codec.text.spreadsheet import find_table
from ...head.model import Floats
from ..take import Pin

MAX_PIN_BYTES = 5_000_000

_COLUMNS = ("frame", "point", "x", "y")


def write_points(path: Path, frames_px: Iterable[Floats], shown: Iterable[bool]) -> None:
    """Each frame's (84, 2) pixels, for the frames that show the face."""
    with atomic_output(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        file.write(",".join(_COLUMNS) + "\n")
        for frame, (points_px, is_shown) in enumerate(zip(frames_px, shown, strict=True)):
            if is_shown:
                rows = zip(FEATURE_POINTS, points_px.tolist(), strict=True)
                file.writelines(f"{frame},{point},{x:.3f},{y:.3f}\n" for point, (x, y) in rows)


def read_pins(path: Path) -> list[Pin]:
    data = read_bytes(path, MAX_PIN_BYTES)
    with naming(path):
        table = find_table(data, lambda cells: set(_COLUMNS) <= set(cells))
        if table is None:
            raise InputError("It has no header of frame,point,x,y. Add that line above the pins.")
        places = [table.header.index(column) for column in _COLUMNS]
        pins: dict[tuple[int, str], Pin] = {}
        for line, cells in table.rows:
            if len(cells) <= max(places):
                raise InputError(f"Line {line} is too short. Give a frame, a point, x and y.")
            frame, point, x, y = (cells[place] for place in places)
            number, x_px, y_px = parse_numbers([frame, x, y], line, table.decimal_mark)
            pin = Pin(round(number), point.strip(" \xa0'").replace(",", "."), x_px, y_px)
            if pins.setdefault((pin.frame, pin.point), pin) != pin:
                raise InputError(
                    f"Line {line} pins {pin.point} on frame {pin.frame} again. Remove one. "
                    "A spreadsheet may have shortened a name such as 8.10 to 8.1."
                )
        if not pins:
            raise InputError("It has a header but no pins. Add rows such as 40,8.3,312,240.")
        return list(pins.values())
