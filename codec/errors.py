"""What facewire raises. Each message names the file, the cause and the remedy."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


class FacewireError(Exception):
    """A failure that the user can mend. The message is fit to show as it is."""


class InputError(FacewireError):
    """An input is missing, damaged, too large, or not what it should be."""


class StreamError(InputError):
    """A binary animation stream cannot be decoded."""


class TargetError(FacewireError):
    """A clip cannot be written as asked: a rate or error target, or a value, is out of reach."""


class OutputError(FacewireError):
    """An output file cannot be written. Any file that was there is untouched."""


class SetupError(FacewireError):
    """Something that the job needs is not installed: weights, a library, or Blender."""


class FacewireWarning(UserWarning):
    """The job finished, with something that the user should know."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of an error that is raised inside."""
    try:
        yield
    except (InputError, OutputError, TargetError) as error:
        raise type(error)(f"{path}: {error}") from None


def warn(note: str) -> None:
    warnings.warn(note, FacewireWarning, stacklevel=2)


def listed(names: Iterable[str], most: int = 3) -> str:
    """For a message: the first few distinct names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def require_known_version(version: int, newest: int, name: object) -> None:
    """Refuse stored data that a later release wrote. `name` says whose it is."""
    if version > newest:
        raise InputError(f"{name} was made by a newer Facewire. Update Facewire to open it.")
