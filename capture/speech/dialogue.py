"""A line of dialogue, from text, a recording or both, to a talking face and its sound."""

import math
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...codec.clip import Clip
from ...codec.errors import InputError, naming, warn
from ...codec.progress import Progress, no_progress
from ...codec.tables import FAP_INDEX, FAPS
from ...head.prior import face_prior
from .acting import idle
from .acting.bookmarks import Cue, expression_weights, with_expressions, with_fap_bookmarks
from .acting.mouth import MOUTH_FAPS, OPENING_S, RESTING_S, mouth_curves
from .hearing.align import align
from .hearing.listen import heard_gestures
from .hearing.spectrum import band_powers, speech_rows
from .options import SpeechOptions
from .phones import Gesture, Utterance, gestures_of
from .script import Script, parse_script
from .sound import Sound, read_sound
from .speaking.espeak import speak
from .speaking.piper import piper_language, speak_with_piper
from .speaking.voices import is_piper


@dataclass(frozen=True, eq=False)
class Dialogue:
    """The clip and the sound start together. utterance: None for a recording with no words."""

    clip: Clip
    sound: Sound
    utterance: Utterance | None


def say(
    text: str,
    options: SpeechOptions | None = None,
    recording: Path | None = None,
    progress: Progress = no_progress,
) -> Dialogue:
    options = options or SpeechOptions()
    script = parse_script(text)
    if script.text.strip():
        utterance = _utterance(script, options, recording, progress)
        sound = utterance.sound
        gestures = gestures_of(utterance.phones)
        cues_s = utterance.times_at(script.text, [mark.offset for mark in script.bookmarks])
    elif recording:
        utterance, sound = None, _read_speech(recording)
        gestures, cues_s = heard_gestures(sound), [0.0] * len(script.bookmarks)
        warn(
            "With no words, the mouth is made from the sound alone, which is rougher: the lips "
            "may not meet on p, b and m. Give the words too, if you have them."
        )
    else:
        raise InputError("There is nothing to say. Write some words, or choose a recording.")
    cues = list(zip(cues_s, script.bookmarks, strict=True))
    last_move_s = max((time_s + mark.transition_s for time_s, mark in cues), default=0.0)
    frame_count = max(
        math.ceil(sound.duration_s * options.fps - 1e-6), math.ceil(last_move_s * options.fps) + 1
    )
    clip = _performance(gestures, cues, frame_count, options, zlib.crc32(script.text.encode()))
    return Dialogue(clip, sound.padded(0, clip.duration_s), utterance)


def _utterance(
    script: Script, options: SpeechOptions, recording: Path | None, progress: Progress
) -> Utterance:
    model = Path(options.voice) if is_piper(options.voice) else None
    language = piper_language(model) if model else options.voice
    progress("Speaking", 0, 0)
    spoken = speak(script.text, language, 1.0 if recording else options.speed)
    if recording:
        sound = _read_speech(recording)
        with naming(recording):
            return align(spoken, sound, progress)
    if model:
        spoken = align(spoken, speak_with_piper(script.text, model, options.speed), progress)
    return _between_rests(spoken)


def _read_speech(path: Path) -> Sound:
    sound = read_sound(path)
    if not speech_rows(band_powers(sound)).any():
        raise InputError(
            f"{path} holds only silence or a steady noise. Choose a recording of speech."
        )
    return sound


def _between_rests(spoken: Utterance) -> Utterance:
    """With just the silence before and after it that lets the face start and end at rest."""
    delay_s = max(0.0, OPENING_S - spoken.phones[0].start_s)
    phones = tuple(
        replace(phone, start_s=phone.start_s + delay_s, end_s=phone.end_s + delay_s)
        for phone in spoken.phones
    )
    sound = spoken.sound.padded(delay_s, phones[-1].end_s + RESTING_S)
    return Utterance(sound, phones, spoken.word_offsets)


def _performance(
    gestures: list[Gesture], cues: list[Cue], frame_count: int, options: SpeechOptions, seed: int
) -> Clip:
    fps = float(options.fps)
    gestures = gestures or [Gesture("sil", 0.0, 0.0, 0.0)]
    times_s = np.arange(frame_count, dtype=np.float64) / fps
    expressions = expression_weights(cues, times_s)
    curves, mouth = mouth_curves(gestures, times_s, expressions @ face_prior().expression_faps)
    curves |= {name: mouth[:, FAP_INDEX[name]] for name in MOUTH_FAPS}
    if options.blinks:
        curves |= idle.blinks(mouth, fps, np.random.default_rng(seed))
    if options.head_motion:
        curves |= idle.head_motion(mouth, fps, np.random.default_rng(seed + 1))
    curves = with_fap_bookmarks(with_expressions(curves, expressions), cues, times_s)
    for fap in FAPS:
        if fap.one_way and fap.name in curves:
            curves[fap.name] = np.maximum(curves[fap.name], 0)
    return Clip.from_channels(options.fps, {name: np.rint(c) + 0.0 for name, c in curves.items()})
