"""Text as people save it: any encoding and line ending."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..files import read_bytes

MAX_TEXT_BYTES = 400 * 2**20
MAX_LINE_CHARACTERS = 1 << 20
_SNIFFED_BYTES = 4096
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
INVISIBLE = "\ufeff\u200b\x1a\x00"

Line = tuple[int, str]
"""A line's number, from 1, and its text."""


def read_lines(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> Iterator[Line]:
    """`decode_lines` of a file. Wrap the reading in `errors.naming` to name it in errors."""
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
    return _text_of(data).read().lstrip(INVISIBLE)


def decode_lines(data: bytes) -> Iterator[Line]:
    """The lines that are not blank, trimmed of spaces, decoded as they are asked for."""
    text = _text_of(data)
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(f"Line {number:,} is far too long. Check that it is the right file.")
        line = line.strip(f" \n\xa0{INVISIBLE}")
        if line and not line.isspace():
            yield number, line


def warn_of_cut(line_number: int) -> None:
    warn(f"The file is cut off in line {line_number:,}. The whole frames before that are kept.")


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
