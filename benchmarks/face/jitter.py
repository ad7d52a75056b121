"""The feature points' jitter on a still frame with noise, and their response when it is shaken."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import av
import cv2
import numpy as np

from ...capture.finish import cleaned
from ...capture.options import FinishOptions, TrackOptions
from ...capture.refine.pins import feature_points_px
from ...capture.take import RawTake
from ...capture.tracker import track_take
from ...capture.video import Picture, Video
from ...codec.tables import FEATURE_POINTS
from ...head.model import Floats
from ..data import shared_data
from .quality import quality_argument
from .scenes import with_noise

FPS, FRAMES, NOISE = 30, 50, 4.0
SHAKE_HZ, SHAKE_PER_EYE_DISTANCE = 5.0, 0.05


def tracked(folder: Path, still: Picture, shifts_px: Floats, quality: str) -> RawTake:
    """The video is lossless, since a codec would take away much of the noise."""
    random, size_px = np.random.default_rng(0), still.shape[1::-1]

    def pictures() -> Iterator[Picture]:
        for shift_px in shifts_px:
            matrix = np.array([[1, 0, shift_px], [0, 1, 0]])
            moved = cv2.warpAffine(still, matrix, size_px, borderMode=cv2.BORDER_REPLICATE)
            yield with_noise(np.asarray(moved, np.uint8), NOISE, random)

    with av.open(str(folder / "still.nut"), "w") as output:
        stream = output.add_stream("rawvideo", FPS)
        assert isinstance(stream, av.VideoStream)
        (stream.width, stream.height), stream.pix_fmt = size_px, "rgb24"
        for picture in pictures():
            output.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
    return track_take(folder / "still.nut", TrackOptions(quality=quality))


def points_px(take: RawTake, smoothing: float = FinishOptions.smoothing) -> Floats:
    return feature_points_px(take, cleaned(take, smoothing))


def main() -> None:
    quality = quality_argument(__doc__)
    whole = next(Video(shared_data("footage/face/still_720p.mp4")).frames()).rgb()
    with tempfile.TemporaryDirectory() as folder:
        for scale in (1.0, 0.35):
            resized = cv2.resize(whole, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            still = np.asarray(resized, np.uint8)
            take = tracked(Path(folder), still, np.zeros(FRAMES), quality)
            left, right = (points_px(take)[0, FEATURE_POINTS.index(eye)] for eye in ("3.5", "3.6"))
            eyes_px = float(np.linalg.norm(left - right))
            smoothed, raw = (
                100 * np.sqrt(seen_px.var(axis=0).sum(axis=1).mean()) / eyes_px
                for seen_px in (points_px(take), points_px(take, 0))
            )
            phases = 2 * np.pi * SHAKE_HZ * np.arange(FRAMES - 2) / FPS
            reach_px = SHAKE_PER_EYE_DISTANCE * eyes_px
            shaken = tracked(Path(folder), still, reach_px * np.sin(phases), quality)
            across_px = points_px(shaken)[..., 0].mean(axis=1)
            response = 2j * np.mean(across_px * np.exp(-1j * phases)) / reach_px
            print(
                f"Eyes {eyes_px:.0f} px apart: jitter {smoothed:.3f} % ({raw:.3f} % unsmoothed); "
                f"{SHAKE_HZ:g} Hz keeps {100 * abs(response):.1f} % and lags "
                f"{-1000 * np.angle(response) / (2 * np.pi * SHAKE_HZ):.1f} ms",
                flush=True,
            )


if __name__ == "__main__":
    main()
