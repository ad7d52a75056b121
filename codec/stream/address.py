"""Where a sender listens."""

import ipaddress
import re
from dataclasses import dataclass

from ..errors import InputError

_FORM = re.compile(r"(?:(?P<host>[\w.-]*)|\[(?P<v6>[^]\s]+)])(?::(?P<port>\d{1,5}))?", re.ASCII)
_LAST_PORT = 65_535


@dataclass(frozen=True)
class Address:
    """By default, one that only this computer can reach. The port is MPEG-4's ISO number."""

    host: str = "127.0.0.1"
    port: int = 14496

    @classmethod
    def parse(cls, text: str) -> "Address":
        """HOST:PORT, HOST or PORT. An IPv6 host stands in brackets."""
        text = text.strip()
        match = _FORM.fullmatch(f":{text}" if text.isdigit() else text)
        if not match or not 0 < int(match["port"] or cls.port) <= _LAST_PORT:
            raise InputError(
                f"{text!r} is not an address. Write HOST:PORT, as in {cls()}, or one of the two. "
                f"A port is from 1 to {_LAST_PORT}."
            )
        return cls(match["host"] or match["v6"] or cls.host, int(match["port"] or cls.port))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
