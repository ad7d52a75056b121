"""What a folder of outputs was made from, so that a second run skips what is finished."""

import hashlib
import json
from pathlib import Path

from ...codec.files import write_bytes
from .task import Outcome, Task

FILE_NAME = ".facewire-batch.json"
VERSION = 1


class Ledger:
    """It is only a cache: without it, or with one that cannot be read, videos are tracked again."""

    def __init__(self, folder: Path, tasks: list[Task]) -> None:
        self._path = folder / FILE_NAME
        # Taken first, so that a video that is still being copied does not count as finished.
        self._fingerprints = {task: _fingerprint(task) for task in tasks}
        self._at_start = self._read()

    def finished(self, task: Task) -> Outcome | None:
        """What an earlier run made of the same inputs and options, if all of it is still there."""
        match self._at_start.get(task.outputs[0].name):
            case [made_from, str(text)] if made_from == self._fingerprints[task]:
                if all(map(_stamp, task.outputs)):
                    return Outcome("skipped", text)
        return None

    def forget(self, tasks: list[Task]) -> None:
        """Before their outputs are replaced: a run that is cut short must leave no false entry."""
        names = {task.outputs[0].name for task in tasks}
        if names & self._at_start.keys():
            self._write({name: entry for name, entry in self._read().items() if name not in names})

    def record(self, task: Task, outcome: Outcome) -> None:
        # Read again, as another batch may be filling the same folder.
        self._write(self._read() | {task.outputs[0].name: [self._fingerprints[task], outcome.text]})

    def _read(self) -> dict[str, object]:
        try:
            stored = json.loads(self._path.read_bytes())
            return dict(stored["finished"]) if stored["version"] == VERSION else {}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def _write(self, finished: dict[str, object]) -> None:
        text = json.dumps({"version": VERSION, "finished": finished}, sort_keys=True, indent=1)
        write_bytes(self._path, text.encode())


def _fingerprint(task: Task) -> str:
    """Of all that decides the outputs. Folders do not, so that a project can move."""
    files = {
        option: [path.name, None if path in task.outputs else _stamp(path)]
        for option, path in task.paths.items()
    }
    # An option that a later release adds is unset, and so changes nothing.
    values = {
        option: value
        for option, value in task.values.items()
        if option != "jobs" and value is not None and value is not False
    }
    return hashlib.sha256(json.dumps(files | values, sort_keys=True).encode()).hexdigest()[:32]


def _stamp(path: Path) -> tuple[int, int] | None:
    """A file's size and time of change. None if it is missing or empty."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, int(status.st_mtime)) if status.st_size else None
