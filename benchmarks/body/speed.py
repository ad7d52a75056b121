"""The time from command to `.fba` with `--body`, against MediaPipe's three bare landmarkers."""

import argparse
import os
import tempfile
from pathlib import Path

from ...capture import models
from ...capture.options import QUALITIES, TrackOptions
from ..cost import FACEWIRE, cost_of
from ..data import shared_data

CLIPS = (
    "dance.mp4",
    "sign_irene.mp4",
    "asl_book.mkv",
    "asl_thanks.mkv",
    "multicam/cam01.mp4",
    "outdoor_jump.mp4",
)
BARE_LOOP = """
import sys, cv2, mediapipe as mp
from mediapipe.tasks.python import BaseOptions, vision
face, pose, hand = (BaseOptions(model_asset_path=path) for path in sys.argv[2:])
mode = vision.RunningMode.VIDEO
landmarkers = [
    vision.FaceLandmarker.create_from_options(vision.FaceLandmarkerOptions(
        face, mode, output_face_blendshapes=True, output_facial_transformation_matrixes=True)),
    vision.PoseLandmarker.create_from_options(vision.PoseLandmarkerOptions(pose, mode)),
    vision.HandLandmarker.create_from_options(vision.HandLandmarkerOptions(hand, mode, 2)),
]
video, time_ms = cv2.VideoCapture(sys.argv[1]), 0
while (picture := video.read()[1]) is not None:
    image = mp.Image(mp.ImageFormat.SRGB, cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))
    time_ms += 33
    for landmarker in landmarkers:
        landmarker.detect_for_video(image, time_ms)
for landmarker in landmarkers:
    landmarker.close()
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clip", choices=CLIPS, help="only this one")
    parser.add_argument("--quality", choices=QUALITIES, default=TrackOptions.quality)
    arguments = parser.parse_args()
    # An installed package has its bytecode, as MediaPipe's has.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    cost_of("import facewire.cli.commands.track, facewire.capture.body.tracking, mediapipe")
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for weights in (models.FACE, models.POSE, models.HAND):
            paths.append(Path(folder, weights.file_name))
            paths[-1].write_bytes(models.load(weights))
        for name in [arguments.clip] if arguments.clip else CLIPS:
            video = shared_data("footage/body") / name
            options = "--body", f"--quality={arguments.quality}", "-o", Path(folder, "take.fba")
            ours = cost_of(FACEWIRE, "track", video, *options)
            bare = cost_of(BARE_LOOP, video, *paths)
            print(
                f"{name}: facewire {ours}; bare {bare}; ratio {ours.wall_s / bare.wall_s:.2f} "
                f"({ours.cpu_s / bare.cpu_s:.2f} in CPU time)",
                flush=True,
            )


if __name__ == "__main__":
    main()
