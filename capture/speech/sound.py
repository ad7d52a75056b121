"""Sound as one channel of samples: read from any file, and written as WAV."""

import io
import math
import wave
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...codec.errors import InputError, warn

MAX_RECORDING_S = 30 * 60
FULL_SCALE = 32768

_MAX_RATE_HZ = 48_000


@dataclass(frozen=True, eq=False)
class Sound:
    """samples: (N,), from -1 to 1."""

    samples: NDArray[np.float32]
    rate_hz: int

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    def padded(self, before_s: float, until_s: float) -> "Sound":
        """With silence before it, and after it up to `until_s` in all."""
        before = round(before_s * self.rate_hz)
        after = max(0, math.ceil(until_s * self.rate_hz) - before - len(self.samples))
        return Sound(np.pad(self.samples, (before, after)), self.rate_hz)

    def wav_bytes(self) -> bytes:
        levels = np.clip(np.rint(self.samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1)
        data = io.BytesIO()
        with wave.open(data, "wb") as file:
            file.setparams((1, 2, self.rate_hz, 0, "NONE", ""))
            file.writeframes(levels.astype("<i2").tobytes())
        return data.getvalue()


def read_sound(path: Path) -> Sound:
    """The first sound track of a sound or video file, from its first sample on."""
    import av

    from ..video.reader import open_media
    from ..video.sound_track import sound_blocks, sound_track

    with open_media(path, "a sound file") as container:
        if not container.streams.audio:
            raise InputError(f"{path} has no sound. Choose a recording of speech.")
        blocks: list[NDArray[np.float32]] = []
        track, count = sound_track(container), 0
        rate_hz = min(track.codec_context.sample_rate, _MAX_RATE_HZ) if track else 0
        try:
            for block in sound_blocks(container, track, None, rate_hz) if track else ():
                blocks.append(block.to_ndarray().mean(axis=0, dtype=np.float32))
                count += block.samples
                if count > MAX_RECORDING_S * rate_hz:
                    raise InputError(
                        f"{path} is longer than {MAX_RECORDING_S // 60} minutes, the limit for a "
                        "recording. Split it."
                    )
        except (av.FFmpegError, ValueError):
            if blocks:
                warn(f"{path} is damaged at {count / rate_hz:.2f} s, and is used up to there.")
    if not blocks:
        raise InputError(f"{path} has no sound that can be decoded. Export it again as a .wav.")
    return Sound(np.clip(np.nan_to_num(np.concatenate(blocks)), -1, 1), rate_hz)
