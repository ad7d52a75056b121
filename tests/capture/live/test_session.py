from concurrent.futures import Future
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest

from facewire.capture.live import face, session
from facewire.capture.live.feeds import Feed, Shot
from facewire.capture.live.filter import CausalFilter
from facewire.capture.options import FinishOptions
from facewire.codec import InputError
from facewire.tests.capture.face.conftest import acted  # noqa: F401


class AtOnce:
    """An executor with no thread, so that a busy machine changes nothing."""

    def __init__(self, workers):
        self.shutdown = dict

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.fixture
def follow(monkeypatch):
    monkeypatch.setattr(face, "ThreadPoolExecutor", AtOnce)
    monkeypatch.setattr(session, "newest_shots", lambda feed: nullcontext(feed.shots))

    def frames_of(pictures, times_s, **options):
        shots = (Shot(p, time_s, 0.0) for p, time_s in zip(pictures, times_s, strict=True))
        feed = Feed("Camera 0", Fraction(25), shots)
        with session.live_frames(feed, FinishOptions(**options)) as frames:
            return list(frames)

    return frames_of


def test_a_mirrored_wink_shows_at_once_and_a_lost_face_comes_to_rest(acted, follow):  # noqa: F811
    seen = acted.pictures
    pictures = [seen["rest"]] * 25 + [seen["wink"], seen["turned"], seen["turned"], seen["jaw"]]
    pictures += [np.zeros_like(seen["rest"])] * 3
    ticks = np.array([*range(29), 29, 35, 60]) + np.append(0, [0.3, -0.3] * 15 + [0])
    frames = follow(pictures, ticks / 25, mirror=True, parts=("mouth", "lids", "head"))
    assert len(frames) == 61
    assert [frame.is_repeat for frame in frames[:36]] == [False] * 30 + [True] * 5 + [False]
    rest, wink, _, turned, jaw = (frame.values for frame in frames[24:29])
    assert abs(rest["close_t_r_eyelid"]) < 100
    assert wink["close_t_r_eyelid"] > max(500, wink["close_t_l_eyelid"] + 200)
    assert turned["head_yaw"] == pytest.approx(-30_000, abs=6000)
    assert frames[35].values["open_jaw"] == pytest.approx(jaw["open_jaw"], abs=20)
    assert jaw["open_jaw"] > 250 > 10 > frames[60].values["open_jaw"]
    assert "raise_l_i_eyebrow" not in rest


def test_a_feed_with_no_face(follow):
    with pytest.raises(InputError, match="Camera 0 showed no face"):
        follow([np.zeros((64, 64, 3), np.uint8)] * 2, [0, 0.04])


def test_the_filter_calms_jitter_and_passes_a_blink_in_its_own_frame():
    noisy = np.random.default_rng(0).normal(0, 5, (200, 1))
    noisy[150] += 1024
    steadier = CausalFilter(["close_t_l_eyelid"], 1.0)
    calm = np.array([steadier.step(row, np.array([5.0]), 1 / 30) for row in noisy])
    assert calm[20:150].std() < 0.55 * noisy[20:150].std()
    assert calm[[150, 151], 0] == pytest.approx([1024, 0], abs=20)
