"""The worker's side of the pipe: read one request, run its job, and report.

Each report is a line of JSON, `[kind, *details]`. A `result` is followed by its bytes.
"""

import importlib
import json
import os
import sys
import threading
import warnings
from typing import BinaryIO, NoReturn

from ...codec.errors import FacewireError, FacewireWarning
from ...codec.files import scratch_watchers


class _Reporter:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()

    def send(self, kind: str, *details: object, payload: bytes = b"") -> None:
        with self._lock:
            self._pipe.write(json.dumps([kind, *details]).encode() + b"\n" + payload)
            self._pipe.flush()

    def progress(self, stage: str, done: int, total: int) -> None:
        self.send("progress", stage, int(done), int(total))


def main() -> NoReturn:
    # Native libraries print and read as they like, so the pipes move off the standard streams.
    requests, reporter = os.fdopen(os.dup(0), "rb"), _Reporter(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    module, function, arguments = json.loads(requests.readline())
    threading.Thread(target=_end_with_blender, args=(requests.fileno(),), daemon=True).start()
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", FacewireWarning)
    warnings.showwarning = lambda message, *_, **__: reporter.send("note", str(message))
    scratch_watchers.append(lambda folder: reporter.send("scratch", str(folder)))
    try:
        job = getattr(importlib.import_module(f"facewire.{module}"), function)
        outcome = job(progress=reporter.progress, **arguments)
        for result in [outcome] if isinstance(outcome, bytes) else outcome:
            reporter.send("result", len(result), payload=result)
        reporter.send("done")
    except FacewireError as error:
        reporter.send("error", str(error))
    except ImportError as error:
        reporter.send(
            "error",
            f"A library that this job needs cannot be loaded ({error}). Install the Facewire zip "
            "that is made for this system. Import, export and playback work without it.",
        )
    sys.stderr.flush()
    os._exit(0)


def _end_with_blender(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)
