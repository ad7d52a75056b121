import numpy as np
import pytest

from facewire.benchmarks.body.film import film
from facewire.capture.options import TrackOptions
from facewire.capture.tracker import track_take
from facewire.codec.tables import FAP_INDEX, FAP_NAMES
from facewire.tests.capture.body.acting import WAVE, eased, posture

WAVE_FPS = 10


@pytest.fixture(scope="session")
def wave(tmp_path_factory):
    """A video of our figure, which raises its left hand, turns its head and opens its jaw."""
    path = tmp_path_factory.mktemp("wave") / "波 é.mp4"
    baps = eased([posture(), posture(), posture(**WAVE), posture(**WAVE)], 4)
    faps = np.zeros((len(baps), len(FAP_NAMES)))
    faps[9:, [FAP_INDEX["open_jaw"], FAP_INDEX["raise_b_midlip"]]] = 500, -500
    film(path, baps, WAVE_FPS, side_px=800, faps=faps)
    return path


@pytest.fixture(scope="session")
def wave_take(wave):
    return track_take(wave, TrackOptions(body=True))
