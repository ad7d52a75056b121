from fractions import Fraction

import numpy as np
import pytest

from facewire.benchmarks.characters.live_link import correlations, round_trip
from facewire.codec.clip import Clip
from facewire.head.prior import played_faps
from facewire.head.shapes.arkit import arkit_face, clip_from_shapes
from facewire.head.shapes.live_link import read_take
from facewire.head.shapes.vocabulary import VISEME_SHAPES, arkit_names, known_shapes
from facewire.head.shapes.weights import shape_faps, shape_weights


def weights_of(names, **faps):
    clip = Clip.from_channels(25, {name: [value] for name, value in faps.items()})
    return dict(zip(names, shape_weights(played_faps(clip), names)[0], strict=True))


@pytest.mark.parametrize(("top", "bottom"), [(1024, 0), (800, 224), (1080, 100)])
def test_lids_that_meet_are_a_full_blink_of_that_eye(top, bottom):
    weights = weights_of(arkit_names(), close_t_l_eyelid=top, close_b_l_eyelid=bottom)
    assert weights.pop("eyeBlinkLeft") == pytest.approx(1)
    del weights["eyeSquintLeft"]
    assert max(weights.values()) < 0.02


def test_a_key_for_both_eyes_blinks_but_does_not_wink():
    assert weights_of(["eyeBlink"], close_t_l_eyelid=1024) == {"eyeBlink": 0}
    both = {"close_t_l_eyelid": 1024, "close_t_r_eyelid": 1024}
    assert weights_of(["eyeBlink"], **both) == {"eyeBlink": 1}
    weights = weights_of(["eyeBlink", "eyeBlinkLeft", "eyeBlinkRight"], **both)
    assert list(weights.values()) == pytest.approx([0, 1, 1])


@pytest.mark.parametrize("name", arkit_names())
def test_each_shape_alone_comes_back(name):
    names = arkit_names()
    weights = 0.8 * (np.array([names]) == name)
    assert shape_weights(shape_faps(weights, names), names) == pytest.approx(weights, abs=0.1)


def test_visemes_open_a_mouth_that_has_no_jaw_shape():
    names = [*VISEME_SHAPES, "mouthSmile"]
    weights = shape_weights(np.outer([0.4, 1], known_shapes()["jawOpen"]), names)
    assert [names[index] for index in weights.argmax(axis=1)] == ["viseme_aa"] * 2
    assert weights[:, :-1].sum(axis=1).max() < 1.001


def test_noise_does_not_set_shapes_against_each_other():
    faps = np.random.default_rng(0).normal(0, 15, (200, 66))
    weights = shape_weights(faps, arkit_names())
    assert weights.min() >= 0
    assert weights.mean() < 0.04


def test_head_and_gaze_cross_a_clip():
    head_rad = np.array([[0.1, -0.2, 0.3]])
    clip = clip_from_shapes(Fraction(30), {"eyeLookOutLeft": np.array([0.5])}, head_rad)
    face = arkit_face(clip)
    assert "open_jaw" not in clip
    assert face.head_rad == pytest.approx(head_rad)
    assert np.degrees(face.gaze_rad[0]) == pytest.approx(np.array([[0, 15], [0, 0]]))
    assert face.weights["eyeLookOutLeft"] == pytest.approx([0.5], abs=0.01)


def test_a_real_take_comes_back_through_faps(shared):
    source = shared / "footage/data/livelink_rom_4.csv"
    found = correlations(read_take(source), round_trip(source, ".csv"))
    assert np.median(list(found.values())) > 0.99
    assert min(found.values()) > 0.95
