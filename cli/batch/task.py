"""One video's share of a batch, and how it gets into a process of its own and back."""

import json
import signal
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from ...addon.worker import Worker
from ...codec.errors import FacewireError, FacewireWarning
from ...codec.progress import Progress

Work = Callable[[Namespace, Progress], str]
"""A function at the top of a module, which does one video and returns a summary."""


@dataclass(frozen=True, eq=False)
class Task:
    """options: numbers, text, paths and sequences of the first two. `video` is among them."""

    work: Work
    options: Namespace
    outputs: tuple[Path, ...]

    @property
    def video(self) -> Path:
        return Path(self.options.video)

    @property
    def paths(self) -> dict[str, Path]:
        return {name: path for name, path in vars(self.options).items() if isinstance(path, Path)}

    @property
    def values(self) -> dict[str, Any]:
        """The options that are not paths."""
        return {name: value for name, value in vars(self.options).items() if name not in self.paths}


@dataclass(frozen=True)
class Outcome:
    """text: the work's summary, or why it failed."""

    state: Literal["tracked", "skipped", "failed"]
    text: str
    seconds: float = 0.0
    notes: tuple[str, ...] = ()


class Attempt:
    """A task in a process of its own, which starts at once and ends when this process does."""

    def __init__(self, task: Task, cores: int) -> None:
        self.task = task
        self._start_s, self._fraction = time.monotonic(), 0.0
        request = {
            "work": (task.work.__module__, task.work.__name__),
            "values": task.values | {"jobs": cores},
            "paths": {name: str(path) for name, path in task.paths.items()},
        }
        self.worker = Worker(_do_work, request)

    def fraction_done(self) -> float:
        """The first stage is the longest, and the later ones do not turn this back."""
        self._fraction = max(self._fraction, self.worker.fraction)
        return self._fraction

    def outcome(self) -> Outcome:
        """Waits for the end."""
        try:
            state, text, notes = json.loads(self.worker.wait())
        except FacewireError as crash:
            state, text, notes = "failed", f"{self.task.video}: {crash}", ()
        return Outcome(state, text, time.monotonic() - self._start_s, tuple(notes))


def _do_work(
    progress: Progress, work: list[str], values: dict[str, Any], paths: dict[str, str]
) -> bytes:
    # Ctrl+C reaches every process of a terminal. The batch's own ends this one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    options = Namespace(
        **{name: _with_tuples(value) for name, value in values.items()},
        **{name: Path(text) for name, text in paths.items()},
    )
    with warnings.catch_warnings(record=True) as caught:
        try:
            state, text = "tracked", getattr(import_module(work[0]), work[1])(options, progress)
        except FacewireError as error:
            state, text = "failed", str(error)
    notes = [str(note.message) for note in caught if note.category is FacewireWarning]
    return json.dumps([state, text, notes]).encode()


def _with_tuples(value: object) -> object:
    """JSON has made lists of them."""
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
