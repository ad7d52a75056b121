from dataclasses import replace

import numpy as np
import pytest

from facewire.capture.face import anchors
from facewire.capture.face.solving.landmarks import LandmarkSource, first_guess
from facewire.capture.face.solving.performer import (
    COLUMN,
    Performer,
    expression_precision,
    unit_values,
    used_landmarks,
)
from facewire.capture.face.solving.solver import RIGID, Poses, solve
from facewire.head.camera import Camera
from facewire.head.generic import anatomy, generic_head
from facewire.head.pose import rotation_angles, rotation_matrices

CAMERA = Camera(1280, 720, 1400.0)
ANGLES_RAD = np.array([[0.2, -0.5, 0.1]])


@pytest.fixture(scope="module")
def performer():
    return Performer(generic_head(), np.zeros((len(used_landmarks()), 3)))


@pytest.fixture(scope="module")
def truth():
    values = 0.4 * unit_values("jawOpen") + 0.3 * unit_values("mouthSmileLeft")
    return Poses(rotation_matrices(ANGLES_RAD), np.array([[120.0, -40, -650]]), values[None])


def landmarks_of(performer, poses):
    points_mm = performer.landmark_sites.placed_mm(poses)
    landmarks_px = np.zeros((1, 478, 3), np.float32)
    landmarks_px[:, used_landmarks(), :2] = CAMERA.project(points_mm)
    centre_mm = points_mm.mean(axis=1)[0]
    depths_mm = points_mm @ centre_mm / np.linalg.norm(centre_mm)
    landmarks_px[:, used_landmarks(), 2] = depths_mm * CAMERA.focal_px / -centre_mm[2]
    return landmarks_px


def solved(performer, landmarks_px):
    sites = performer.landmark_sites
    guess = first_guess(CAMERA, sites, landmarks_px)
    source = LandmarkSource.near(guess, CAMERA, sites, performer.landmark_normals, landmarks_px)
    return solve(guess, [source], expression_precision(), 8), source


def test_pose_and_expression_come_back_off_the_cameras_axis(performer, truth):
    poses, _ = solved(performer, landmarks_of(performer, truth))
    assert rotation_angles(poses.rotations) == pytest.approx(ANGLES_RAD, abs=0.003)
    assert poses.positions_mm == pytest.approx(truth.positions_mm, abs=2)
    assert poses.values[0, :12] == pytest.approx(truth.values[0, :12], abs=15, rel=0.1)


def test_wild_landmarks_are_outvoted(performer, truth):
    landmarks_px = landmarks_of(performer, truth)
    landmarks_px[:, anchors.FACE_OUTLINE[3:6], :2] += 150
    poses, _ = solved(performer, landmarks_px)
    assert rotation_angles(poses.rotations) == pytest.approx(ANGLES_RAD, abs=0.015)


def test_the_jacobian_is_the_errors_slope(performer, truth):
    _, source = solved(performer, landmarks_of(performer, truth))
    source = replace(source, weights=source.weights * [1, 1, 0])
    before = source(truth)
    for unknown in (*range(RIGID), RIGID + COLUMN["open_jaw"], RIGID + COLUMN["yaw_l_eyeball"]):
        step = 1e-5 * np.eye(before.jacobian.shape[2])[[unknown]]
        slope = (source(truth.stepped(step)).errors - before.errors) / 1e-5
        expected = before.jacobian[..., unknown]
        assert slope == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


def test_the_table_keeps_contours_on_their_rows_and_sides():
    table, places = anchors.landmark_anchors(), anatomy()
    rows = [(anchors.UPPER_LIP, places.upper_lip), (anchors.LOWER_LIP, places.lower_lip)]
    rows += zip(anchors.UPPER_LIDS, places.upper_lids, strict=True)
    for contour, row in rows:
        assert set(table.vertices[list(contour[1:-1])].ravel()) <= set(row)
    points_mm = table.of(generic_head().vertices_mm)
    assert points_mm[263] == pytest.approx(points_mm[33] * [-1, 1, 1], abs=0.1)
    assert np.linalg.norm(points_mm[263] - generic_head().point_mm("3.7")) < 3
