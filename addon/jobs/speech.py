"""Speaking a line of dialogue, or following a recording of one."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...capture.speech.options import SpeechOptions
from ...codec.clip import Clip
from ...codec.progress import Progress
from .packing import pack, pack_clip, unpack, unpack_clip


def say_line(
    progress: Progress, text: str, recording: str | None, fps: str, options: dict[str, Any]
) -> bytes:
    """Returns what `unpack_line` reads."""
    from ...capture.speech.dialogue import say

    chosen = replace(SpeechOptions(**options), fps=Fraction(fps))
    dialogue = say(text, chosen, Path(recording) if recording else None, progress)
    wav = b"" if recording else dialogue.sound.wav_bytes()
    return pack({"wav_bytes": len(wav)}, wav + pack_clip(dialogue.clip))


def unpack_line(data: bytes) -> tuple[Clip, bytes]:
    """The clip, and a synthetic voice's sound as a WAV file. A recording has its own file."""
    header, payload = unpack(data)
    return unpack_clip(payload[header["wav_bytes"] :]), payload[: header["wav_bytes"]]
