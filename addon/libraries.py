"""Whether this Blender has the libraries that capture needs. They are found, never loaded."""

import sys
from functools import cache
from importlib.util import find_spec

_COMPILED = ("ai_edge_litert", "av", "cv2", "PIL", "scipy")
"""Blender skips a wheel that was built for another system or Python, and says nothing."""


@cache
def lack_of_libraries() -> str | None:
    """Why tracking, fitting and speech cannot run here, and what to do."""
    missing = [name for name in _COMPILED if find_spec(name) is None]
    if not missing:
        return None
    return (
        f"Needs {', '.join(missing)} for Python {sys.version_info.major}.{sys.version_info.minor}. "
        "Install this system's Facewire zip in a Blender from blender.org. "
        "Import, export and playback work as they are"
    )
