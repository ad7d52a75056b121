"""The file: a magic number, a version, and checksummed sections."""

import zlib
from collections.abc import Sequence
from enum import IntEnum

from ..errors import StreamError

MAGIC = b"FBZ"
VERSION = 1
MAX_FILE_BYTES = 256 * 2**20
MAX_SECTIONS = 20_000

_START = MAGIC + bytes([VERSION])
_MORE = 0x80
"""In a kind: another section follows. In a length: another byte follows."""
_LENGTH_BYTES = 5
_CHECKSUM_BYTES = 4
SECTION_BYTES = 1 + _LENGTH_BYTES + _CHECKSUM_BYTES
"""The most that a section takes beyond its payload."""


class Kind(IntEnum):
    ANIMATION = 1
    HEAD = 2
    SHEET = 3
    SHOT = 4


Section = tuple[int, bytes]
"""A Kind and its payload. Readers pass over kinds that they do not know."""


def pack(sections: Sequence[Section]) -> bytes:
    data = bytearray(_START)
    checksum = zlib.crc32(_START)
    for number, (kind, payload) in enumerate(sections, 1):
        framed = bytes([kind | _MORE * (number < len(sections))]) + _length(len(payload)) + payload
        checksum = zlib.crc32(framed, checksum)
        data += framed + checksum.to_bytes(_CHECKSUM_BYTES, "little")
    return bytes(data)


def unpack(data: bytes) -> list[Section]:
    """Every section, checked. A checksum runs on from the one before, so order is checked too."""
    _check_start(data)
    sections: list[Section] = []
    start, checksum, has_more = len(_START), zlib.crc32(_START), True
    while has_more:
        first, end = _payload_span(data, start)
        checksum = zlib.crc32(data[start:end], checksum)
        if checksum != int.from_bytes(data[end : end + _CHECKSUM_BYTES], "little"):
            raise damaged(f"the section at byte {start:,} fails its checksum")
        if len(sections) == MAX_SECTIONS:
            raise past_limit("sections", MAX_SECTIONS)
        sections.append((data[start] & ~_MORE, data[first:end]))
        start, has_more = end + _CHECKSUM_BYTES, data[start] >= _MORE
    if start != len(data):
        raise damaged(f"{len(data) - start:,} bytes follow its last section")
    return sections


def payloads(sections: Sequence[Section], kind: Kind) -> list[bytes]:
    return [payload for found, payload in sections if found == kind]


def damaged(cause: str) -> StreamError:
    return StreamError(f"The file is damaged: {cause}. Copy or export it again.")


def past_limit(what: str, limit: int) -> StreamError:
    return StreamError(
        f"The file unpacks to more than {limit:,} {what}, which is the limit. "
        "It is damaged, or was not written by facewire. Export it again."
    )


def _check_start(data: bytes) -> None:
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise StreamError("This is not a .fbz file. Check that its extension is the right one.")
    if len(data) < len(_START):
        raise _cut_off(data)
    version = data[len(MAGIC)]
    if version > VERSION:
        raise StreamError(
            f"The file is of .fbz version {version}, and this facewire reads up to {VERSION}. "
            "Update facewire to open it."
        )
    if version == 0:
        raise damaged("it states version 0")


def _length(count: int) -> bytes:
    return bytes([count]) if count < _MORE else bytes([count % _MORE | _MORE]) + _length(count >> 7)


def _payload_span(data: bytes, start: int) -> tuple[int, int]:
    length = 0
    for index, byte in enumerate(data[start + 1 : start + 1 + _LENGTH_BYTES]):
        length |= byte % _MORE << 7 * index
        first = start + 2 + index
        if byte < _MORE:
            if first + length + _CHECKSUM_BYTES <= len(data):
                return first, first + length
            break
    raise _cut_off(data)


def _cut_off(data: bytes) -> StreamError:
    return StreamError(
        f"The file is cut off or damaged: it ends at byte {len(data):,}, before its last section "
        "does. Copy or export it again."
    )
