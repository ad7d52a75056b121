"""Blender's handle on a job in a process of its own. `jobs/__init__.py` says what a job is."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ..codec.errors import FacewireError, SetupError, warn

Job = Callable[..., bytes | Iterator[bytes]]

ROOT_PACKAGE = __name__.removesuffix(".addon.worker")
_BOOT_FILE = Path(__file__).parents[1] / "worker_boot.py"

running: list["Worker"] = []
"""The workers that have started and are not yet stopped."""


class Worker:
    """Starts the job at once. Ask `finished` from a timer, or `wait`; and always `stop` it.

    results: what the job has returned or yielded so far. A live job's owner pops them.
    notes: what it has warned of so far.
    """

    def __init__(
        self,
        job: Job,
        arguments: Mapping[str, object],
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.results: deque[bytes] = deque()
        self.stage, self.done, self.total = "Starting", 0, 0
        self.notes: list[str] = []
        self._error: str | None = None
        self._succeeded = False
        request = [job.__module__.removeprefix(f"{ROOT_PACKAGE}."), job.__name__, dict(arguments)]
        request_line = json.dumps(request).encode() + b"\n"
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (`stop` closes it)
        # A job that is killed cannot clear up, so its folders are ours to remove.
        self._folders = [tempfile.mkdtemp(prefix="facewire-")]
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-I", str(_BOOT_FILE), json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**os.environ, "TMPDIR": self._folders[0], **(environment or {})},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._clear_up()
            raise SetupError(
                f"Blender's Python, {sys.executable}, cannot be started: {error.strerror}. "
                "Check that no security program blocks it."
            ) from None
        self._listener = threading.Thread(target=self._talk, args=(request_line,), daemon=True)
        self._listener.start()
        running.append(self)

    @property
    def finished(self) -> bool:
        return not self._listener.is_alive()

    @property
    def fraction(self) -> float:
        """How much of the present stage is done."""
        return min(self.done / self.total, 1.0) if self.total else 0.0

    @property
    def status(self) -> str:
        return f"{self.stage}: {self.fraction:.0%}" if self.total else f"{self.stage}…"

    def wait(self) -> bytes:
        """The job's last result. Its notes are warned and its error is raised here."""
        try:
            self._listener.join()
            for note in self.notes:
                warn(note)
            if not self._succeeded:
                raise FacewireError(self._error or self._crash_message())
            return self.results[-1] if self.results else b""
        finally:
            self.stop()

    def stop(self) -> None:
        if self not in running:
            return
        running.remove(self)
        self._process.kill()
        self._process.wait()
        self._listener.join()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        self._clear_up()

    def _clear_up(self) -> None:
        self._log.close()
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _talk(self, request_line: bytes) -> None:
        requests, reports = self._process.stdin, self._process.stdout
        assert requests
        assert reports
        # A worker that dies breaks the pipe or a line. `wait` then says so.
        with suppress(OSError, ValueError):
            requests.write(request_line)
            requests.flush()
            for line in reports:
                match json.loads(line):
                    case ["progress", stage, done, total]:
                        self.stage, self.done, self.total = stage, done, total
                    case ["scratch", folder]:
                        self._folders.append(folder)
                    case ["note", text]:
                        self.notes.append(text)
                    case ["result", size] if len(result := reports.read(size)) == size:
                        self.results.append(result)
                    case ["error", text]:
                        self._error = text
                        return
                    case ["done"]:
                        self._succeeded = True
                        return

    def _crash_message(self) -> str:
        status = self._process.wait()
        if self._log.closed:
            return "The job was stopped. Start it again."
        self._log.seek(0)
        log = self._log.read().decode(errors="replace").strip()
        print(log, file=sys.stderr)
        last_words = log.rpartition("\n")[2] or "no message"
        return (
            f"Facewire's worker stopped with status {status} ({last_words}). Check that there is "
            "free memory and try again. The system console has the details."
        )


def stop_all() -> None:
    for worker in list(running):
        worker.stop()
