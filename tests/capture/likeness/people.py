"""A made-up person whose true head is known, and photos of them."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image

from facewire.capture import models
from facewire.capture.likeness.regions import skin
from facewire.head.camera import Camera
from facewire.head.deform.similarity import align
from facewire.head.generic import generic_head, identity_modes_mm
from facewire.head.pose import rotation_matrices
from facewire.head.raster import draw_head, sample, uv_to_px
from facewire.head.reshape import reshaped

CAMERA = Camera(640, 720, 3000.0)
BLUE_WALL = np.array([120.0, 170, 235])


@cache
def person():
    """Darker than the generic head, and several millimetres from it in shape."""
    generic, weights = generic_head(), np.random.default_rng(4).normal(0, 0.55, 110)
    weights[:2] = 0
    head = reshaped(generic, generic.vertices_mm + np.tensordot(weights, identity_modes_mm(), 1))
    return replace(head, texture=(head.texture * np.float32([0.85, 0.8, 0.75])).astype(np.uint8))


def seen_mm(points_mm, yaw_deg, roll_deg=0.0):
    turn = rotation_matrices(np.radians([0, 0, roll_deg])) @ rotation_matrices(
        np.radians([0, yaw_deg, 0])
    )
    return (points_mm - [0, 10, 20]) @ turn.T - [0, 0, 1400]


@cache
def photo(yaw_deg, roll_deg=0.0):
    head = person()
    picture = draw_head(head, seen_mm(head.vertices_mm, yaw_deg, roll_deg), CAMERA, BLUE_WALL, 0.7)
    return cv2.GaussianBlur(picture, (0, 0), 0.6)


@pytest.fixture(scope="session")
def photos(tmp_path_factory):
    """The paths of the front and the left photo."""
    if {models.FACE, models.SEGMENTER} & set(models.missing()):
        pytest.skip("no network weights")
    folder = tmp_path_factory.mktemp("portraits é 顔")
    Image.fromarray(photo(0)).save(folder / "Ann front.png")
    Image.fromarray(photo(-90)).save(folder / "Ann side.png")
    return folder / "Ann front.png", folder / "Ann side.png"


def face_error_mm(head):
    """The mean distance of the face's vertices from the true ones, after a similarity."""
    own_mm, true_mm = (one.vertices_mm[: len(skin().face)] for one in (head, person()))
    misses_mm = align(own_mm, true_mm, skin().face)(own_mm) - true_mm
    return np.average(np.linalg.norm(misses_mm, axis=1), weights=skin().face)


def colour_at(head, point):
    uv = head.corner_uvs[head.quads == head.vertex_of(point)][0]
    return sample(head.texture, uv_to_px(uv, *head.texture.shape[1::-1]))
