import json
from fractions import Fraction

import cv2
import numpy as np
import pytest

from facewire.benchmarks.body.tracking import joints_mm
from facewire.capture import track
from facewire.capture.finish import finish
from facewire.capture.options import FinishOptions, TrackOptions
from facewire.capture.take import RawTake
from facewire.capture.tracker import track_take
from facewire.capture.video import Video, write_video
from facewire.codec import FacewireWarning, InputError, read
from facewire.codec.body.posture import POSTURE_NAMES, posed
from facewire.codec.body.skeleton import JOINT_INDEX, JOINT_NAMES
from facewire.head.body.model import generic_body
from facewire.head.files import write_head
from facewire.head.generic import generic_head
from facewire.head.pose import rotation_angles

LEFT_WRIST, RIGHT_WRIST = 4, 5


def wrist_heights_mm(clip):
    return joints_mm(clip.table(POSTURE_NAMES))[-1, [LEFT_WRIST, RIGHT_WRIST], 1]


def pictures_of(path):
    return [frame.rgb() for frame in Video(path).frames()]


def test_a_full_length_shot_gives_the_face_the_body_and_the_hands(wave_take):
    clip = finish(wave_take)
    left_mm, right_mm = wrist_heights_mm(clip)
    assert left_mm > 1450
    assert right_mm < 1000
    assert clip["open_jaw"][-1] > clip["open_jaw"][1] + 100
    assert "r_pinky2_flexion" in clip


def test_the_head_turns_once(wave_take):
    clip = finish(wave_take)
    pose = posed(generic_body().skeleton, clip.table(POSTURE_NAMES))
    yaws_deg = np.degrees(rotation_angles(pose.rotations[:, JOINT_INDEX["skullbase"]])[:, 1])
    assert "head_yaw" not in clip
    assert yaws_deg[-1] - yaws_deg[1] == pytest.approx(25, abs=7)


def test_the_mirror_swaps_every_joint_with_its_twin(wave_take):
    skeleton = generic_body().skeleton
    stored = RawTake.from_bytes(wave_take.to_bytes())
    plain, mirrored = (
        posed(skeleton, finish(stored, FinishOptions(mirror=mirror)).table(POSTURE_NAMES)).positions
        for mirror in (False, True)
    )
    other = {"l_": "r_", "r_": "l_"}
    twins = [JOINT_INDEX[other.get(name[:2], name[:2]) + name[2:]] for name in JOINT_NAMES]
    assert np.abs(mirrored[:, twins] * [-1, 1, 1] - plain).max() < 1
    assert stored.camera == wave_take.camera


def test_more_smoothing_calms_the_body_too(wave_take):
    plain, calm = (finish(wave_take, FinishOptions(smoothing=s)) for s in (1, 100))
    jolts = [np.abs(np.diff(clip["l_elbow_flexion"], 2)).max() for clip in (plain, calm)]
    assert jolts[1] < 0.8 * jolts[0]


def test_the_command_writes_one_stream_and_draws_the_skeleton(cli, wave, tmp_path):
    out, overlay, report = (tmp_path / name for name in ("a.fba", "o.mp4", "r.json"))
    outputs = "-o", out, "--overlay", overlay, "--report", report
    assert cli("track", wave, "--upper-body", "--frames", "8-", *outputs)[0] == 0
    clip = read(out)
    assert wrist_heights_mm(clip)[0] > 1450
    assert "open_jaw" in clip
    assert not clip.table(["l_knee_flexion", "HumanoidRoot_tr_lateral"]).any()
    assert json.loads(report.read_text())["frames"] == clip.frame_count == 4
    red, _, blue = pictures_of(overlay)[-1].astype(int).transpose(2, 0, 1)
    orange, azure = np.argwhere(red > blue + 150), np.argwhere(blue > red + 150)
    assert min(len(orange), len(azure)) > 100
    assert orange[:, 1].mean() > azure[:, 1].mean()


def test_a_body_with_no_readable_face_still_tracks(wave, tmp_path):
    small = [cv2.resize(p, (160, 160), interpolation=cv2.INTER_AREA) for p in pictures_of(wave)]
    write_video(tmp_path / "small.mp4", small[8:], Fraction(10))
    with pytest.warns(FacewireWarning, match="only the body and the hands"):
        clip = track(tmp_path / "small.mp4", body=True)
    assert "open_jaw" not in clip
    assert wrist_heights_mm(clip)[0] > 1400


def test_the_chosen_person_is_followed(wave, tmp_path):
    pictures = pictures_of(wave)
    pair = np.hstack([pictures[0][:, 150:650], pictures[-1][:, 150:650]])
    write_video(tmp_path / "pair.mp4", [pair] * 2, Fraction(10))
    first, second = (track(tmp_path / "pair.mp4", body=True, person=n) for n in (1, 2))
    assert wrist_heights_mm(first)[0] < 1000
    assert wrist_heights_mm(second)[0] > 1400
    with pytest.raises(InputError, match="never shows 3 people at once, only 2"):
        track(tmp_path / "pair.mp4", body=True, person=3)


def test_an_empty_room_is_an_error(cli, tmp_path):
    write_video(tmp_path / "room.mp4", [np.full((120, 160, 3), 90, np.uint8)] * 3, Fraction(10))
    status, _, message = cli("track", tmp_path / "room.mp4", "--body", "-o", tmp_path / "a.fba")
    assert status == 1
    assert "room.mp4 shows nobody in 3 frames" in message
    assert not (tmp_path / "a.fba").exists()


def test_the_performer_s_head_is_read_once(wave, tmp_path):
    head = tmp_path / "head.glb"
    write_head(generic_head(), head)
    options = TrackOptions(quality="fast", body=True, last_frame=1, head=str(head))
    take = track_take(wave, options, lambda *_: head.unlink(missing_ok=True))
    assert "open_jaw" in take.channels
