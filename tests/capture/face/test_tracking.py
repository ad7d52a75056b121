import numpy as np
import pytest

from facewire.capture import track
from facewire.capture.face.curves import HEAD_POSITION
from facewire.capture.finish import finish
from facewire.capture.options import TrackOptions
from facewire.capture.tracker import track_take
from facewire.codec import FacewireWarning, InputError


def gap(pose):
    return -pose["raise_b_midlip"] - pose["lower_t_midlip"]


def closure(pose, side):
    return pose[f"close_t_{side}_eyelid"] + pose[f"close_b_{side}_eyelid"]


@pytest.fixture(scope="module", params=["fast", "fine"])
def quality(request):
    return request.param


@pytest.fixture(scope="module")
def take(acted, quality):
    return track_take(acted.path, TrackOptions(quality=quality, jobs=2))


@pytest.fixture(scope="module")
def clip(take):
    return finish(take)


def test_the_resting_face_is_found_and_reads_as_rest(acted, take, clip):
    rest = acted.at(clip, "rest")
    assert gap(rest) <= 60
    assert abs(closure(rest, "l")) < 150
    assert abs(rest["raise_l_cornerlip"]) < 80
    assert take.gaps == []
    place_mm = np.add(take.camera.origin_mm, [rest[name] for name in HEAD_POSITION])
    assert place_mm == pytest.approx((0, -20, -400), abs=20)


def test_the_jaw_opens(acted, clip):
    assert gap(acted.at(clip, "jaw")) == pytest.approx(820, rel=0.3)
    assert acted.at(clip, "jaw")["open_jaw"] == pytest.approx(500, rel=0.3)


def test_a_blink_shuts_both_eyes_and_a_wink_its_own(acted, clip):
    blink, wink = acted.at(clip, "blink"), acted.at(clip, "wink")
    assert min(closure(blink, "l"), closure(blink, "r")) >= 850
    assert closure(wink, "l") >= 850
    assert closure(wink, "r") < 500


def test_head_and_gaze_follow(acted, clip):
    assert acted.at(clip, "turned")["head_yaw"] == pytest.approx(30_000, abs=4000)
    assert acted.at(clip, "tilted")["head_roll"] == pytest.approx(20_000, abs=2000)
    lateral_mm = clip["HumanoidRoot_tr_lateral"]
    assert lateral_mm[acted.frame("tilted")] - lateral_mm[0] == pytest.approx(25, abs=6)
    assert acted.at(clip, "glance")["yaw_l_eyeball"] == pytest.approx(35_000, rel=0.35)


def test_only_measured_channels_are_there(clip):
    assert not {"puff_l_cheek", "thrust_tongue_tip", "raise_l_ear"} & set(clip.channels)


def test_the_number_of_jobs_changes_nothing(acted, take, quality):
    alone = track_take(acted.path, TrackOptions(quality=quality, jobs=1))
    assert np.array_equal(alone.values, take.values)


def test_a_range_with_a_picked_neutral_frame(acted):
    options = TrackOptions(first_frame=5, last_frame=11, neutral_frame=10)
    take = track_take(acted.path, options)
    assert (take.frame_count, take.start_s, take.neutral_frame) == (7, 0.2, 5)
    assert take.values[0, take.channels.index("open_jaw")] > 300
    assert take.values[5, take.channels.index("HumanoidRoot_tr_frontal")] == 0


def test_a_sideways_video_with_the_rotation_given(acted, film):
    clip = track(film([np.rot90(acted.pictures["rest"])]), rotation_deg=90)
    assert clip.frame_count == 1
    assert abs(clip["head_roll"][0]) < 3000


def test_a_small_face_in_a_large_picture(acted, film):
    picture = np.full((720, 1280, 3), 110, np.uint8)
    picture[60:167, 1000:1107] = acted.pictures["rest"][::3, ::3]
    assert track(film([picture] * 2)).confidence.min() > 0.3


def test_a_long_gap_is_exact_and_reported(acted, film):
    face = acted.pictures["jaw"]
    video = film([face] * 4 + [0 * face] * 9 + [face] * 3)
    with pytest.warns(FacewireWarning, match="frames 4-12"):
        assert track_take(video).gaps == [(4, 12)]
    with pytest.raises(InputError, match="no face in frame 6"):
        track(video, neutral_frame=6)


@pytest.mark.filterwarnings("ignore::facewire.codec.FacewireWarning")
def test_the_chosen_person_is_kept_though_a_twin_stays_in_view(acted, film):
    shut, opened = acted.pictures["rest"], acted.pictures["jaw"]
    both, one = np.hstack([shut, opened]), np.hstack([shut, 0 * shut + 110])
    video = film([both] * 3 + [one] * 6 + [both] * 3)
    take = track_take(video, TrackOptions(quality="fast", person=2))
    assert take.gaps == [(3, 8)]
    assert take.camera.origin_mm[0] > 0
    assert track_take(video, TrackOptions(quality="fast", person=1)).gaps == []
    with pytest.raises(InputError, match="only 2"):
        track(video, person=3, last_frame=0)


def test_a_range_beyond_the_end(acted):
    with pytest.raises(InputError, match="no frames from frame 500"):
        track(acted.path, first_frame=500)
