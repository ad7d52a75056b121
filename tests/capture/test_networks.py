"""We run MediaPipe's networks ourselves, so its own pipeline checks our crops, ranges and axes."""

from fractions import Fraction
from pathlib import Path

import ai_edge_litert
import cv2
import numpy as np
import pytest

from facewire.capture import models, track
from facewire.capture.body.seeing.networks import BodyNetworks, HandNetworks
from facewire.capture.face.seeing.networks import FaceNetworks, search_tiles
from facewire.capture.video import Video, write_video
from facewire.codec import FacewireWarning

OUR_AXES_MM = (1000, -1000, -1000)


@pytest.fixture(scope="module")
def picture(shared):
    """A signer with both hands up, tilted so that every crop is turned."""
    if models.missing():
        pytest.skip("no network weights")
    level = next(Video(shared / "footage/body/sign_irene.mp4").frames(3)).rgb()
    return cv2.warpAffine(level, cv2.getRotationMatrix2D((176, 144), 20, 1), (352, 288))


def theirs(task, weights, picture, **options):
    mediapipe = pytest.importorskip("mediapipe")
    tasks, base = mediapipe.tasks.vision, mediapipe.tasks.BaseOptions
    chosen = getattr(tasks, f"{task}Options")(base(None, models.load(weights)), **options)
    with getattr(tasks, task).create_from_options(chosen) as landmarker:
        return landmarker.detect(mediapipe.Image(mediapipe.ImageFormat.SRGB, picture))


def apart(ours, landmarks, scale):
    points = np.array([(point.x, point.y, point.z)[: len(scale)] for point in landmarks]) * scale
    return np.median(np.linalg.norm(ours - points, axis=1))


def test_the_face_is_where_mediapipe_puts_it(picture):
    [landmarks] = theirs("FaceLandmarker", models.FACE, picture).face_landmarks
    assert apart(FaceNetworks().find(picture).landmarks_px, landmarks, (352, 288, 352)) < 1


def test_the_body_is_where_mediapipe_puts_it(picture):
    found, networks = theirs("PoseLandmarker", models.POSE, picture), BodyNetworks()
    ours = networks.read(picture, networks.detect(picture, *search_tiles(picture, 0))[0]).landmarks
    assert apart(ours.points_px, found.pose_landmarks[0], (352, 288)) < 4
    assert apart(ours.shape_mm, found.pose_world_landmarks[0], OUR_AXES_MM) < 70


def test_each_hand_has_mediapipes_place_and_side(picture):
    found, networks = theirs("HandLandmarker", models.HAND, picture, num_hands=2), HandNetworks()
    boxes = networks.detect(picture, *search_tiles(picture, 0))
    hands = (networks.read(picture, box) for box in boxes)
    ours = {"Left" if hand.leftness > 0.5 else "Right": hand.landmarks for hand in hands if hand}
    assert ours["Left"].points_px[0, 0] > ours["Right"].points_px[0, 0]
    for hand in 0, 1:
        own = ours[found.handedness[hand][0].category_name]
        assert apart(own.points_px, found.hand_landmarks[hand], (352, 288)) < 3
        assert apart(own.shape_mm, found.hand_world_landmarks[hand], OUR_AXES_MM) < 15


def test_a_face_that_is_too_small_is_said(picture, tmp_path):
    write_video(tmp_path / "far.mp4", [cv2.resize(picture, (140, 116))], Fraction(25))
    with pytest.warns(FacewireWarning, match="span only"):
        track(tmp_path / "far.mp4", quality="fast")


def test_the_networks_runtime_holds_no_usage_reporting():
    libraries = list(Path(ai_edge_litert.__file__).parent.rglob("*.so"))
    assert libraries
    for library in libraries:
        assert b"play.googleapis" not in library.read_bytes(), library
