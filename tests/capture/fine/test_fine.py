from fractions import Fraction

import cv2
import numpy as np
import pytest

from facewire.benchmarks.face.events import lid_closure, lip_gap
from facewire.benchmarks.face.scenes import Performance
from facewire.benchmarks.face.turn import leak_rms, rotation_errors_deg, true_rotations
from facewire.capture import models, track
from facewire.capture.finish import finish
from facewire.capture.options import FinishOptions, TrackOptions
from facewire.capture.parts import PARTS
from facewire.capture.refine.doubts import doubts, part_confidence
from facewire.capture.tracker import track_take
from facewire.capture.video import write_video
from facewire.codec.tables import FAP_INDEX
from facewire.head.camera import Camera
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices, rotation_matrices
from facewire.head.raster import draw_head

pytestmark = pytest.mark.skipif(models.FACE in models.missing(), reason="no network weights")

CAMERA = Camera(480, 360, 480 * 40 / 36)


def picture(**values):
    head, faps = generic_head(), np.zeros((1, len(FAP_INDEX)))
    faps[0, [FAP_INDEX[name] for name in values]] = list(values.values())
    noise = np.random.default_rng(0).uniform(0, 255, (24, 32, 3))
    wall = cv2.resize(noise, (480, 360), interpolation=cv2.INTER_NEAREST).reshape(-1, 3)
    return draw_head(head, posed_vertices(head, faps)[0] - [0, 20, 560], CAMERA, wall)


def filmed(folder, pictures):
    write_video(folder / "film.mp4", pictures, Fraction(25))
    return folder / "film.mp4"


@pytest.fixture(scope="module")
def resting():
    return picture()


def test_fine_tells_a_brow_from_a_turn_better_than_fast(tmp_path, resting):
    brows = {f"raise_l_{place}_eyebrow": 90 for place in "imo"}
    video = filmed(
        tmp_path, [resting] * 8 + [picture(**brows)] * 6 + [picture(head_yaw=30_000)] * 6
    )
    fast, fine = (track(video, quality=name, focal_length_mm=40) for name in ("fast", "fine"))
    truth = np.array([brows.get(name, 0) for name in PARTS["brows"]])
    errors = [np.abs(clip.table(PARTS["brows"])[11] - truth).mean() for clip in (fast, fine)]
    assert errors[1] < min(errors[0] / 2, 8)
    leaks = [np.abs(clip.table(PARTS["brows"])[18]).mean() for clip in (fast, fine)]
    assert leaks[1] < leaks[0]
    assert np.abs(fine.table(PARTS["mouth"])[3]).max() < 15


def test_a_shaking_and_zooming_camera_is_taken_out(tmp_path, resting):
    phase = np.linspace(0, 1, 20)
    angles_rad = np.radians([1.5, 2, 2]) * np.sin(phase[:, None] * (7, 11, 5))
    zooms = 1 + 0.06 * phase

    def seen(turn, zoom):
        lens = np.array([[CAMERA.focal_px, 0, -239.5], [0, -CAMERA.focal_px, -179.5], [0, 0, -1]])
        warp = lens @ np.diag([zoom, zoom, 1]) @ turn.T @ np.linalg.inv(lens)
        return cv2.warpPerspective(resting, warp, (480, 360), borderMode=cv2.BORDER_REFLECT)

    video = filmed(tmp_path, map(seen, rotation_matrices(angles_rad), zooms))
    take = track_take(video, TrackOptions(quality="fine", neutral_frame=0, focal_length_mm=40))
    assert np.degrees(take.camera_path[:, :3]) == pytest.approx(np.degrees(angles_rad), abs=0.3)
    assert take.camera_path[:, 3] == pytest.approx(zooms, abs=0.006)
    shaken, steady = (finish(take, FinishOptions(steady_camera=on)) for on in (False, True))
    for part in ("head", "position"):
        spreads = [np.linalg.norm(clip.table(PARTS[part]).std(axis=0)) for clip in (shaken, steady)]
        assert spreads[1] < spreads[0] / 4


def test_a_covered_mouth_loses_its_own_confidence_only(tmp_path, resting):
    covered = cv2.rectangle(resting.copy(), (195, 218), (285, 285), (205, 160, 140), cv2.FILLED)
    video = filmed(tmp_path, [resting] * 8 + [covered] * 8 + [resting] * 4)
    take = track_take(video, TrackOptions(quality="fine", neutral_frame=2))
    confidence = part_confidence(take)
    assert confidence["mouth"][12] < 0.3 < 0.7 < min(confidence["lids"][12], confidence["mouth"][3])
    assert [doubt.parts for doubt in doubts(take)] == [("mouth",)]
    assert not np.any(take.camera_path[:, :3])


@pytest.mark.parametrize("methods", [(), ("flow",), ("contours", "adaptation")])
def test_any_methods_serve_even_for_one_frame(tmp_path, resting, methods):
    clip = track(filmed(tmp_path, [resting]), quality="fine", methods=methods)
    assert np.abs(clip.table(PARTS["brows"])).max() < 20


def test_the_scan_turns_truly_and_gives_away_its_lens(shared):
    take = track_take(shared / "scan/turn.mp4", TrackOptions(quality="fine"))
    assert rotation_errors_deg(finish(take), true_rotations()).mean() < 0.8
    assert leak_rms(finish(take)) < 30
    assert take.camera.focal_length_mm == pytest.approx(50, rel=0.1)


def test_full_lips_that_the_network_sees_parted_are_shut(tmp_path):
    still = next(Performance("", 13, (0.0, -0.2, 1.0)).pictures(np.zeros((1, len(FAP_INDEX)))))
    video = filmed(tmp_path, [still] * 2)
    fast, fine = (lip_gap(track(video, quality=name)) for name in ("fast", "fine"))
    assert fine.max() < 30 < 300 < fast.min()


def test_a_mouth_that_is_open_in_the_neutral_frame_stays_open(tmp_path):
    lips = {name: -450 for name in PARTS["mouth"] if name.startswith("raise_b")}
    clip = track(filmed(tmp_path, [picture(open_jaw=400, **lips)] * 2), quality="fine")
    assert lip_gap(clip).min() > 300


def test_real_lips_that_show_the_teeth_are_parted(shared):
    gap = lip_gap(track(shared / "footage/face/grid_swwp2s.mpg"))
    assert gap[33] < 60 < 100 < gap[54:58].min()


def test_teeth_in_the_neutral_frame_are_not_taken_for_a_seam(shared):
    video = shared / "footage/face/hand_over_face.mp4"
    assert lip_gap(track(video, first_frame=230, last_frame=242, neutral_frame=236)).min() > 250


def test_an_eye_under_a_hand_does_not_wink(shared):
    clip = track(shared / "footage/face/hand_over_face.mp4", first_frame=85, last_frame=155)
    assert min(lid_closure(clip, side)[15:45].min() for side in "lr") > 850


def test_a_real_hand_hides_the_mouth_and_is_never_the_neutral(shared):
    options = TrackOptions(quality="fine", first_frame=40, last_frame=75)
    take = track_take(shared / "footage/face/hand_over_face.mp4", options)
    confidence = part_confidence(take)
    assert confidence["mouth"][25:].max() < 0.1 < 0.3 < confidence["brows"][25:].mean()
    assert take.neutral_frame < 16
    assert np.abs(np.diff(finish(take).table(PARTS["mouth"])[15:], axis=0)).max() < 100
