"""Run a batch's tasks on a Dask cluster, whose workers see the same files under the same names."""

import logging
import time
import uuid
from argparse import Namespace
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from ... import __version__
from ...codec.errors import SetupError
from ..terminal import show_note
from .task import Attempt, Outcome, Task

CONNECT_TIMEOUT_S = 10
WORKERLESS_TIMEOUT_S = 120
"""A farm may need this long to start a worker."""

_POLL_S = 0.25
_AGAIN = "Run the command again, and it skips what is finished."


def run_on_cluster(
    tasks: list[Task], address: str, cores_each: int
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task as it ends. Dask gives the task of a worker that dies to another."""
    with _connected(address) as client:
        waiting = {
            client.submit(
                _attempt,
                _with_absolute_paths(task),
                cores_each,
                __version__,
                key=f"facewire-{uuid.uuid4().hex}",
                priority=-place,
            ): task
            for place, task in enumerate(tasks)
        }
        while waiting:
            for future in _next_done(client, list(waiting), address):
                task = waiting.pop(future)
                yield task, _outcome(future, task)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise SetupError("--scheduler needs Dask. Run `pip install distributed`.") from None
    # Dask logs, with a traceback, each failure that is explained here.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SetupError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_TIMEOUT_S)


def _next_done(client: Any, futures: list[Any], address: str) -> list[Any]:
    """Waits for as long as the cluster has a worker."""
    workerless_since_s = None
    while True:
        time.sleep(_POLL_S)
        # Taken first, since the futures of a scheduler that has gone are done too.
        done = [future for future in futures if future.done()]
        if _worker_count(client, address):
            workerless_since_s = None
        elif workerless_since_s is None:
            workerless_since_s = time.monotonic()
            show_note(f"The scheduler at {address} has no worker. Waiting for one.")
        elif time.monotonic() - workerless_since_s > WORKERLESS_TIMEOUT_S:
            raise SetupError(
                f"The scheduler at {address} has had no worker for {WORKERLESS_TIMEOUT_S} s. "
                f"Start one with `dask worker {address}`. {_AGAIN}"
            )
        if done:
            return done


def _worker_count(client: Any, address: str) -> int:
    with suppress(OSError):
        if client.status == "running":
            return len(client.nthreads())
    raise SetupError(f"The scheduler at {address} has gone. Start it again. {_AGAIN}")


def _outcome(future: Any, task: Task) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # a cluster can raise anything
        return Outcome(
            "failed",
            f"The cluster did not finish {task.video} ({type(error).__name__}: {error}). Check "
            f"that the scheduler and the workers have facewire {__version__}, and free memory.",
        )
    return outcome


def _with_absolute_paths(task: Task) -> Task:
    paths = {option: path.absolute() for option, path in task.paths.items()}
    return replace(task, options=Namespace(**task.values, **paths))


def _attempt(task: Task, cores: int, client_version: str) -> Outcome:
    """Runs on a worker."""
    if client_version != __version__:
        raise SetupError(f"A worker has facewire {__version__}")
    return Attempt(task, cores).outcome()
