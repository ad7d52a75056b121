"""How well a body is tracked: against known motion, between four cameras, and on single clips."""

import argparse
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...capture import models, track
from ...capture.body import landmarks
from ...capture.body.solving.anatomy import both
from ...capture.video import Video
from ...codec import Clip, FacewireWarning, read
from ...codec.body.posture import POSTURE_NAMES, posed
from ...codec.body.rotations import angles_between_rad, rotated
from ...codec.body.skeleton import JOINT_INDEX
from ...codec.tables import RADIANS_PER_UNIT
from ...head.body.model import generic_body
from ...head.deform.similarity import best_rotations
from ...head.model import Floats
from ..data import shared_data
from .film import FOCAL_LENGTH_MM, film

JOINTS = both("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
_MARKS = [
    *landmarks.SHOULDERS, *landmarks.ELBOWS, *landmarks.WRISTS,
    *landmarks.HIPS, *landmarks.KNEES, *landmarks.ANKLES,
]  # fmt: skip
_FILM_FPS = 30
_TAKES = ("cmu_05_20", "cmu_02_05")
_FRONT = ((0, FOCAL_LENGTH_MM),) * 2
_HELD_OUT = ((-30, 28.0), (50, 70.0))
"""For each take, an azimuth in degrees and a lens in millimetres with which nothing was tuned."""


def joints_mm(baps: Floats) -> Floats:
    """(T, 12, 3): JOINTS on our figure."""
    return posed(generic_body().skeleton, baps).positions[:, [JOINT_INDEX[j] for j in JOINTS]]


def aligned_errors_mm(found_mm: Floats, true_mm: Floats) -> Floats:
    """(T, N), after the best shift, turn and scale in each frame."""
    found_mm, true_mm = (p - p.mean(axis=1, keepdims=True) for p in (found_mm, true_mm))
    turned_mm = rotated(best_rotations(found_mm, true_mm)[:, None], found_mm)
    scales = (turned_mm * true_mm).sum(axis=(1, 2)) / (turned_mm**2).sum(axis=(1, 2))
    errors_mm: Floats = np.linalg.norm(turned_mm * scales[:, None, None] - true_mm, axis=2)
    return errors_mm


def flexions_deg(points_mm: Floats) -> Floats:
    """(T, 4): the elbows' and the knees'."""
    top, middle, end = (points_mm[:, np.add([0, 1, 6, 7], step)] for step in (0, 2, 4))
    return np.asarray(np.degrees(angles_between_rad(middle - top, end - middle)))


def disagreement_deg(views_mm: list[Floats]) -> float:
    flexions = np.array([flexions_deg(view) for view in views_mm])
    return float(np.abs(flexions - flexions.mean(axis=0)).mean())


def knees_deg(clip: Clip) -> Floats:
    """(T, 2). Above 0, a knee bends backward."""
    return np.asarray(np.degrees(clip.table(both("knee_flexion")) * RADIANS_PER_UNIT))


def tracked_joints_mm(video: Path) -> Floats:
    return joints_mm(track(video, body=True).table(POSTURE_NAMES))


def mediapipe_joints_mm(video: Path) -> Floats:
    """The bare landmarker's world landmarks. A frame with none repeats the last."""
    import mediapipe
    from mediapipe.tasks.python import BaseOptions, vision

    weights = BaseOptions(model_asset_buffer=models.load(models.POSE))
    options = vision.PoseLandmarkerOptions(weights, vision.RunningMode.VIDEO)
    frames: list[Floats] = []
    with vision.PoseLandmarker.create_from_options(options) as landmarker:
        for frame in Video(video).frames():
            image = mediapipe.Image(mediapipe.ImageFormat.SRGB, frame.rgb())
            found = landmarker.detect_for_video(image, round(1000 * frame.time_s))
            poses = [[(p.x, -p.y, -p.z) for p in pose] for pose in found.pose_world_landmarks]
            frames.append(1000 * np.array(poses[0])[_MARKS] if poses else frames[-1])
    return np.array(frames)


def known_motion(films: Path, views: Sequence[tuple[int, float]]) -> None:
    errors: list[list[Floats]] = []
    for name, (azimuth_deg, lens_mm) in zip(_TAKES, views, strict=True):
        take = read(shared_data(f"footage/data/{name}.bvh"))
        step, video = round(take.fps / _FILM_FPS), films / f"{name}_{azimuth_deg}.mp4"
        baps = take.table(POSTURE_NAMES)[step::step]  # The first frame is a T pose.
        if not video.exists():
            film(video, baps, _FILM_FPS, azimuth_deg, focal_length_mm=lens_mm)
        found = tracked_joints_mm(video), mediapipe_joints_mm(video)
        errors.append([aligned_errors_mm(each, joints_mm(baps)) for each in found])
        _print_errors(f"{name} from {azimuth_deg}° at {lens_mm:.0f} mm", *errors[-1])
    _print_errors("both takes", *map(np.concatenate, zip(*errors, strict=True)))


def _print_errors(name: str, ours_mm: Floats, bare_mm: Floats) -> None:
    print(f"{name}: joints off by {ours_mm.mean():.1f} mm; bare MediaPipe {bare_mm.mean():.1f} mm")


def four_views() -> None:
    videos = sorted(shared_data("footage/body/multicam").glob("*.mp4"))
    ours, bare = (
        disagreement_deg([way(video) for video in videos])
        for way in (tracked_joints_mm, mediapipe_joints_mm)
    )
    print(f"four views: flexion within {ours:.1f}° of their mean; bare MediaPipe {bare:.1f}°")


def single_clips() -> None:
    footage = shared_data("footage/body")
    for name in ("asl_book.mkv", "asl_thanks.mkv", "sign_irene.mp4"):
        moved_deg = np.ptp(knees_deg(track(footage / name, body=True)), axis=0).max()
        print(f"{name}: the unseen knees move by {moved_deg:.1f}°")
    backward_deg = max(knees_deg(track(footage / "dance.mp4", body=True)).max(), 0)
    print(f"dance.mp4: a knee bends backward by at most {backward_deg:.1f}°")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("motion", "held-out", "views", "clips"))
    parser.add_argument("--films", type=Path, help="a folder that keeps the videos between runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FacewireWarning)
    with tempfile.TemporaryDirectory() as scratch:
        films = arguments.films or Path(scratch)
        parts: dict[str, Callable[[], None]] = {
            "motion": lambda: known_motion(films, _FRONT),
            "held-out": lambda: known_motion(films, _HELD_OUT),
            "views": four_views,
            "clips": single_clips,
        }
        for name in [arguments.only] if arguments.only else parts:
            parts[name]()


if __name__ == "__main__":
    main()
