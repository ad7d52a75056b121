"""The tracker on real people. `benchmarks/face/events.py` covers all the labelled clips."""

import itertools

import numpy as np
import pytest

from facewire.benchmarks.face import events as track_events
from facewire.benchmarks.face import turn as track_turn
from facewire.benchmarks.face.events import Event, lip_gap
from facewire.capture import track
from facewire.capture.options import TrackOptions
from facewire.capture.tracker import track_take
from facewire.capture.video import Video
from facewire.codec import FacewireWarning


@pytest.fixture
def faces(shared):
    return shared / "footage" / "face"


def test_speech_has_its_closures_and_blinks_and_no_others(faces):
    clip = track(faces / "grid_bbaf2n.mpg")
    events = [Event("blink", 43, 44), Event("blink", 51, 53)]
    events += [Event("lips_closed", *span) for span in ((22, 24), (28, 29), (62, 74))]
    assert all(track_events.shows(clip, clip.confidence, event) for event in events)
    assert track_events.false_blinks(clip, events) == []
    assert lip_gap(clip).max() > track_events.SPEECH


def test_winks_are_on_the_subjects_own_side(faces):
    clip = track(faces / "wink_turns.mp4", last_frame=60)
    for event in (Event("wink_left", 7, 19), Event("wink_right", 35, 46)):
        assert track_events.shows(clip, clip.confidence, event)


def test_the_scan_turns_by_its_true_angles_with_its_eyes_shut(shared):
    clip = track(shared / "scan" / "turn.mp4", quality="fast")
    assert track_turn.rotation_errors_deg(clip, track_turn.true_rotations()).mean() <= 2.0
    assert np.median(track_events.lid_closure(clip, "l")) >= track_events.EYE_SHUT


def test_rotated_and_variable_rate_copies_give_the_same_lips(faces):
    rotated, variable = (
        lip_gap(track(faces / name, quality="fast", first_frame=36, last_frame=80))
        for name in ("made_portrait_rotated.mp4", "made_vfr.mp4")
    )
    assert np.corrcoef(rotated, variable)[0, 1] >= 0.95


def test_another_person_does_not_take_over_after_a_cut(faces, film):
    first, second = (
        [frame.rgb() for frame in itertools.islice(Video(faces / name).frames(), 8)]
        for name in ("grid_bbaf2n.mpg", "grid_swwp2s.mpg")
    )
    with pytest.warns(FacewireWarning) as notes:
        take = track_take(film(first + second), TrackOptions(quality="fast"))
    [(lost, last)] = take.gaps
    assert (lost, last) == (8, 15)
    assert any("somebody else" in str(note.message) for note in notes)
