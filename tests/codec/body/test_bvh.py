import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from facewire.codec import Clip, FacewireWarning, InputError, TargetError, read, write
from facewire.codec.body.bvh.syntax import parse
from facewire.codec.body.euler import continuous_angles
from facewire.codec.body.posture import POSTURE_NAMES, clip_of, posed
from facewire.codec.body.recognition import recognise
from facewire.codec.body.rotations import angles_between_rad, axis_rotations, inverse, swing
from facewire.codec.body.skeleton import JOINT_INDEX, STANDARD, Pose

LIMBS = [("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle")]
ENDS = [JOINT_INDEX[name] for name in ("l_wrist", "r_pinky3", "l_ankle", "r_ankle", "skullbase")]


def bvh_text(skeleton, pose, frame_time="0.04"):
    order = []

    def block(bone):
        order.append(bone)
        channels = "3" if bone else "6 Xposition Yposition Zposition"
        return (
            f"{'JOINT' if bone else 'ROOT'} {skeleton.names[bone]}\n{{\n"
            f"OFFSET {' '.join(map(str, skeleton.offsets[bone] if bone else (0, 0, 0)))}\n"
            f"CHANNELS {channels} Zrotation Xrotation Yrotation\n"
            f"{''.join(map(block, skeleton.children[bone]))}}}\n"
        )

    hierarchy, local = block(0), skeleton.local(pose.rotations)
    angles = [np.degrees(continuous_angles((2, 0, 1), local[:, bone])) for bone in order]
    rows = [" ".join(f"{v:.6f}" for v in row) for row in np.hstack([pose.positions[:, 0], *angles])]
    motion = f"MOTION\nFrames: {len(rows)}\nFrame Time: {frame_time}\n" + "\n".join(rows)
    return f"HIERARCHY\n{hierarchy}{motion}\n"


@pytest.fixture
def text(rig, dance):
    skeleton, _ = rig("mixamo")
    return bvh_text(skeleton, recognise(skeleton).posed(dance))


@pytest.fixture
def reading(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "take.bvh").write_bytes(text.encode(encoding))
        return read(tmp_path / "take.bvh")

    return read_text


def assert_performs(clip, baps):
    got, wanted = (posed(STANDARD, b).positions[:, ENDS] for b in (clip.table(POSTURE_NAMES), baps))
    assert np.linalg.norm(got - wanted, axis=2).max() < 25


def test_our_own_file_gives_back_every_bap(tmp_path):
    baps = np.rint(np.random.default_rng(0).uniform(-60_000, 60_000, (9, len(POSTURE_NAMES))))
    write(clip_of(Fraction(30000, 1001), baps), tmp_path / "take.bvh")
    clip = read(tmp_path / "take.bvh")
    assert clip.fps == Fraction(30000, 1001)
    np.testing.assert_array_equal(clip.table(POSTURE_NAMES), baps)


@pytest.mark.parametrize(
    ("style", "rest", "scale", "tip_rad"),
    [
        ("mixamo", "T", 0.1, 0),
        ("unknown", "A", 0.001, np.pi / 2),
        ("biped", "hanging", 1 / 25.4, 0),
    ],
)
def test_any_names_rest_pose_unit_and_up_axis(rig, dance, reading, style, rest, scale, tip_rad):
    skeleton, _ = rig(style, rest)
    skeleton = replace(skeleton, rest=scale * skeleton.rest @ axis_rotations(0, np.array(-tip_rad)))
    assert_performs(reading(bvh_text(skeleton, recognise(skeleton).posed(dance))), dance)


def test_bones_that_all_rest_along_one_axis(rig, dance, reading):
    """As from a program that folds each joint's orientation into its rotation."""
    skeleton, _ = rig("mixamo")
    pose = recognise(skeleton).posed(dance)
    aims = [skeleton.offsets[own[0]] if own else np.ones(3) for own in skeleton.children]
    folds = np.array([swing(aim, np.array([1.0, 0, 0])) for aim in aims])
    folded = replace(skeleton, rest=skeleton.posed(folds[None]).positions[0])
    assert_performs(
        reading(bvh_text(folded, Pose(pose.rotations @ inverse(folds), pose.positions))), dance
    )


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n\r\n"), "utf-16"),
        (lambda text: "Take 1\n" + text.replace("\n", "\r").lower(), "utf-8-sig"),
        (lambda text: text.replace(".", ",").replace(" ", "\t"), "utf-8"),
        (lambda text: text.replace("\n{", " {").replace("mixamorig", "Amélie"), "cp1252"),
    ],
)
def test_text_as_people_save_it(text, reading, change, encoding):
    np.testing.assert_array_equal(reading(change(text), encoding).values, reading(text).values)


@pytest.mark.parametrize(
    ("stated", "fps"),
    [(".0083333", 120), ("0.033", 30), ("0.0167", 60), ("0.033367", 30000 / 1001), ("0.08", 12.5)],
)
def test_a_rounded_frame_time_gives_the_true_rate(text, reading, stated, fps):
    assert float(reading(text.replace("Time: 0.04", f"Time: {stated}")).fps) == pytest.approx(fps)


def test_a_cut_off_file_keeps_its_whole_frames(text, reading):
    with pytest.warns(FacewireWarning, match="after 11 of its 12"):
        assert reading(text[:-200]).frame_count == 11


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "frame,time\n0,0\n", "not a BVH file"),
        (lambda text: text[: text.index("JOINT")], "hierarchy is cut off"),
        (lambda text: text.replace("Zrotation", "Wrotation"), "Line 5 has"),
        (lambda text: text.replace("Time: 0.04", "Time: 0"), "Frame Time of 0"),
        (lambda text: text.replace("Frames: 12\n", ""), "'Frames: …' is missing"),
        (lambda text: text[: text.index("0.04\n") + 5], "no frames"),
        (lambda text: text.replace("0.04\n", "0.04\n1 "), "values, but the hierarchy has"),
        (lambda text: re.sub(r"0\.04\n\S+", "0.04\nnan", text), "'nan'"),
        (lambda text: re.sub(r"0\.04\n\S+", "0.04\n1e300", text), "'1e300'"),
        (lambda text: re.sub("OFFSET.*", "OFFSET 0 0 0", text), "not a person"),
        (lambda text: "HIERARCHY\n" + "JOINT a\n{\n" * 3000, "over 2,000 joints"),
    ],
)
def test_bad_files_are_named_with_the_cause(text, reading, change, message):
    with pytest.raises(InputError, match=f"take.bvh: .*{message}"):
        reading(change(text))


def test_a_take_that_is_too_long_is_refused(text, reading, monkeypatch):
    monkeypatch.setattr("facewire.codec.body.bvh.syntax.MAX_JOINT_FRAMES", 870)
    with pytest.raises(InputError, match="limit of 10 frames"):
        reading(text)


def test_a_face_is_not_written_silently(tmp_path):
    with pytest.raises(TargetError, match="has none"):
        write(Clip.from_channels(25, {"open_jaw": [1]}), tmp_path / "take.bvh")
    with pytest.warns(FacewireWarning, match="1 of the clip's channels"):
        write(Clip.from_channels(25, {"open_jaw": [1], "vl5_tilt": [9]}), tmp_path / "take.bvh")


@pytest.mark.parametrize("name", ["cmu_02_05.bvh", "cmu_05_20.bvh"])
def test_the_cmu_takes_keep_their_limbs_directions(shared, cli, tmp_path, name):
    def limbs(path):
        motion = parse(path.read_bytes())
        at, bones = motion.pose().positions, recognise(motion.skeleton).bones
        return np.array(
            [at[:, bones[f"{s}_{b}"]] - at[:, bones[f"{s}_{a}"]] for s in "lr" for a, b in LIMBS]
        )

    source, baps, back = shared / "footage/data" / name, tmp_path / "a.bap", tmp_path / "a.bvh"
    assert cli("convert", source, baps)[0] == cli("convert", baps, back)[0] == 0
    assert np.degrees(angles_between_rad(limbs(source), limbs(back))).mean(axis=1).max() < 2


@pytest.mark.parametrize("fps", [24, 48, 50, 120, 125, 200, 250])
def test_a_written_rate_comes_back(tmp_path, fps):
    write(Clip.from_channels(fps, {"l_elbow_flexion": [0, 9]}), tmp_path / "a.bvh")
    assert read(tmp_path / "a.bvh").fps == fps


def test_a_prop_with_a_root_of_its_own_is_passed_over(text, reading, dance):
    prop = "ROOT ball\n{\nOFFSET 0 9 0\nCHANNELS 1 Xposition\nEnd Site\n{\nOFFSET 0 1 0\n}\n}\n"
    head, rows = text.replace("ROOT", f"{prop}ROOT").split("0.04\n", 1)
    assert_performs(reading(f"{head}0.04\n" + re.sub("(?m)^(?=.)", "7 ", rows)), dance)
