"""Reading inputs within a limit, and writing outputs whole or not at all."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, OutputError

PathLike = str | os.PathLike[str]

scratch_watchers: list[Callable[[Path], None]] = []
"""Each is told of every scratch folder, for a process that may be killed before it clears up."""

_RETRY_DELAYS_S = (0.05, 0.15, 0.4)


def require_file(path: Path, max_bytes: int | None = None) -> None:
    """Raise InputError unless `path` is a readable file with something in it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a device or a pipe. Choose an ordinary file.")
        with path.open("rb") as file:
            size_bytes = os.fstat(file.fileno()).st_size
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        ) from None
    if size_bytes == 0:
        raise InputError(f"{path} is empty. Copy or export it again.")
    if max_bytes is not None and size_bytes > max_bytes:
        raise InputError(
            f"{path} has {size_bytes:,} bytes, and the limit for its kind is {max_bytes:,}. "
            "Check that it is the right file, or split it."
        )


def read_bytes(path: Path, max_bytes: int) -> bytes:
    require_file(path, max_bytes)
    return path.read_bytes()


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same file name, which replaces `path` on success.

    A file that was there keeps its permissions, and a link goes on pointing at it.
    """
    target = os.path.realpath(path)
    with _scratch_folder(path) as folder:
        scratch = folder / path.name
        yield scratch
        with suppress(OSError):
            shutil.copymode(target, scratch)
        # Windows replaces no file that is open, and a virus scanner opens each new one.
        for delay_s in _RETRY_DELAYS_S:
            with suppress(PermissionError):
                scratch.replace(target)
                return
            time.sleep(delay_s)
        with _not_in_use(path):
            scratch.replace(target)


def require_writable(path: Path) -> None:
    """Raise OutputError now, and not after a long job, if `path` cannot be written."""
    with _scratch_folder(path), _not_in_use(path), suppress(FileNotFoundError):
        path.open("r+b").close()


def require_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that cannot be written, or that would overwrite another file of the job."""
    taken = [path for path in inputs if path]
    for path in filter(None, outputs):
        require_writable(path)
        if any(_are_one_file(path, other) for other in taken):
            raise OutputError(f"{path} is named twice, and would be overwritten. Use another name.")
        taken.append(path)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"The folder {folder} cannot be created: {error.strerror}. Choose another."
        ) from None


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_output(path) as scratch:
        scratch.write_bytes(data)


def _are_one_file(path: Path, other: Path) -> bool:
    """Only the file system knows whether letter case counts, and only of files that exist."""
    try:
        return path.samefile(other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)


@contextmanager
def _not_in_use(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise OutputError(
            f"{path} is open in another program, or is not yours to replace. "
            "Close it there, or choose another name."
        ) from None


@contextmanager
def _scratch_folder(path: Path) -> Iterator[Path]:
    """A hidden folder beside `path`: a rename is atomic only within one file system."""
    folder = None
    try:
        if path.is_dir():
            raise OutputError(f"{path} is a folder. Give the name of a file to write.")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise OutputError(f"{path} is read-only or a device. Choose another name.")
        if not path.parent.is_dir():
            raise OutputError(
                f"{path} cannot be written: the folder {path.parent} does not exist. "
                "Create it, or choose another."
            )
        # Not `mkdtemp`: on Windows, what is made in its folder stays private when it moves out.
        folder = Path(os.path.realpath(path)).with_name(f".facewire-{secrets.token_hex(6)}")
        for watcher in scratch_watchers:
            watcher(folder)
        folder.mkdir()
        yield folder
    except OSError as error:
        raise OutputError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Choose a folder that you may write to, with enough free space."
        ) from None
    finally:
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)
