"""Tables as spreadsheets save them: any separator and decimal mark, under any title."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from ..errors import InputError, listed, warn
from .decoding import INVISIBLE, Line, decode_lines, warn_of_cut

_LINES_ABOVE_HEADER = 50


@dataclass(frozen=True)
class Table:
    """header: the column names, in lower case. rows: each line's number and cells, read once."""

    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    decimal_mark: str

    def columns(self, name_of: Callable[[str], str | None], known: str) -> dict[str, int]:
        """The place of each column whose title has a name. The others are not `known`."""
        columns: dict[str, int] = {}
        unknown = []
        for place, title in enumerate(self.header):
            if (name := name_of(title)) is None:
                unknown += [repr(title[:40])] if title else []
            elif columns.setdefault(name, place) != place:
                raise InputError(f"There are two columns named {name}. Delete one.")
        if unknown:
            warn(f"Columns that are not {known} are ignored: {listed(unknown, 5)}.")
        return columns

    def is_cut_off(self, line: int, cells: list[str], last_place: int) -> bool:
        """Whether this row is the last and incomplete. Any other of a wrong length is an error."""
        if len(cells) > last_place and not "".join(cells[len(self.header) :]).strip():
            return False
        if len(cells) <= last_place and not next(self.rows, None):
            warn_of_cut(line)
            return True
        raise InputError(
            f"Line {line:,} has {len(cells)} cells, and the header has {len(self.header)}. "
            "Correct it. If numbers have decimal commas, separate the cells with semicolons."
        )


def find_table(data: bytes, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The spreadsheet table under the first line whose lower-case cells pass `is_header`."""
    lines = decode_lines(data)
    for header_number, line in islice(lines, _LINES_ABOVE_HEADER):
        for separator in ",;\t|":
            cells = _cells(header_number, line, separator)
            header = [cell.strip(f" \xa0{INVISIBLE}").lower() for cell in cells]
            if is_header(header):
                has_comma = separator != "," and _has_decimal_comma(data, header_number)
                return Table(header, _rows(lines, separator), "," if has_comma else ".")
    return None


def _has_decimal_comma(data: bytes, header_number: int) -> bool:
    """Whether a comma stands between digits where it cannot be grouping thousands."""
    decimal_comma = re.compile(r"(?<![\d,.])0,\d|\d,(\d{1,2}|\d{4,})(?!\d)")
    return any(
        "," in line and decimal_comma.search(line)
        for number, line in decode_lines(data)
        if number > header_number
    )


def _rows(lines: Iterator[Line], separator: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines:
        cells = _cells(number, line, separator)
        if not line.startswith("#") and any(cell.strip() for cell in cells):
            yield number, cells


def _cells(number: int, line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"Line {number:,} has a quote that does not close. Correct it.") from None
