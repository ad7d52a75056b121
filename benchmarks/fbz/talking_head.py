"""A talking head at 352x288 in 40 kbit/s: with texture updates, without them, and by x264.

python -m facewire.benchmarks.fbz.talking_head [FOLDER]   # FOLDER keeps the files
"""

import contextlib
import sys
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.typing import NDArray

from ...capture.face.overlay import write_points
from ...capture.finish import finish
from ...capture.options import TEXTURED_BITRATE, TrackOptions
from ...capture.textures.encoding import encode_talking_head
from ...capture.tracker import track_face_alone
from ...capture.video import Picture, Video
from ...cli.main import run
from ...codec.progress import no_progress
from ...codec.rate import RateOptions
from ..data import shared_data

WIDTH, HEIGHT, SECONDS = 352, 288, 10
CLIPS = {"glasses_720x1280": 0.34, "still_720p": 0.5}
"""Each is scaled to cover the picture. This share of the excess is cut from its top or left."""


def cropped(name: str) -> Iterator[Picture]:
    for frame in Video(shared_data(f"footage/face/{name}.mp4")).frames(0, SECONDS - 1e-3):
        picture = frame.rgb()
        scale = max(WIDTH / picture.shape[1], HEIGHT / picture.shape[0])
        small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        top, left = (
            round(CLIPS[name] * side) for side in np.subtract(small.shape[:2], (HEIGHT, WIDTH))
        )
        yield np.ascontiguousarray(small[top : top + HEIGHT, left : left + WIDTH], np.uint8)


def x264(path: Path, pictures: Iterator[Picture], fps: Fraction, options: dict[str, str]) -> int:
    """Returns the size of the bare stream, in bytes."""
    size_bytes = 0
    with av.open(str(path), "w") as output:
        stream = output.add_stream("libx264", fps, options)
        stream.codec_context.width, stream.codec_context.height = WIDTH, HEIGHT
        for frame in (*(av.VideoFrame.from_ndarray(p, "rgb24") for p in pictures), None):
            for packet in stream.encode(frame):
                size_bytes += packet.size
                output.mux(packet)
    return size_bytes


def x264_within(source: Video, path: Path, budget_bytes: float) -> int:
    """At its best: slow, tuned for PSNR, one key frame, and the quality that fills the budget."""
    crf = 34.0
    for _ in range(12):
        options = {"crf": f"{crf:.2f}", "preset": "veryslow", "tune": "psnr", "g": "1000"}
        size_bytes = x264(path, (frame.rgb() for frame in source.frames()), source.fps, options)
        if 0.97 * budget_bytes <= size_bytes <= budget_bytes:
            return size_bytes
        crf += 6 * np.log2(size_bytes / (0.985 * budget_bytes))
    raise SystemExit("x264 does not settle on the bit rate.")


def lumas(path: Path) -> Iterator[NDArray[np.float64]]:
    """In full range, which counts an error 1.3 dB worse than the stored plane would."""
    return (frame.rgb() @ np.array([0.299, 0.587, 0.114]) for frame in Video(path).frames())


def psnr_db(source: Path, drawn: Path, points: Path) -> float:
    """From the mean squared error within the hull of all 84 feature points."""
    table = np.loadtxt(points, delimiter=",", skiprows=1, usecols=(0, 2, 3))
    errors = []
    for frame, (wanted, found) in enumerate(zip(lumas(source), lumas(drawn), strict=True)):
        hull = cv2.convexHull(np.rint(table[table[:, 0] == frame, 1:]).astype(np.int32))
        inside = cv2.fillConvexPoly(np.zeros(wanted.shape, np.uint8), hull, (1,)) > 0
        errors.append(np.mean((wanted - found)[inside] ** 2))
    return float(10 * np.log10(255**2 / np.mean(errors)))


def measure(name: str, folder: Path) -> None:
    source, points = folder / f"{name}.mp4", folder / f"{name}.csv"
    x264(source, cropped(name), Fraction(30), {"crf": "8", "preset": "veryfast"})
    tracked = track_face_alone(source, TrackOptions(quality="fast"), no_progress)
    clip = finish(tracked.take)
    write_points(points, tracked, 1.0)

    def show(label: str, size_bytes: int, drawn: Path, seconds: float) -> None:
        rate, quality = 8 * size_bytes / clip.duration_s / 1000, psnr_db(source, drawn, points)
        print(f"{name:18}{label:18}{rate:>8.1f}{quality:>8.1f}{seconds:>8.0f}", flush=True)

    for label, updates in ("textures", True), ("no updates", False):
        file, start = folder / f"{name} {label}.fbz", time.process_time()
        file.write_bytes(
            encode_talking_head(tracked, clip, RateOptions(), no_progress, updates).data
        )
        seconds = time.process_time() - start
        with contextlib.redirect_stdout(None):
            run(["render", str(file), "-o", str(file.with_suffix(".mp4"))])
        show(label, file.stat().st_size, file.with_suffix(".mp4"), seconds)
    rival, start = folder / f"{name} x264.mp4", time.process_time()
    size_bytes = x264_within(tracked.video, rival, TEXTURED_BITRATE * clip.duration_s / 8)
    show("x264", size_bytes, rival, time.process_time() - start)


def main() -> None:
    print(f"{'clip':18}{'coder':18}{'kbit/s':>8}{'dB':>8}{'CPU s':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in CLIPS:
            measure(name, Path(sys.argv[1] if len(sys.argv) > 1 else scratch))


if __name__ == "__main__":
    main()
