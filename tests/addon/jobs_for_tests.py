"""Jobs that behave and misbehave in each way that a real one can."""

import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

from facewire.codec import FacewireWarning, InputError
from facewire.codec.files import atomic_output


def chatty(progress, text):
    os.write(1, b"noise from a native library\n")
    progress("Working", 1, 4)
    warnings.warn("Mind this.", FacewireWarning, stacklevel=1)
    yield b"first\n\0"
    yield f"{text} {'bpy' in sys.modules}".encode()


def refusing(progress):
    raise InputError("The file is odd. Choose another.")


def lacking(progress):
    import a_library_that_is_not_there  # noqa: F401


def crashing(progress):
    os.write(2, b"out of luck\n")
    os._exit(9)


def endless(progress):
    while True:
        progress("Waiting", 0, 0)
        time.sleep(0.05)


def writing(progress, path):
    with atomic_output(Path(path)) as scratch:
        scratch.write_bytes(b"half")
        progress(tempfile.mkdtemp(), 1, 2)
        time.sleep(600)
