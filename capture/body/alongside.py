"""Run one long job beside the caller's own, and still show its progress and let it be cancelled."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from ...codec.progress import Progress

Result = TypeVar("Result")

_REPORT_INTERVAL_S = 0.1


@contextmanager
def alongside(
    work: Callable[[Progress], Result], progress: Progress, jobs: int
) -> Iterator[Callable[[], Result]]:
    """Gives a function that waits for the work's result. With one job, the work starts only then.

    `progress` is called by the caller's thread alone. Leaving the block stops the work at its next
    report.
    """
    if jobs == 1:
        yield lambda: work(progress)
        return
    left, latest = threading.Event(), list[tuple[str, int, int]]()

    def report(stage: str, done: int, total: int) -> None:
        if left.is_set():
            raise CancelledError
        latest[:] = [(stage, done, total)]

    def result() -> Result:
        while wait([job], _REPORT_INTERVAL_S).not_done:
            if latest:
                progress(*latest[0])
        return job.result()

    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(work, report)
        try:
            yield result
        finally:
            left.set()
