"""Serve one stream to any receivers that connect, without ever waiting for one of them."""

import errno
import select
import socket
import time
from contextlib import suppress

from ..errors import OutputError, TargetError, warn
from ..fba.bitstream.bits import to_bytes
from ..fba.bitstream.syntax import OBJECT_START_CODE
from ..fba.encoding.quantiser import intra_period
from ..fba.live import Encoder
from .address import Address
from .frames import LiveFrame

INTRA_EVERY_S = 1.0
MAX_RECEIVERS = 32

_OBJECT_START = to_bytes(OBJECT_START_CODE)
_SOCKET_BUFFER_BYTES = 8192
"""A few seconds of stream. A receiver that is further behind should skip, not catch up."""
_LONGEST_STALL_S = 10.0
_POLL_S = 0.2


class _Peer:
    """A receiver. All that is ever kept for it is the unsent rest of one plane."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_BYTES)
        self.connection = connection
        self.is_new = True
        self._is_in_step = False
        self._unsent = b""
        self._drained_s = time.monotonic()

    def offer(self, piece: bytes, may_resume: bool) -> None:
        """A piece runs from the last byte of a code to the third of the next, so any can be left
        out. Raises OSError if the receiver is gone."""
        self._flush()
        self._is_in_step = not self._unsent and (self._is_in_step or may_resume)
        if self._is_in_step:
            self._unsent = _OBJECT_START + piece[1:] if self.is_new else piece
            self.is_new = False
            self._flush()

    def _flush(self) -> None:
        with suppress(BlockingIOError):
            if self._unsent:
                self._unsent = self._unsent[self.connection.send(self._unsent) :]
        if not self._unsent:
            self._drained_s = time.monotonic()
        elif time.monotonic() - self._drained_s > _LONGEST_STALL_S:
            raise TimeoutError


class Sender:
    """Listens from the moment that it is made. The first frame fixes the rate and the channels."""

    def __init__(
        self, address: Address, quant: int | None = None, intra_every: float = INTRA_EVERY_S
    ) -> None:
        self._listener = _listen(address)
        self.address = Address(address.host, self._listener.getsockname()[1])
        self.frame_count = self.byte_count = self.receiver_count = 0
        self._quant, self._intra_every = quant, intra_every
        self._encoder: Encoder | None = None
        self._peers: list[_Peer] = []

    def wait_for_receiver(self) -> None:
        while not self._peers:
            select.select([self._listener], [], [], _POLL_S)
            self._accept()

    def send(self, frame: LiveFrame) -> None:
        self._accept()
        self._encoder = self._encoder or Encoder(
            frame.fps, frame.values, quant=self._quant, start_codes=True
        )
        period = intra_period(self._intra_every, frame.fps) or 1
        intra = self.frame_count % period == 0 or any(peer.is_new for peer in self._peers)
        try:
            piece = self._encoder.push(frame.values, intra=intra)
        except TargetError as error:
            raise TargetError(f"{error} Or send with a larger --quant.") from None
        self._offer(piece if self.frame_count else piece[len(_OBJECT_START) - 1 :], intra)
        self.frame_count += 1
        self.byte_count += len(piece)

    def close(self, *, finished: bool = True) -> None:
        """With `finished` receivers get the end code and stop. Without, they wait for more."""
        self._listener.close()
        if self._encoder and finished:
            self._offer(self._encoder.finish(), may_resume=True)
        while self._peers:
            self._peers.pop().connection.close()

    def _accept(self) -> None:
        for _ in range(MAX_RECEIVERS):
            try:
                connection = self._listener.accept()[0]
            except OSError:
                return
            try:
                if len(self._peers) >= MAX_RECEIVERS:
                    raise ConnectionRefusedError
                self._peers.append(_Peer(connection))
                self.receiver_count += 1
            except OSError:
                connection.close()

    def _offer(self, piece: bytes, may_resume: bool) -> None:
        for peer in list(self._peers):
            try:
                peer.offer(piece, may_resume)
            except OSError:
                self._peers.remove(peer)
                peer.connection.close()


def _listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server((address.host, address.port), family=family)
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        raise OutputError(_why_not(address, getattr(error, "errno", None))) from None
    listener.setblocking(False)
    if not address.is_loopback:
        warn(f"The stream is not encrypted, and anybody who can reach {address} can watch it.")
    return listener


def _why_not(address: Address, code: int | None) -> str:
    if code == errno.EADDRINUSE:
        return (
            f"Port {address.port} of {address.host} is in use, perhaps by another sender. "
            "Stop that program, or give the sender and its receivers another port with --address."
        )
    if code == errno.EACCES:
        return f"Port {address.port} is reserved. Choose one from 1024 up with --address."
    return (
        f"{address.host} is not an address of this computer. A sender listens on its own "
        "address, or on 0.0.0.0 for all of them, and the receivers name the sender's."
    )
