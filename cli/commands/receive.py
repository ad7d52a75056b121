"""Record a live FBA stream in a file.

It joins at any time, and reconnects by itself. The file is written when the stream ends, or on
Ctrl+C.
"""

import argparse
import math
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event

from ...codec import (
    WRITABLE_EXTENSIONS,
    Clip,
    InputError,
    OutputError,
    TargetError,
    write,
)
from ...codec.errors import warn
from ...codec.formats import check_output, write_file
from ...codec.progress import Progress
from ...codec.rate import RateOptions
from ...codec.stream.frames import Recording
from ...codec.stream.receiver import Receiver
from ..rate_options import add_rate_options, positive_number, rate_options
from ..stream_options import add_stream_options, stop_request
from ..terminal import progress_bar

_POLL_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    formats = " ".join(WRITABLE_EXTENSIONS)
    add("-o", "--output", type=Path, metavar="OUT", required=True, help=formats)
    add_stream_options(parser, "the sender's")
    add("--wait", type=positive_number, default=30.0, metavar="S", help=_WAIT)
    add_rate_options(parser)


_WAIT = "give up when no frame has come for this long (default: 30)"


def run(arguments: argparse.Namespace) -> str:
    options = rate_options(arguments)
    check_output(arguments.output, options)
    with closing(Recording()) as recording:
        with (
            closing(Receiver(arguments.address)) as receiver,
            stop_request() as stop,
            progress_bar() as progress,
        ):
            reason = _record(receiver, recording, arguments, stop, progress)
        if not recording.frame_count:
            raise InputError(
                f"No FBA stream came from {arguments.address}. Start `facewire send` there, and "
                "check that both name the same port and that no firewall is in the way."
            )
        if reason:
            warn(reason)
        return _save(recording.to_clip(), arguments.output, options)


def _save(clip: Clip, path: Path, options: RateOptions) -> str:
    """A live take cannot be made again, so one that cannot be written as asked is still kept."""
    if path.suffix.lower() == ".fba" and not options.has_target:
        # Just what came, whatever the sender's quantiser. Two senders' may have nothing in common.
        with suppress(TargetError):
            return f"Wrote {path}: {write_file(clip, path, replace(options, max_error=0.0))}."
    try:
        return f"Wrote {path}: {write_file(clip, path, options)}."
    except (TargetError, OutputError) as error:
        spare = Path(tempfile.mkdtemp(prefix="facewire-")) / f"{path.stem}.csv"
        write(clip, spare)
        raise type(error)(f"{error} The take is safe in {spare}: convert that.") from None


def _record(
    receiver: Receiver,
    recording: Recording,
    arguments: argparse.Namespace,
    stop: Event,
    progress: Progress,
) -> str | None:
    """Returns why it stopped, if the user did not mean it to."""
    deadline_s = time.monotonic() + arguments.wait
    while not (receiver.ended or stop.is_set()):
        if time.monotonic() > deadline_s:
            return f"No frame came for {arguments.wait:g} s, so the recording ends here."
        progress(receiver.status, recording.frame_count, 0)
        for frame in receiver.poll(_POLL_S):
            deadline_s = time.monotonic() + arguments.wait
            if not recording.add(frame):
                return "The recording has reached a clip's largest size. Start another."
            if recording.duration_s >= (arguments.seconds or math.inf):
                return None
    return None
