"""What `send` and `receive` share."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..codec.errors import InputError
from ..codec.stream.address import Address
from .rate_options import positive_number


def add_stream_options(parser: argparse.ArgumentParser, address_help: str) -> None:
    parser.add_argument(
        "--address",
        type=_address,
        default=Address(),
        metavar="HOST:PORT",
        help=f"{address_help} (default: {Address()}, this computer only)",
    )
    parser.add_argument(
        "--seconds", type=positive_number, metavar="S", help="stop after this much animation"
    )


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """Ctrl+C is how a stream is meant to end, so in this block it only sets the event.

    So does a request to terminate. A second Ctrl+C interrupts as usual.
    """
    requested = threading.Event()

    def request(*_: object) -> None:
        requested.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = {kind: signal.signal(kind, request) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield requested
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _address(text: str) -> Address:
    try:
        return Address.parse(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
