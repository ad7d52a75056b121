"""Blender inside the command line's own process."""

import ctypes
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TextIO

from ..codec.errors import SetupError


@contextmanager
def quiet_blender() -> Iterator[None]:
    """Load Blender, and keep its chatter about every frame off the terminal."""
    if importlib.util.find_spec("bpy") is None:
        raise SetupError(
            "This command needs Blender's Python module. "
            "Run `pip install bpy`, on Python 3.11 or 3.13."
        )
    with ExitStack() as stack:
        nowhere = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
        own_errors = sys.stderr is sys.__stderr__
        stack.enter_context(_diverted(1, nowhere))
        errors = stack.enter_context(_diverted(2, nowhere))
        stack.enter_context(redirect_stdout(nowhere))
        if own_errors:
            # Our own notes and progress bar still reach the user.
            stack.enter_context(redirect_stderr(errors))
        try:
            importlib.import_module("bpy")
        except ImportError as error:
            raise SetupError(
                f"Blender's Python module cannot be loaded: {error}. "
                "Install the system library that it names."
            ) from None
        yield


@contextmanager
def _diverted(descriptor: int, to: TextIO) -> Iterator[TextIO]:
    """Send what native code writes to a descriptor elsewhere. Yields where it used to go."""
    with os.fdopen(os.dup(descriptor), "w", 1, errors="backslashreplace") as original:
        os.dup2(to.fileno(), descriptor)
        try:
            yield original
        finally:
            _flush_native_buffers()
            os.dup2(original.fileno(), descriptor)


def _flush_native_buffers() -> None:
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
