"""What commands show while they work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..codec.errors import InputError
from ..codec.progress import Progress


class UsageError(Exception):
    """Options that do not go together. Like any wrong command line, it exits with status 2."""


@contextmanager
def bad_values_as_usage() -> Iterator[None]:
    """For building options, which check their own values."""
    try:
        yield
    except InputError as error:
        raise UsageError(str(error)) from None


def show_note(text: str) -> None:
    tqdm.write(f"note: {text}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a bar on a terminal, and nothing into a pipe."""
    with tqdm(disable=None, leave=False, unit="", dynamic_ncols=True) as bar:
        shown_stage = None

        def show(stage: str, done: int, total: int) -> None:
            nonlocal shown_stage
            if stage != shown_stage:
                shown_stage = stage
                bar.set_description(stage, refresh=False)
                bar.reset(total or None)
            bar.update(done - bar.n)

        yield show
