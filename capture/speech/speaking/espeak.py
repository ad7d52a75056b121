"""Speak with eSpeak NG's library, and learn when it says each phoneme."""

import atexit
import ctypes
import os
import re
import shutil
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....codec.errors import InputError, SetupError
from ..phones import RELEASE, Phone, Utterance
from ..sound import FULL_SCALE, Sound
from .voices import espeak_files, espeak_name

_WORDS_PER_MINUTE = 165

# From the library's public header.
_SYNCHRONOUS_OUTPUT = 2
_IPA_EVENTS_AND_NO_EXIT = 0x8003
_RATE_PARAMETER = 1
_BY_CHARACTER = 1
_PLAIN_UTF8 = 1
"""Without the flags for markup and for phonemes in brackets, so all text is only spoken."""
_WORD_EVENT, _PHONEME_EVENT = 1, 7
_LONGEST_DATA_PATH = 130
"""The library cuts paths short at 160 bytes, the names of its files included."""

_SHORTEST_CLOSURE_S, _LONGEST_CLOSURE_S = 0.008, 0.06
_LONGEST_VOICED_BURST_S = 0.04
_VOICELESS_STOPS = "ptkʈcq"
_STOP = re.compile(f"[{_VOICELESS_STOPS}bdɖ\N{LATIN SMALL LETTER SCRIPT G}][ʰʲ]?")
_SILENCE = 2 / FULL_SCALE

_lock = threading.Lock()


class _RawEvent(ctypes.Structure):
    _fields_ = [
        ("kind", ctypes.c_int),
        ("message", ctypes.c_uint),
        ("text_position", ctypes.c_int),
        ("length", ctypes.c_int),
        ("time_ms", ctypes.c_int),
        ("sample", ctypes.c_int),
        ("user_data", ctypes.c_void_p),
        ("name", ctypes.c_char * 8),
    ]


class _Event(NamedTuple):
    kind: int
    offset: int
    time_s: float
    symbol: str


_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.POINTER(_RawEvent)
)


def speak(text: str, voice: str, speed: float = 1.0) -> Utterance:
    sound, events = _synthesise(text, espeak_name(voice), speed)
    offsets = [0]
    spoken: list[tuple[_Event, int]] = []
    for event in events:
        if event.kind == _WORD_EVENT:
            offsets.append(max(event.offset, offsets[-1]))
        elif not event.symbol.startswith("("):  # a change of language
            spoken.append((event, len(offsets) - 1))
    ends_s = [*(event.time_s for event, _ in spoken), sound.duration_s][1:]
    phones = [
        phone
        for (event, word), end_s in zip(spoken, ends_s, strict=True)
        if event.symbol and end_s > event.time_s
        for phone in _phones(Phone(event.symbol, event.time_s, end_s, word), sound)
    ]
    if not phones:
        raise InputError(
            f"The text has nothing that the voice {voice} can speak. Write some words, "
            "or choose a voice for their language."
        )
    return Utterance(sound, _without_overlaps(phones), tuple(offsets))


def _phones(reported: Phone, sound: Sound) -> list[Phone]:
    """The library reports a stop at its burst. The mouth closes in the silence before that."""
    symbol, burst_s, end_s, word = reported.symbol, reported.start_s, reported.end_s, reported.word
    start_s = burst_s - _silence_before_s(sound, burst_s)
    is_burst = symbol[0] in _VOICELESS_STOPS or end_s - burst_s < _LONGEST_VOICED_BURST_S
    if _STOP.fullmatch(symbol) and is_burst and burst_s - start_s > _SHORTEST_CLOSURE_S:
        return [Phone(symbol, start_s, burst_s, word), Phone(RELEASE, burst_s, end_s, word)]
    return [Phone(symbol, start_s, end_s, word)]


def _silence_before_s(sound: Sound, time_s: float) -> float:
    end = round(time_s * sound.rate_hz)
    before = sound.samples[max(0, end - round(_LONGEST_CLOSURE_S * sound.rate_hz)) : end]
    audible = np.flatnonzero(np.abs(before[::-1]) > _SILENCE)
    return float(audible[0] if len(audible) else len(before)) / sound.rate_hz


def _without_overlaps(phones: list[Phone]) -> tuple[Phone, ...]:
    kept = [phones[-1]]
    for phone in reversed(phones[:-1]):
        if phone.start_s < kept[-1].start_s:
            end_s = min(phone.end_s, kept[-1].start_s)
            kept.append(Phone(phone.symbol, phone.start_s, end_s, phone.word))
    return tuple(reversed(kept))


def _synthesise(text: str, name: str, speed: float) -> tuple[Sound, list[_Event]]:
    library, rate_hz = _library()
    blocks: list[NDArray[np.int16]] = [np.zeros(0, np.int16)]
    events: list[_Event] = []

    def collect(samples: Any, count: int, raw_events: Any) -> int:
        if count > 0:
            blocks.append(np.frombuffer(ctypes.string_at(samples, 2 * count), np.int16))
        for raw in raw_events:
            if not raw.kind:
                break
            if raw.kind in (_WORD_EVENT, _PHONEME_EVENT):
                symbol = raw.name.decode(errors="ignore") if raw.kind == _PHONEME_EVENT else ""
                events.append(_Event(raw.kind, raw.text_position - 1, raw.time_ms / 1000, symbol))
        return 0

    callback, data = _Callback(collect), text.encode()
    with _lock:
        library.espeak_SetSynthCallback(callback)
        failed = library.espeak_SetVoiceByName(name.encode())
        library.espeak_SetParameter(_RATE_PARAMETER, round(_WORDS_PER_MINUTE * speed), 0)
        size = ctypes.c_size_t(len(data) + 1)
        if failed or library.espeak_Synth(data, size, 0, _BY_CHARACTER, 0, _PLAIN_UTF8, None, None):
            raise SetupError(f"eSpeak NG cannot speak with its voice {name}. Choose another.")
    return Sound((np.concatenate(blocks) / FULL_SCALE).astype(np.float32), rate_hz), events


@cache
def _library() -> tuple[ctypes.CDLL, int]:
    """The library, ready to speak, and its sample rate."""
    path, data = espeak_files()
    try:
        library = ctypes.CDLL(str(path))
        folder = _within_reach(data)
    except OSError as error:
        raise SetupError(f"{path} cannot be loaded ({error}). Install facewire again.") from None
    rate_hz = library.espeak_Initialize(_SYNCHRONOUS_OUTPUT, 0, folder, _IPA_EVENTS_AND_NO_EXIT)
    if rate_hz <= 0:
        raise SetupError(f"eSpeak NG cannot read its data in {data}. Install facewire again.")
    return library, rate_hz


def _within_reach(data: Path) -> bytes:
    """A name for the data folder that the library can open."""
    if sys.platform == "win32":
        # It reads paths in the legacy code page, which may lack the letters of a user's name.
        short = ctypes.create_unicode_buffer(1024)
        ctypes.windll.kernel32.GetShortPathNameW(str(data.parent), short, len(short))
        return str(Path(short.value or data.parent, data.name)).encode("mbcs", "replace")
    if len(os.fsencode(data)) <= _LONGEST_DATA_PATH:
        return os.fsencode(data)
    link = Path(tempfile.mkdtemp(prefix="facewire-")) / data.name
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)
    link.symlink_to(data)
    return os.fsencode(link)
