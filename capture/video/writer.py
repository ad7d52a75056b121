"""Write pictures as an H.264 `.mp4`, with sound from another file if wanted."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer, OutputContainer
from av.video.reformatter import ColorRange, Colorspace

from ...codec.errors import InputError, OutputError
from ...codec.files import PathLike, atomic_output
from .colour import Picture
from .reader import open_media
from .sound_track import sound_blocks, sound_track

_SAMPLE_RATE = 48_000
_SILENCE = np.zeros((2, 256), np.float32)
_BT709, _UNSPECIFIED = 1, 2
_READ_AS_601 = (_UNSPECIFIED, 5, 6)


def write_video(
    path: PathLike,
    pictures: Iterable[Picture],
    fps: Fraction,
    sound: PathLike | None = None,
    sound_start_s: float | None = None,
    *,
    colour_matrix: int = _BT709,
) -> int:
    """Write pictures of one size, whole or not at all, and return how many there were.

    sound: a sound or video file, heard for as long as the pictures last. A video with no sound
        gives none.
    sound_start_s: the first picture's time on that file's own clock; by default its first sample's.
    colour_matrix: a source's `Video.colour_matrix`, so that any player shows the two alike.
    """
    path = Path(path)
    with ExitStack() as stack:
        source = stack.enter_context(open_media(Path(sound), "a sound file")) if sound else None
        scratch = stack.enter_context(atomic_output(path))
        try:
            with av.open(f"file:{scratch}", "w", "mp4", {"movflags": "+faststart"}) as output:
                count = _encode(output, iter(pictures), fps, source, sound_start_s, colour_matrix)
        except av.FFmpegError as error:
            raise OutputError(
                f"{path} cannot be written: {error.strerror}. Check that the disk has room."
            ) from None
        if count == 0:
            raise InputError(f"{path} would have no frames. Choose a longer clip or range.")
        return count


def _encode(
    output: OutputContainer,
    pictures: Iterator[Picture],
    fps: Fraction,
    source: InputContainer | None,
    sound_start_s: float | None,
    colour_matrix: int,
) -> int:
    first = next(pictures, None)
    if first is None:
        return 0
    video = output.add_stream("libx264", fps, {"crf": "18", "preset": "veryfast"})
    context = video.codec_context
    context.height, context.width = _even_sized(first).shape[:2]
    context.pix_fmt = "yuv420p"
    is_601 = colour_matrix in _READ_AS_601
    context.colorspace = colour_matrix if is_601 else _BT709
    context.color_primaries = context.color_trc = _UNSPECIFIED if is_601 else _BT709
    matrix = Colorspace.ITU601 if is_601 else Colorspace.ITU709
    audio, blocks = None, iter(list[av.AudioFrame]())
    if source and (track := sound_track(source)):
        audio = output.add_stream("aac", _SAMPLE_RATE, layout="stereo")
        blocks = _heard_from(source, track, sound_start_s)
    count = samples = 0
    for count, picture in enumerate(itertools.chain([first], pictures), 1):
        frame = av.VideoFrame.from_ndarray(_even_sized(picture), "rgb24").reformat(
            format="yuv420p", dst_colorspace=matrix, dst_color_range=ColorRange.MPEG
        )
        frame.pts, frame.time_base = count - 1, 1 / fps
        output.mux(video.encode(frame))
        while audio and samples < count / fps * _SAMPLE_RATE and (block := next(blocks, None)):
            block.pts, block.time_base = samples, Fraction(1, _SAMPLE_RATE)
            samples += block.samples
            output.mux(audio.encode(block))
    output.mux(video.encode(None))
    if audio:
        output.mux(audio.encode(None))
    return count


def _even_sized(picture: Picture) -> Picture:
    """4:2:0 needs even sides."""
    height, width = picture.shape[:2]
    if height % 2 or width % 2:
        return np.pad(picture, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
    return np.ascontiguousarray(picture)


def _heard_from(
    source: InputContainer, track: av.AudioStream, start_s: float | None
) -> Iterator[av.AudioFrame]:
    """Short blocks of stereo sound from `start_s` on, as far as the file can be decoded."""
    first_s = float((track.start_time or 0) * (track.time_base or 0))
    time_s = 0.0 if start_s is None else first_s - start_s
    for _ in range(round(time_s * _SAMPLE_RATE / _SILENCE.shape[1])):
        silence = av.AudioFrame.from_ndarray(_SILENCE, "fltp", "stereo")
        silence.sample_rate = _SAMPLE_RATE
        yield silence
    with suppress(av.FFmpegError):
        for block in sound_blocks(source, track, "stereo", _SAMPLE_RATE):
            time_s += block.samples / _SAMPLE_RATE
            if time_s > 0:
                yield block
