"""Decode a file's sound into one steady format."""

import itertools
from collections.abc import Iterator

import av
from av.container import InputContainer

_BLOCK_SAMPLES = 256


def sound_track(container: InputContainer) -> av.AudioStream | None:
    """The first that can be decoded. Phones add tracks in codecs of their own."""
    return next((track for track in container.streams.audio if track.codec_context), None)


def sound_blocks(
    container: InputContainer, track: av.AudioStream, layout: str | None, rate_hz: int
) -> Iterator[av.AudioFrame]:
    """Planar floats, in the track's own channels if `layout` is None. Damage raises FFmpegError."""
    # A broadcast changes its channels on the way, and a resampler takes one format.
    for _, frames in itertools.groupby(
        container.decode(track),
        lambda frame: (frame.format.name, frame.layout.name, frame.sample_rate),
    ):
        resampler = av.AudioResampler("fltp", layout, rate_hz, _BLOCK_SAMPLES)
        for frame in itertools.chain(frames, [None]):
            yield from resampler.resample(frame)
