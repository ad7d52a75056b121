"""Quick stand-ins for tracking, which a batch's processes can import."""

import os
import time
import warnings

from facewire.codec import FacewireWarning
from facewire.codec.files import write_bytes


def copy(options, progress):
    if hasattr(options, "span"):
        warnings.warn(f"span is {options.span}", FacewireWarning, stacklevel=1)
    options.output.write_bytes(options.video.read_bytes())
    return "copied"


def crash(options, progress):
    os._exit(11)


def hang_once(options, progress):
    """The first time, it says which worker started it, and waits for that to be killed."""
    mark = options.video.with_suffix(".pid")
    if not mark.exists():
        write_bytes(mark, str(os.getppid()).encode())
        time.sleep(120)
    return copy(options, progress)
