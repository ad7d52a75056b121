"""Decode a video a frame at a time, upright, each frame with its own time."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.container import InputContainer

from ...codec.clip import exact_rate
from ...codec.errors import InputError, warn
from ...codec.files import PathLike, require_file
from .colour import Picture, to_srgb
from .sound_track import sound_track

MAX_PIXELS = 8192 * 8192

_PACKETS_FOR_RATE = 300
_SEEK_MARGIN_S = 1.0
_MAX_IGNORED_STRETCH = 1.15
"""Pixels this near to square are taken as square, so that coordinates are the file's own."""
_CLOCKWISE = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_LOCAL_ONLY = {"protocol_whitelist": "file"}
"""A playlist or a reference movie must not make FFmpeg reach for the network."""
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__ < "19" else {}
"""PyAV 18 refuses tags that are not UTF-8 unless told otherwise; 19 has no such argument."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One decoded frame. time_s counts from the video's first frame."""

    time_s: float
    _stored: av.VideoFrame
    _video: "Video"

    def rgb(self) -> Picture:
        """The upright picture, newly converted. Any thread may call this."""
        return np.ascontiguousarray(self.padded_rgb())

    def padded_rgb(self) -> Picture:
        """The same without a copy, so there may be gaps between its rows. OpenCV accepts that."""
        video = self._video
        picture = to_srgb(self._stored, video.unturned_size_px)
        if video.rotation_deg:
            picture = np.asarray(cv2.rotate(picture, _CLOCKWISE[video.rotation_deg]), np.uint8)
        return np.asarray(cv2.flip(picture, 1), np.uint8) if video.is_flipped else picture


class Video:
    """A video file. It is open only while `frames` runs.

    rotation_deg: how far clockwise the stored picture is turned; by default, as its tag says.
    is_flipped: whether left and right are then swapped, because the tag says so too.
    fps: its steady rate; if that varies, the fastest that it keeps up for a good part of the time.
    size_px: the upright picture's width and height.
    duration_s: as the file states it; 0 if it does not.
    start_s: the first frame's time on the file's own clock, which its sound shares.
    colour_matrix: how its luma and chroma are made, by the number in ITU-T H.273.
    """

    def __init__(self, path: PathLike, rotation_deg: int | None = None) -> None:
        if rotation_deg not in (None, 0, *_CLOCKWISE):
            raise InputError(f"A video cannot be turned by {rotation_deg}°. Use 0, 90, 180 or 270.")
        self.path = Path(path)
        with self._open() as (container, stream):
            self.fps = _steady_rate(container, stream)
            self.duration_s = _stated_duration_s(container, stream)
            self.has_sound = sound_track(container) is not None
        with self._open() as (container, stream):
            first = next(_decode(container, stream, []), None)
            stretch = float(stream.sample_aspect_ratio or 1)
        if first is None:
            raise InputError(
                f"{self.path} has no frame that can be decoded: it is cut off or damaged. "
                "Copy or export it again."
            )
        self.start_s = first.time or 0.0
        self.colour_matrix = int(first.colorspace)
        tagged_deg, is_flipped = _orientation(first)
        self.rotation_deg = tagged_deg if rotation_deg is None else rotation_deg
        self.is_flipped = is_flipped and rotation_deg is None
        anamorphic = _MAX_IGNORED_STRETCH < max(stretch, 1 / stretch) < 4
        width = round(first.width * stretch) if anamorphic else first.width
        self.unturned_size_px = (width, first.height)
        self.size_px = (first.height, width) if self.rotation_deg % 180 else (width, first.height)

    @property
    def frame_count(self) -> int:
        """How many frames at `fps` the stated duration holds."""
        return round(self.duration_s * self.fps)

    def frames(
        self, from_s: float = 0.0, to_s: float = math.inf, threads: int = 0
    ) -> Iterator[Frame]:
        """The frames from `from_s` up to `to_s`, in order. A damaged file gives a warning."""
        faults: list[av.FFmpegError] = []
        period_s = 1 / float(self.fps)
        count, time_s, shift_s = 0, -period_s, -self.start_s
        for stored in self._stored_frames(from_s, threads, faults):
            if stored.time is not None and stored.time + shift_s <= time_s:
                # The clock restarts where recordings were joined.
                shift_s = time_s + period_s - stored.time
            time_s = time_s + period_s if stored.time is None else stored.time + shift_s
            if time_s >= to_s:
                break
            if time_s >= from_s:
                count += 1
                yield Frame(time_s, stored, self)
        else:
            if self.duration_s - time_s > max(0.5, 3 * period_s):
                self._warn(
                    f"ends at {time_s + period_s:.2f} s of {self.duration_s:.2f} s "
                    f"(frame {round(time_s * self.fps) + 1} of {self.frame_count}), so it is "
                    "cut off. Copy or export it again to get the rest"
                )
                return
        if faults:
            self._warn(f"is damaged: {count} frames were read, and {len(faults)} were not")

    def steady_frames(self, first: int = 0, count: int | None = None) -> Iterator[Frame]:
        """The nearest frame to each tick of `fps`, from tick `first` on."""
        period_s = 1 / float(self.fps)

        def nearest() -> Iterator[Frame]:
            tick, shown = first, None
            for frame in self.frames(max(0.0, first * period_s - _SEEK_MARGIN_S)):
                while shown and tick * period_s < (shown.time_s + frame.time_s) / 2:
                    yield shown
                    tick += 1
                shown = frame
            if shown:
                yield from [shown] * (round(shown.time_s / period_s) + 1 - tick)

        return itertools.islice(nearest(), count)

    def _stored_frames(
        self, from_s: float, threads: int, faults: list[av.FFmpegError]
    ) -> Iterator[av.VideoFrame]:
        """Frames from `from_s` or earlier. Where seeking fails or overshoots, from the start."""
        for seek_s in (from_s - _SEEK_MARGIN_S, 0.0):
            with self._open() as (container, stream):
                stream.codec_context.thread_type = "AUTO"
                stream.codec_context.thread_count = threads
                if seek_s <= 0:
                    yield from _decode(container, stream, faults)
                    return
                try:
                    container.seek(round((self.start_s + seek_s) * av.time_base))
                except av.FFmpegError:
                    continue
                frames = _decode(container, stream, faults)
                first = next(frames, None)
                if first and first.time is not None and first.time - self.start_s <= from_s:
                    yield from itertools.chain([first], frames)
                    return

    @contextmanager
    def _open(self) -> Iterator[tuple[InputContainer, av.VideoStream]]:
        with open_media(self.path, "a video") as container:
            stream = container.streams.best("video")
            if not isinstance(stream, av.VideoStream) or container.format.name == "tty":
                raise InputError(f"{self.path} has no picture. Choose a video file.")
            if stream.codec_context is None:
                raise InputError(
                    f"{self.path} uses a codec that cannot be decoded. Export it as H.264."
                )
            width, height = stream.codec_context.width, stream.codec_context.height
            if width * height > MAX_PIXELS:
                raise InputError(
                    f"{self.path} is {width} x {height}, above the limit of "
                    f"{MAX_PIXELS:,} pixels. Export it smaller."
                )
            yield container, stream

    def _warn(self, fault: str) -> None:
        warn(f"{self.path} {fault}.")


def open_media(path: Path, kind: str) -> InputContainer:
    """Open a local file of picture or sound. `kind` says which, for the error message."""
    require_file(path)
    try:
        container: InputContainer = av.open(f"file:{path}", options=_LOCAL_ONLY, **_LENIENT_TAGS)
    except av.FFmpegError:
        raise InputError(
            f"{path} is not {kind}, or is cut off before its index. "
            "Check that it plays, and copy or export it again."
        ) from None
    return container


def _packets(
    container: InputContainer, stream: av.VideoStream
) -> "Iterator[av.Packet[av.VideoStream]]":
    """The stream's packets, as far as the file can be read."""
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except av.FFmpegError:
        return


def _decode(
    container: InputContainer, stream: av.VideoStream, faults: list[av.FFmpegError]
) -> Iterator[av.VideoFrame]:
    for packet in itertools.chain(_packets(container, stream), [None]):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError as fault:
            faults.append(fault)
            continue
        for frame in frames:
            if stream.time_base:
                frame.time_base = stream.time_base
            if container.format.name == "avi":
                # AVI has no times of showing, and FFmpeg's guess is in the order of decoding.
                frame.pts = frame.dts
            yield frame


def _orientation(frame: av.VideoFrame) -> tuple[int, bool]:
    """The clockwise turn, and then the flip, of the frame's display matrix."""
    tag = frame.side_data.get("DISPLAYMATRIX")
    if tag is None:
        return 0, False
    # `frame.rotation` takes a flip for half a turn.
    a, b, _, c, d = np.frombuffer(bytes(tag), np.int32)[:5].tolist()
    is_flipped = a * d < b * c
    return round(math.degrees(math.atan2(b, -a if is_flipped else a)) / 90) % 4 * 90, is_flipped


def _steady_rate(container: InputContainer, stream: av.VideoStream) -> Fraction:
    packets = itertools.islice(_packets(container, stream), _PACKETS_FOR_RATE)
    ticks = np.unique([packet.pts for packet in packets if packet.pts is not None])
    stated = [rate for rate in (stream.guessed_rate, stream.average_rate) if rate]
    if len(ticks) < 3 or not stream.time_base:
        return stated[0] if stated else Fraction(25)
    intervals_s = np.diff(ticks) * float(stream.time_base)
    usual_s = np.quantile(intervals_s, 0.25, method="lower")
    measured = 1 / float(intervals_s[np.abs(intervals_s / usual_s - 1) < 0.2].mean())
    for rate in stated:
        if abs(rate / measured - 1) < 0.02:
            return exact_rate(round(float(rate), 3))
    return exact_rate(round(measured) or measured)


def _stated_duration_s(container: InputContainer, stream: av.VideoStream) -> float:
    if container.format.name == "avi" and stream.frames and stream.time_base:
        # FFmpeg shortens the duration of a cut-off AVI, but not the header's count of ticks.
        return float(stream.frames * stream.time_base)
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    try:
        # Matroska keeps it in a tag; the container's own figure covers the sound too.
        hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
    except (KeyError, ValueError):
        return (container.duration or 0) / av.time_base
    return hours * 3600 + minutes * 60 + seconds
