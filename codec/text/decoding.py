"""Text as people save it: any encoding, line ending, separator and decimal mark."""

import codecs
import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError, listed, warn
from ..files import read_bytes

MAX_TEXT_BYTES = 400 * 2**20
MAX_LINE_CHARACTERS = 1 << 20
_LARGEST_NUMBER = 1e15
_SNIFFED_BYTES = 4096
_LINES_ABOVE_HEADER = 50
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = "\ufeff\u200b\x1a\x00"
_GROUPED_DIGITS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{others} '\u2019]\d{{3}})+(\{mark}\d*)?")
    for mark, others in ((".", ","), (",", "."))
}

Line = tuple[int, str]
"""A line's number, from 1, and its text."""


def read_lines(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> Iterator[Line]:
    """`decode_lines` of a file. Wrap the reading in `formats.naming` to name it in errors."""
    return decode_lines(read_bytes(path, max_bytes))


def read_json(path: Path, max_bytes: int) -> Any:
    """A JSON file that its user may have edited."""
    try:
        return json.loads(read_bytes(path, max_bytes))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not JSON at line {error.lineno:,}, column {error.colno:,}: {error.msg}. "
            "Correct it. JSON has no comments, and no comma before a closing bracket."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON in Unicode. Save it as UTF-8.") from None


def decode_text(data: bytes) -> str:
    """The whole text, for a reader that is not ours."""
    return _text_of(data).read().lstrip(_INVISIBLE)


def decode_lines(data: bytes) -> Iterator[Line]:
    """The lines that are not blank, trimmed of spaces, decoded as they are asked for."""
    text = _text_of(data)
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(f"Line {number:,} is far too long. Check that it is the right file.")
        line = line.strip(f" \n\xa0{_INVISIBLE}")
        if line and not line.isspace():
            yield number, line


def _text_of(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), _encoding(data[:_SNIFFED_BYTES]), errors="replace")


def _encoding(start: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding is None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
            encoding = "utf-8"
        except UnicodeDecodeError:
            # The legacy code pages agree on digits and on the names that the formats use.
            encoding = "cp1252"
    if _CONTROL_CHARACTERS.search(start.decode(encoding, "replace").rstrip("\0")):
        raise InputError(
            "This is not a text file. "
            "Check that it is the right file, and that its name has the right extension."
        )
    return encoding


def parse_numbers(words: Sequence[str], line_number: int, decimal_mark: str = ".") -> list[float]:
    """Finite numbers, which may have grouped digits or a typographic minus."""
    try:
        if decimal_mark == ".":
            numbers = list(map(float, words))
            if sum(map(abs, numbers)) < _LARGEST_NUMBER:
                return numbers
    except ValueError:
        pass
    return [_parse_number(word, line_number, decimal_mark) for word in words]


def _parse_number(word: str, line_number: int, decimal_mark: str) -> float:
    text = unicodedata.normalize("NFKC", word).strip().lstrip("'").replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if _GROUPED_DIGITS[decimal_mark].fullmatch(text):
        text = re.sub(rf"[^-\d{decimal_mark}]", "", text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < _LARGEST_NUMBER:
        raise InputError(
            f"Line {line_number:,} has {word[:30]!r} where a number should be. Correct it."
        )
    return number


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


def warn_of_cut(line_number: int) -> None:
    warn(f"The file is cut off in line {line_number:,}. The whole frames before that are kept.")


def find_table(data: bytes, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The spreadsheet table under the first line whose lower-case cells pass `is_header`."""
    lines = decode_lines(data)
    for header_number, line in islice(lines, _LINES_ABOVE_HEADER):
        for separator in ",;\t|":
            cells = _cells(header_number, line, separator)
            header = [cell.strip(f" \xa0{_INVISIBLE}").lower() for cell in cells]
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
