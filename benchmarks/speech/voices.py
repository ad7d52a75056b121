"""How well the lips follow Piper voices, which tell when they say each phoneme.

Needs `piper-tts[alignment]`. The aligner gets only the words and the sound.
"""

import argparse
import importlib
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile
from scipy.signal import fftconvolve

from ...capture.speech.dialogue import say
from ...capture.speech.options import SpeechOptions
from ...capture.speech.speaking.piper import piper_language
from ...codec import FacewireWarning
from ...head.model import Floats
from .sync import CLOSED_GAP, lip_gaps

TEXT = (
    "My brother bought a purple umbrella at the market on Monday. Why would anybody open it "
    "indoors? Perhaps the roof leaks, or maybe he simply likes the colour. She said that the "
    "train to the coast leaves at nine, so we packed apples, bread and a map. Nobody remembered "
    "the tickets! The guard was kind, and let us sit beside the boxes until the journey ended."
)
_ECHO_S, _NOISE_DB = 0.5, -15
_NEAR_FRAMES = 1


def spoken(model: Path) -> tuple[Floats, int, Floats]:
    """The sound, its rate, and the start and end in seconds of each p, b and m."""
    voice = importlib.import_module("piper").PiperVoice.load(str(model), include_alignments=True)
    chunks = list(voice.synthesize(TEXT, include_alignments=True))
    phonemes = [phoneme for chunk in chunks for phoneme in chunk.phoneme_alignments]
    rate_hz = voice.config.sample_rate
    edges_s = np.cumsum([0, *(phoneme.num_samples for phoneme in phonemes)]) / rate_hz
    closed = np.flatnonzero([phoneme.phoneme in "pbm" for phoneme in phonemes])
    samples = np.concatenate([chunk.audio_float_array for chunk in chunks])
    return samples, rate_hz, np.column_stack([edges_s[closed], edges_s[closed + 1]])


def in_a_room(samples: Floats, rate_hz: int) -> Floats:
    """With an echo as loud as the voice, and noise."""
    random = np.random.default_rng(0)
    fading = np.logspace(0, -3, round(_ECHO_S * rate_hz))
    echo = fading * random.normal(size=len(fading))
    heard = samples + fftconvolve(samples, echo / np.linalg.norm(echo))[: len(samples)]
    heard += heard.std() * 10 ** (_NOISE_DB / 20) * random.normal(size=len(heard))
    return np.asarray(heard / np.abs(heard).max())


def closures(words: str, recording: Path, language: str, spans_s: Floats) -> str:
    clip = say(words, SpeechOptions(voice=language), recording).clip
    closed = np.flatnonzero(lip_gaps(clip) <= CLOSED_GAP)[:, None]
    first, last = np.rint(spans_s * float(clip.fps)).T
    is_near = np.abs(closed - closed.clip(first, last)) <= _NEAR_FRAMES
    return f"{is_near.any(axis=0).sum()} of {len(spans_s)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", type=Path, nargs="+", metavar="VOICE.onnx")
    warnings.simplefilter("ignore", FacewireWarning)
    print(f"p, b and m on which the lips close, within {_NEAR_FRAMES} frame")
    for model in parser.parse_args().voices:
        samples, rate_hz, spans_s = spoken(model)
        for title, heard in (("clean", samples), ("in a room", in_a_room(samples, rate_hz))):
            with tempfile.TemporaryDirectory() as folder:
                recording = Path(folder, "voice.wav")
                wavfile.write(recording, rate_hz, heard.astype(np.float32))
                with_words, alone = (
                    closures(words, recording, piper_language(model), spans_s)
                    for words in (TEXT, "")
                )
            print(f"{model.stem}, {title}: {with_words} with the words, {alone} by sound alone")


if __name__ == "__main__":
    main()
