"""Run a batch's tasks on this machine's cores."""

import time
from collections import deque
from collections.abc import Callable, Generator

from .task import Attempt, Outcome, Task

_POLL_S = 0.05


def run_locally(
    tasks: list[Task], cores: int, show_running: Callable[[float], None]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task as it ends. show_running: is told how many videos' worth the running have done."""
    waiting = deque(tasks)
    running: list[Attempt] = []
    cores_each = max(1, cores // max(1, len(tasks)))
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                running.append(Attempt(waiting.popleft(), cores_each))
            time.sleep(_POLL_S)
            for attempt in [attempt for attempt in running if attempt.worker.finished]:
                running.remove(attempt)
                yield attempt.task, attempt.outcome()
            show_running(sum(attempt.fraction_done() for attempt in running))
    finally:
        for attempt in running:
            attempt.worker.stop()
