"""Follow a sender's stream: join it at any time, and find it again when it is lost."""

import socket
import time
from collections.abc import Iterator

from ..errors import InputError, StreamError, warn
from ..fba.live import Decoder, Frame
from .address import Address
from .frames import LiveFrame

_READ_BYTES = 16_384
_CONNECT_TIMEOUT_S = 2.0
_RETRY_S = 0.1
_LONGEST_SILENCE_S = 5.0
"""A cut cable closes nothing, so a stream that stops for this long is taken as lost."""
_LONGEST_SKIP_S = 60


class Receiver:
    """ended: whether the sender has said that the stream is over."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.ended = False
        self.frame_count = 0
        self._connection: socket.socket | None = None
        self._decoder = Decoder()
        self._last: Frame | None = None
        self._heard_s = 0.0

    @property
    def status(self) -> str:
        return "Receiving" if self._last else f"Waiting for {self.address}"

    def poll(self, timeout_s: float) -> list[LiveFrame]:
        """The frames that have come, or that are the first to come within about this time."""
        connection = self._connection or self._connect(timeout_s)
        if connection is None:
            return []
        try:
            connection.settimeout(timeout_s)
            data = connection.recv(_READ_BYTES)
            decoded = self._decoder.feed(data)
        except (TimeoutError, BlockingIOError):
            if not (self._last and time.monotonic() - self._heard_s > _LONGEST_SILENCE_S):
                return []
            data, decoded = b"", []
        except (OSError, StreamError):
            data, decoded = b"", []
        if not data:
            self._lose()
            time.sleep(min(timeout_s, _RETRY_S))
        self._heard_s, self.ended = time.monotonic(), self._decoder.ended
        frames = [live for frame in decoded for live in self._with_skipped(frame)]
        self.frame_count += len(frames)
        return frames

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self._last = None, None

    def _connect(self, timeout_s: float) -> socket.socket | None:
        try:
            target = self.address.host, self.address.port
            self._connection = socket.create_connection(target, _CONNECT_TIMEOUT_S)
            # With nobody listening, the system may pick this very port for our own end.
            if self._connection.getsockname() == self._connection.getpeername():
                raise ConnectionRefusedError
        except (OSError, UnicodeError) as error:
            self.close()
            if isinstance(error, socket.gaierror | UnicodeError) and not self.frame_count:
                raise InputError(
                    f"No computer is called {self.address.host}. Check the sender's address."
                ) from None
            time.sleep(min(timeout_s, _RETRY_S))
        self._decoder = Decoder()
        return self._connection

    def _lose(self) -> None:
        if self._last:
            warn(
                f"The stream from {self.address} broke off after frame {self.frame_count - 1:,}. "
                "The whole frames are kept, and it resumes at the next I plane."
            )
        self.close()

    def _with_skipped(self, frame: Frame) -> Iterator[LiveFrame]:
        """A stream may skip frames in which nothing moves."""
        if last := self._last:
            skipped = min(frame.number - last.number - 1, int(_LONGEST_SKIP_S * last.fps))
            yield from [LiveFrame(last.fps, last.values)] * skipped * bool(last.values)
        self._last = frame
        if frame.values:
            yield LiveFrame(frame.fps, frame.values)
