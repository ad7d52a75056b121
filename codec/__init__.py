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
from .fba.clip_decoder import decode
from .fba.live import Decoder, Encoder, Frame
from .formats import READABLE_EXTENSIONS, WRITABLE_EXTENSIONS, encode, measure, read, write
from .rate import Report

__all__ = [
    "READABLE_EXTENSIONS",
    "WRITABLE_EXTENSIONS",
    "Clip",
    "Decoder",
    "Encoder",
    "FacewireError",
    "FacewireWarning",
    "Frame",
    "InputError",
    "OutputError",
    "Report",
    "SetupError",
    "StreamError",
    "TargetError",
    "decode",
    "encode",
    "measure",
    "read",
    "write",
]
