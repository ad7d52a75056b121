"""One test, because generating the rig takes seconds."""

import bpy
import numpy as np
import pytest

from facewire.addon.retarget.reading import sample_character
from facewire.benchmarks.characters.cast import RIGIFY
from facewire.benchmarks.characters.retargeting import Subject, face_figures
from facewire.codec import Clip
from facewire.codec.body.rotations import angles_between_rad
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.prior import played_faps

pytestmark = pytest.mark.blender


def test_our_figure_on_a_generated_rig(scene):
    subject = Subject(RIGIFY)
    rig, scene = subject.puppet.root, subject.scene
    figures = face_figures(subject)
    assert figures["lid mm"] > 8
    assert figures["other side mm"] < 0.5
    assert figures["jaw drop mm"] > 15

    curves = {"l_shoulder_abduct": [0, 157_080], "r_hip_flexion": [0, 157_080]}
    face = {"open_jaw": [0, 500], "close_t_r_eyelid": [0, 1024], "raise_l_m_eyebrow": [0, 150]}
    angles = {"head_yaw": [0, 40_000], "yaw_l_eyeball": [0, -20_000]}
    clip = Clip.from_channels(24, curves | face | angles)
    rest, moved = subject.play(clip)
    for vertices, limb, way in (
        (rest, ("l_shoulder", "l_elbow"), [0, 0, -1]),
        (moved, ("l_elbow", "l_wrist"), [1, 0, 0]),
        (moved, ("r_knee", "r_ankle"), [0, -1, 0]),
    ):
        assert angles_between_rad(subject.direction(vertices, *limb), np.array(way)) < 0.03

    back = sample_character(subject.player, scene)
    # The neck's share of the head's turn comes back as the neck's own BAPs.
    angles_back = back.table(curves | angles)
    angles_back[:, 2] += back.table(f"vc{number}_torsion" for number in range(1, 8)).sum(axis=1)
    assert angles_back == pytest.approx(clip.table(curves | angles), abs=1500)
    head = generic_head()
    points = [head.vertex_of(point) for point in ("2.1", "2.3", "8.3", "3.1", "3.2", "4.3")]
    faces = (played_faps(c.select(set(c.channels) - set(angles))) for c in (clip, back))
    wanted_mm, read_mm = (posed_vertices(head, faps, points) for faps in faces)
    assert np.abs(wanted_mm - read_mm).max() < 2

    # An arm posed by hand in IK.
    rig.animation_data.action = None
    rig.pose.bones["upper_arm_parent.L"]["IK_FK"] = 0.0
    for frame, lift_m in (1, 0), (2, 0.2):
        rig.pose.bones["hand_ik.L"].location.z = lift_m
        rig.pose.bones["hand_ik.L"].keyframe_insert("location", frame=frame)
    assert np.ptp(sample_character(subject.player, scene)["l_elbow_flexion"]) > 50_000

    bpy.context.view_layer.objects.active = bpy.data.objects["metarig"]
    with pytest.raises(RuntimeError, match=r"metarig is a Rigify metarig\. Select rig"):
        bpy.ops.facewire.apply_clip()
