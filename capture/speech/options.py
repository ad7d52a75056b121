"""What the user may choose about a line of dialogue."""

from dataclasses import dataclass
from fractions import Fraction

from ...codec.errors import InputError

SPEED_RANGE = (0.5, 2.0)
MAX_FPS = 240


@dataclass(frozen=True)
class SpeechOptions:
    """voice: an eSpeak NG language, or a Piper `.onnx` file. With a recording, its language.

    speed: of a synthetic voice. 1 is its usual pace.
    fps: the lips meet on a frame of this rate for every p, b and m.
    """

    voice: str = "en-us"
    speed: float = 1.0
    fps: Fraction = Fraction(25)
    blinks: bool = True
    head_motion: bool = True

    def __post_init__(self) -> None:
        if not SPEED_RANGE[0] <= self.speed <= SPEED_RANGE[1]:
            raise InputError(
                f"A speed of {self.speed:g} is out of range. "
                f"Give one from {SPEED_RANGE[0]:g} to {SPEED_RANGE[1]:g}."
            )
        if not 1 <= self.fps <= MAX_FPS:
            raise InputError(
                f"Speech cannot be keyed at {float(self.fps):g} frames a second. "
                f"Give a rate from 1 to {MAX_FPS}."
            )
