"""How long jobs report to whoever shows a progress bar."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the stage's name, the steps done, and the steps in all (0 if unknown)."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The default for callers that show nothing."""
