"""Speak with a Piper voice that the user has. It gives sound, and the aligner finds the times."""

import importlib
import json
from pathlib import Path

import numpy as np

from ....codec.errors import InputError, SetupError
from ....codec.files import read_bytes, require_file
from ..sound import Sound

_MAX_CONFIG_BYTES = 2**20
_SENTENCE_PAUSE_S = 0.2
_VOLUME = 0.8


def piper_language(model: Path) -> str:
    """The eSpeak NG voice whose phonemes a Piper voice speaks."""
    require_file(model)
    path = model.with_name(f"{model.name}.json")
    if not path.exists():
        raise InputError(
            f"{path} is missing. Download it from where the voice came, to lie beside it."
        )
    try:
        config = json.loads(read_bytes(path, _MAX_CONFIG_BYTES))
        language, phonemes = str(config["espeak"]["voice"]), config.get("phoneme_type", "espeak")
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} does not describe a Piper voice. Download it again.") from None
    if phonemes not in ("espeak", "text"):
        # Piper would download a further model for some of these.
        raise InputError(
            f"{model} speaks {phonemes} phonemes, not eSpeak NG's. Choose another voice, or "
            "speak with Piper itself and give its sound as a recording."
        )
    return language


def speak_with_piper(text: str, model: Path, speed: float) -> Sound:
    try:
        piper = importlib.import_module("piper")
    except ImportError:
        raise SetupError(
            f"{model.name} is a Piper voice, and Piper is not installed. Install facewire with "
            "its `piper` extra, or run `pip install piper-tts`. In Blender, choose as the "
            "recording what `facewire say --audio` wrote with that voice."
        ) from None
    try:
        voice = piper.PiperVoice.load(str(model))
        pace = piper.SynthesisConfig(length_scale=voice.config.length_scale / speed, volume=_VOLUME)
        sentences = [chunk.audio_float_array for chunk in voice.synthesize(text, pace)]
    except Exception as error:  # ONNX Runtime's errors have no narrower base
        raise InputError(
            f"Piper cannot speak with {model}: {error} Download the voice again."
        ) from None
    if not sentences:
        raise InputError(f"The text has nothing that {model} can speak. Write some words.")
    rate_hz = voice.config.sample_rate
    pause = np.zeros(round(_SENTENCE_PAUSE_S * rate_hz), np.float32)
    parts = [part for sentence in sentences for part in (pause, sentence)][1:]
    return Sound(np.concatenate(parts), rate_hz)
