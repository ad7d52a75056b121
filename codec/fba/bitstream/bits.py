"""Bits are kept as text of 0s and 1s, which Python slices, searches and converts at C speed."""

from typing import Protocol


def to_bits(data: bytes) -> str:
    return f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""


def to_bytes(bits: str) -> bytes:
    return int(bits or "0", 2).to_bytes(len(bits) // 8)


class OutOfBitsError(Exception):
    """The bits that have arrived end inside a plane. More may come."""


class Wire(Protocol):
    """One direction of a stream, so that one description of the syntax both reads and writes."""

    def field(self, width: int, value: int) -> int:
        """Write `value`, or read in its place. Returns what the stream holds."""


class BitReader:
    def __init__(self, bits: str, position: int) -> None:
        self.bits = bits
        self.position = position

    def field(self, width: int, value: int = 0) -> int:
        start = self.position
        self.position = end = start + width
        if end > len(self.bits):
            raise OutOfBitsError
        return int(self.bits[start:end], 2)


class BitWriter:
    def __init__(self) -> None:
        self.bits = ""

    def field(self, width: int, value: int) -> int:
        self.bits += f"{value:0{width}b}"
        return value
