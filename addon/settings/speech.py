"""The Speech panel's settings."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bpy.props import BoolProperty, FloatProperty, StringProperty

from ...capture.speech.options import SPEED_RANGE, SpeechOptions
from ...capture.speech.speaking.voices import languages
from ...codec.errors import SetupError
from ..versions import PATH_OPTIONS
from . import SceneSettings


def _voices(_: object, context: object, typed: str) -> Iterable[tuple[str, str]]:
    try:
        return [(code, title) for code, (_, title) in languages().items()]
    except SetupError:
        return []


class FACEWIRE_SpeechSettings(SceneSettings):
    attribute = "facewire_speech"

    if TYPE_CHECKING:
        text: str
        recording: str
        voice: str
        speed: float
        use_blinks: bool
        use_head_motion: bool
    else:
        text: StringProperty(
            name="Text",
            description="The words. <FAP 31 200 300> moves FAP 31 to 200 over 300 ms, and "
            "<FAP 2 1 63 300> does so for expression 1, joy",
        )
        recording: StringProperty(
            name="Recording",
            description="An actor's voice for the lips to follow, in a sound or video file. "
            "Leave it empty for a synthetic voice",
            subtype="FILE_PATH",
            options=PATH_OPTIONS,
        )
        voice: StringProperty(
            name="Voice",
            description="The language of the words, such as en-us or fr+f3, or the path of a "
            "Piper voice's .onnx file",
            default=SpeechOptions.voice,
            search=_voices,
            search_options={"SUGGESTION"},
        )
        speed: FloatProperty(
            name="Speed",
            description="How fast the synthetic voice speaks",
            default=SpeechOptions.speed,
            min=SPEED_RANGE[0],
            max=SPEED_RANGE[1],
            options=set(),
        )
        use_blinks: BoolProperty(
            name="Blinks", description="Blink now and then", default=True, options=set()
        )
        use_head_motion: BoolProperty(
            name="Head Motion",
            description="Sway a little, and nod on strong syllables",
            default=True,
            options=set(),
        )
