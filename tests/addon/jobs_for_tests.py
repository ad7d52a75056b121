"""Jobs that behave and misbehave in each way that a real one can."""

import os
import sys
import time
import warnings

from facewire.codec import FacewireWarning, InputError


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
