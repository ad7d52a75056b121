"""MPEG-4 face and body animation: the Clip, and every format that holds one."""

from .clip import Clip
from .errors import (
    FacewireError,
    FacewireWarning,
    InputError,
    OutputError,
    SetupError,
    StreamError,
    TargetError,
)

__all__ = [
    "Clip",
    "FacewireError",
    "FacewireWarning",
    "InputError",
    "OutputError",
    "SetupError",
    "StreamError",
    "TargetError",
]
