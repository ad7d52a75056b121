"""Jobs that yield frames as they come: from a camera or a video, and from the network."""

import json
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...capture.options import FinishOptions
from ...codec.progress import Progress
from ...codec.stream.address import Address
from ...codec.stream.frames import LiveFrame
from ...codec.stream.receiver import Receiver

_POLL_S = 0.1


def capture_live(progress: Progress, source: str | int, options: dict[str, Any]) -> Iterator[bytes]:
    """source: a video's path, or a camera's number."""
    from ...capture.live.session import live_frames, open_feed

    with (
        open_feed(Path(source) if isinstance(source, str) else source) as feed,
        live_frames(feed, FinishOptions(**options), progress) as frames,
    ):
        yield from map(_pack_frame, frames)


def receive_live(progress: Progress, address: str) -> Iterator[bytes]:
    with closing(Receiver(Address.parse(address))) as receiver:
        while not receiver.ended:
            progress(receiver.status, 0, 0)
            yield from map(_pack_frame, receiver.poll(_POLL_S))


def unpack_frame(data: bytes) -> LiveFrame:
    fps, values = json.loads(data)
    return LiveFrame(Fraction(fps), values)


def _pack_frame(frame: LiveFrame) -> bytes:
    return json.dumps([str(frame.fps), dict(frame.values)]).encode()
