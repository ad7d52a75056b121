"""A real Dask scheduler and workers that listen on loopback alone, and stop by themselves."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

# Even with no dashboard each serves HTTP, by default to every network.
_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
_START_TIMEOUT_S = 120


class Cluster:
    """processes: the scheduler's, and then each worker's."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.processes: list[subprocess.Popen[bytes]] = []
        file = self._folder / "scheduler.json"
        self._start("scheduler", "--port=0", "--idle-timeout=10m", f"--scheduler-file={file}")
        self.address = _address_in(file)

    def add_workers(self, count: int) -> None:
        """Returns when they have joined. None is restarted if it dies."""
        from distributed import Client

        options = "--no-nanny --nthreads=1 --death-timeout=30 --lifetime=1h"
        for _ in range(count):
            self._start(
                "worker", self.address, *options.split(), f"--local-directory={self._folder}"
            )
        with Client(self.address, set_as_default=False) as client:
            alive = sum(process.poll() is None for process in self.processes[1:])
            client.wait_for_workers(alive, timeout=_START_TIMEOUT_S)

    def _start(self, *words: str) -> None:
        command = [sys.executable, "-m", "dask", *words, *_LOOPBACK]
        process = self._stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        self._stack.callback(process.kill)
        self.processes.append(process)


@contextmanager
def loopback_cluster() -> Iterator[Cluster]:
    with ExitStack() as stack:
        yield Cluster(stack)


def _address_in(file: Path) -> str:
    deadline_s = time.monotonic() + _START_TIMEOUT_S
    while time.monotonic() < deadline_s:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except (OSError, ValueError):
            time.sleep(0.1)
    raise SystemExit("The Dask scheduler did not start.")
