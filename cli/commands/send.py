"""Put a camera, a video or an animation file on the network as a live FBA stream.

The sender listens, and receivers connect to it. A file starts when the first one does. Ctrl+C ends
the stream. It is not encrypted.
"""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from ...capture.options import FinishOptions
from ...codec import READABLE_EXTENSIONS, InputError
from ...codec.fba.encoding.quantiser import stated_fps
from ...codec.progress import Progress
from ...codec.rate import QUANTISERS
from ...codec.resample import resample
from ...codec.stream.frames import LiveFrame, play
from ...codec.stream.sender import INTRA_EVERY_S, Sender
from ...head.shapes.live_link import read_clip
from ..rate_options import positive_number
from ..stream_options import add_stream_options, stop_request
from ..terminal import bad_values_as_usage, progress_bar, show_note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", type=_source, default=0, metavar="SOURCE", help=_SOURCE)
    add_stream_options(parser, "where to listen; 0.0.0.0 lets other computers in")
    add("--loop", action="store_true", help="repeat a file until stopped")
    add("--quant", type=int, choices=QUANTISERS, metavar="Q", help="from 0 (finest) to 31")
    add("--intra-every", type=positive_number, default=INTRA_EVERY_S, metavar="SECONDS", help=_I)
    add("--smoothing", type=float, default=FinishOptions.smoothing, metavar="S", help="0 is none")
    add("--mirror", action="store_true", help="swap left and right in a camera or a video")


_SOURCE = "a camera's number (default: 0), a video, or an animation file"
_I = "how often a receiver can resume after damage (default: 1)"


def run(arguments: argparse.Namespace) -> str:
    sender = Sender(arguments.address, arguments.quant, arguments.intra_every)
    is_finished, seconds = False, 0.0
    try:
        with ExitStack() as stack:
            frames = _frames(arguments, stack, stack.enter_context(progress_bar()))
            show_note(f"Listening on {sender.address}. Ctrl+C ends the stream.")
            if isinstance(arguments.source, Path):
                sender.wait_for_receiver()
            stop = stack.enter_context(stop_request())
            for frame in frames:
                sender.send(frame)
                seconds = float(sender.frame_count / frame.fps)
                if stop.is_set() or seconds >= (arguments.seconds or float("inf")):
                    break
            is_finished = True
    finally:
        sender.close(finished=is_finished)
    kbits_per_s = 8 * sender.byte_count / 1000 / seconds if seconds else 0.0
    return (
        f"Sent {sender.frame_count:,} frames at {kbits_per_s:.2f} kbit/s. "
        f"Receivers: {sender.receiver_count}."
    )


def _frames(
    arguments: argparse.Namespace, stack: ExitStack, progress: Progress
) -> Iterator[LiveFrame]:
    source = arguments.source
    if isinstance(source, Path) and source.suffix.lower() in READABLE_EXTENSIONS:
        clip = read_clip(source)
        if not clip.values.size:
            raise InputError(f"{source} has no animation in it. Choose another file.")
        return play(resample(clip, stated_fps(clip.fps, clip.channels)), arguments.loop)

    from ...capture.live.session import live_frames, open_feed

    with bad_values_as_usage():
        options = FinishOptions(smoothing=arguments.smoothing, mirror=arguments.mirror)
    feed = stack.enter_context(open_feed(source, arguments.loop))
    return stack.enter_context(live_frames(feed, options, progress))


def _source(text: str) -> Path | int:
    return int(text) if text.isdecimal() and len(text) < 4 else Path(text)
