"""Key a line of dialogue, from text, a recording or both."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import bpy

from ...addon.animation.timing import scene_rate
from ...addon.jobs.speech import say_line, unpack_line
from ...addon.settings.speech import FACEWIRE_SpeechSettings
from ...addon.stage.voice import play_recording, play_wav
from ...addon.worker import Job
from ...capture.speech.script import parse_script
from ...capture.speech.speaking.voices import is_piper
from ..base import JobOperator, chosen_path
from .subject import Subject, lack_of_subject

_NAME_LETTERS = 32


class FACEWIRE_OT_say(JobOperator):
    """Key the character to speak the text or the recording, and put the sound on the timeline"""

    bl_idname = "facewire.say"
    bl_label = "Say"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        settings = FACEWIRE_SpeechSettings.of(context.scene)
        if not (settings.text.strip() or settings.recording):
            return "Write some words, or choose a recording"
        return super().obstacle(context) or lack_of_subject(context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        assert context.scene
        settings = FACEWIRE_SpeechSettings.of(context.scene)
        voice = settings.voice
        self._recording = chosen_path(settings.recording, "sound") if settings.recording else None
        self._subject, self._title = Subject(context), _action_name(settings.text, self._recording)
        return say_line, {
            "text": settings.text,
            "recording": self._recording and str(self._recording),
            # At the scene's own rate, the lips meet on frames that are rendered.
            "fps": str(scene_rate(context.scene)),
            "options": {
                "voice": str(chosen_path(voice, "voice")) if is_piper(voice) else voice,
                "speed": settings.speed,
                "blinks": settings.use_blinks,
                "head_motion": settings.use_head_motion,
            },
        }

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        assert context.scene
        clip, wav = unpack_line(result)
        name = self._subject.key(clip, context, self._title)
        if self._recording:
            play_recording(context.scene, f"{name} Sound", self._recording)
        else:
            play_wav(context.scene, f"{name} Sound", wav)
        return f"Keyed {clip.duration_s:.1f} s of speech on {name}"


def _action_name(text: str, recording: Path | None) -> str:
    words = textwrap.wrap(parse_script(text).text, _NAME_LETTERS)
    return " ".join(words[0].split()) if words else recording.stem if recording else "Speech"
