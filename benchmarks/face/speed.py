"""The time from command to `.fba` for 720p video, against a bare OpenCV and MediaPipe loop.

`--seconds 600 --no-baseline` shows the memory that ten minutes need. Unix only.
"""

import argparse
import tempfile
from pathlib import Path

from ...capture import models
from ...capture.options import QUALITIES
from ..cost import FACEWIRE, cost_of, write_looped
from ..data import shared_data

CLIPS = ("still_720p.mp4", "glasses_720x1280.mp4")
BARE_LOOP = """
import sys, cv2, mediapipe as mp
from mediapipe.tasks.python import BaseOptions, vision
options = vision.FaceLandmarkerOptions(
    BaseOptions(model_asset_path=sys.argv[2]), vision.RunningMode.VIDEO,
    output_face_blendshapes=True, output_facial_transformation_matrixes=True)
video, frame = cv2.VideoCapture(sys.argv[1]), 0
with vision.FaceLandmarker.create_from_options(options) as landmarker:
    while (picture := video.read()[1]) is not None:
        image = mp.Image(mp.ImageFormat.SRGB, cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))
        assert landmarker.detect_for_video(image, frame := frame + 33).face_landmarks
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--clip", choices=CLIPS, help="only this one")
    parser.add_argument("--quality", choices=QUALITIES, help="only this one")
    parser.add_argument("--no-baseline", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        video, weights = Path(folder, "video.mp4"), Path(folder, models.FACE.file_name)
        weights.write_bytes(models.load(models.FACE))
        for name in [arguments.clip] if arguments.clip else CLIPS:
            write_looped(shared_data("footage/face") / name, video, arguments.seconds)
            bare = None if arguments.no_baseline else cost_of(BARE_LOOP, video, weights)
            print(f"{name}, {arguments.seconds:g} s: bare loop {bare or 'not run'}")
            for quality in [arguments.quality] if arguments.quality else QUALITIES:
                output = Path(folder, "a.fba")
                ours = cost_of(FACEWIRE, "track", video, "--quality", quality, "-o", output)
                print(f"  {quality} {ours}", flush=True)
                if bare:
                    wall, cpu = ours.wall_s / bare.wall_s, ours.cpu_s / bare.cpu_s
                    print(f"    ratio {wall:.2f} ({cpu:.2f} in CPU time)")


if __name__ == "__main__":
    main()
