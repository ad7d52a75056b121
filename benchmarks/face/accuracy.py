"""Both qualities on rendered videos whose truth is known, or what each method of `fine` adds."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from ...capture.cores import libraries_on_one_thread
from ...capture.face.seeing.networks import FaceNetworks
from ...capture.face.seeing.person import Person
from ...capture.face.tracking import see_face, solve_face
from ...capture.finish import finish
from ...capture.options import METHODS, QUALITIES, FinishOptions, TrackOptions
from ...capture.parts import PARTS
from ...capture.smoothing import jitter
from ...capture.take import HEAD_ANGLES, RawTake
from ...capture.video import Video
from ...codec import Clip, FacewireWarning
from ...codec.progress import no_progress
from ...codec.tables import FAP_INDEX, RADIANS_PER_UNIT
from ...head.model import Floats
from ..data import shared_data
from .scenes import HELD_OUT, PERFORMANCES, TURNS, Performance
from .turn import leak_rms, rotation_errors_deg, true_rotations

REAL_CLIPS = ("grid_swwp2s.mpg", "miss_america.avi")
GROUPS = {
    "lips": tuple(name for name in PARTS["mouth"] if "lip" in name and "push" not in name),
    "lids": PARTS["lids"],
    "brows": PARTS["brows"],
}


@cache
def tracker_of(path: Path) -> Callable[[TrackOptions], RawTake]:
    """Finds the landmarks once, for any number of solves."""
    video, person = Video(path), Person(FaceNetworks(), None)
    sightings, hands = see_face(video, TrackOptions(quality="fine"), person, no_progress)
    return lambda options: solve_face(video, options, person, sightings, no_progress, hands).take


def turn_figures(path: Path, truth: Floats, options: TrackOptions) -> str:
    take = tracker_of(path)(options)
    clip = finish(take)
    return (
        f"rotation {rotation_errors_deg(clip, truth).mean():.2f}°, leak {leak_rms(clip):.0f}, "
        f"lens {take.camera.focal_length_mm:.0f} mm"
    )


def performance_errors(scene: Performance, folder: Path, options: TrackOptions) -> Floats:
    """The RMS error of each of GROUPS."""
    clip, truth = finish(tracker_of(scene.video(folder))(options)), scene.faps()
    errors = (clip.table(own) - truth[:, [FAP_INDEX[n] for n in own]] for own in GROUPS.values())
    return np.sqrt([np.mean(own**2) for own in errors])


def by_group(figures: Floats, decimals: int) -> str:
    return ", ".join(f"{g} {own:.{decimals}f}" for g, own in zip(GROUPS, figures, strict=True))


def jitter_figures(name: str, options: TrackOptions) -> str:
    take = tracker_of(shared_data("footage/face") / name)(options)
    clip: Clip = finish(take, FinishOptions(smoothing=0))

    def of(names: tuple[str, ...]) -> float:
        values = clip.table(names)
        return float(jitter(values, np.ones(values.shape, np.bool_)).mean())

    groups = GROUPS | {"gaze": PARTS["gaze"][:4], "head": HEAD_ANGLES}
    degrees = np.degrees(RADIANS_PER_UNIT)
    return ", ".join(
        f"{group} {of(names):.1f}" if group in GROUPS else f"{group} {of(names) * degrees:.3f}°"
        for group, names in groups.items()
    )


def compare_qualities(folder: Path) -> None:
    for quality in QUALITIES:
        options = TrackOptions(quality=quality)
        for turn in TURNS:
            figures = turn_figures(turn.video(folder), turn.rotations(), options)
            print(f"{quality}, {turn.name}: {figures}", flush=True)
    fine, fast = TrackOptions(quality="fine"), TrackOptions(quality="fast")
    for title, scenes in (("in view", PERFORMANCES), ("held out", HELD_OUT)):
        shares = []
        for scene in scenes:
            ours, plain = (performance_errors(scene, folder, each) for each in (fine, fast))
            shares.append(ours / plain)
            print(f"{scene.name}: fine {by_group(ours, 1)}; fast {by_group(plain, 1)}", flush=True)
        print(f"Mean share of fast's error, {title}: {by_group(np.mean(shares, axis=0), 2)}")


def compare_methods(folder: Path) -> None:
    for left_out in ("nothing", *METHODS):
        methods = tuple(method for method in METHODS if method != left_out)
        options = TrackOptions(quality="fine", methods=methods)
        errors = [performance_errors(scene, folder, options) for scene in PERFORMANCES]
        print(
            f"Without {left_out}:\n"
            f"  scan: {turn_figures(shared_data('scan/turn.mp4'), true_rotations(), options)}\n"
            f"  renders: {by_group(np.mean(errors, axis=0), 1)}"
        )
        for name in REAL_CLIPS:
            print(f"  jitter in {name}: {jitter_figures(name, options)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", action="store_true", help="switch each one off in turn")
    parser.add_argument("--renders", type=Path, help="a folder that keeps the videos between runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FacewireWarning)
    with tempfile.TemporaryDirectory() as scratch, libraries_on_one_thread():
        compare = compare_methods if arguments.methods else compare_qualities
        compare(arguments.renders or Path(scratch))


if __name__ == "__main__":
    main()
