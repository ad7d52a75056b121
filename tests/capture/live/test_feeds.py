import time

import numpy as np
import pytest

from facewire.capture.live import feeds
from facewire.codec import InputError


class Webcam:
    """Stands in for OpenCV's camera."""

    def __init__(self):
        self.opens, self.pictures_left, self.is_released = True, 1000, False

    def isOpened(self):
        return self.opens

    def set(self, name, value):
        return False

    def get(self, name):
        return -1.0

    def read(self):
        assert not self.is_released
        time.sleep(0.002)
        self.pictures_left -= 1
        return self.pictures_left >= 0, np.full((4, 4, 3), (255, 0, 9), np.uint8)

    def release(self):
        self.is_released = True


@pytest.fixture
def webcam(monkeypatch, tmp_path):
    (tmp_path / "video2").touch()
    monkeypatch.setattr(feeds, "_DEVICES", tmp_path)
    monkeypatch.setattr(feeds.cv2, "VideoCapture", lambda number: camera)
    camera = Webcam()
    return camera


def watch(number, count):
    with feeds.camera_feed(number) as feed, feeds.newest_shots(feed) as shots:
        return [(next(shots), time.sleep(0.03))[0] for _ in range(count)]


def test_a_slow_reader_gets_the_newest_picture_and_the_camera_is_released(webcam):
    shots = watch(2, 4)
    assert shots[0].picture[0, 0].tolist() == [9, 0, 255]
    assert 1000 - webcam.pictures_left > 2 * len(shots)
    assert shots[-1].time_s > 0.04
    assert webcam.is_released


def test_no_camera(webcam, tmp_path):
    with pytest.raises(InputError, match=r"no camera 0.*Choose camera 2"):
        watch(0, 1)
    (tmp_path / "video2").unlink()
    with pytest.raises(InputError, match=r"no camera 0.*Plug one in"):
        watch(0, 1)


@pytest.mark.parametrize(
    ("opens", "pictures", "message"),
    [(False, 0, "busy.*Close any"), (True, 0, "busy.*Close any"), (True, 2, "stopped.*its cable")],
)
def test_a_camera_that_fails_is_released(webcam, opens, pictures, message):
    webcam.opens, webcam.pictures_left = opens, pictures
    with pytest.raises(InputError, match=message):
        watch(2, 5)
    assert webcam.is_released


def test_other_systems_are_told_of_their_privacy_settings(webcam, monkeypatch):
    monkeypatch.setattr(feeds, "_DEVICES", None)
    webcam.opens = False
    with pytest.raises(InputError, match="privacy settings"):
        watch(0, 1)
