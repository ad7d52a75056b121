import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from facewire.addon.retarget.reading import sample_character
from facewire.codec.body.posture import POSTURE_NAMES, posed
from facewire.codec.body.rotations import angles_between_rad
from facewire.codec.body.skeleton import JOINT_INDEX, STANDARD
from facewire.tests.addon.retarget.puppets import STYLES, build, moves, play, player_of, shown

pytestmark = pytest.mark.blender

LIMBS = {"arm": "shoulder", "elbow": "elbow", "wrist": "wrist"}, {
    "thigh": "hip", "shin": "knee", "foot": "ankle",
}  # fmt: skip
DANCE = {
    "l_shoulder_abduct": [0, 157_080, 60_000],
    "r_shoulder_flexion": [0, 0, 90_000],
    "r_elbow_flexion": [0, 0, 120_000],
    "l_hip_flexion": [0, 0, 70_000],
    "l_knee_flexion": [0, 0, 100_000],
    "vt6_torsion": [0, 0, 30_000],
    "HumanoidRoot_rt_body_turn": [0, 0, 200_000],
}


def limb_errors_deg(points, clip, frame):
    ours = posed(STANDARD, clip.table(POSTURE_NAMES)).positions[frame]
    errors = []
    for side in "lr":
        for limb in LIMBS:
            theirs = np.array([points[f"{side}_{part}"] for part in limb])[:, [0, 2, 1]] * [
                1,
                1,
                -1,
            ]
            own = ours[[JOINT_INDEX[f"{side}_{joint}"] for joint in limb.values()]]
            errors += [*angles_between_rad(np.diff(theirs, axis=0), np.diff(own, axis=0))]
    return np.degrees(errors)


@pytest.mark.parametrize("style", STYLES)
def test_limbs_point_as_ours_on_a_scaled_turned_and_posed_rig(scene, style):
    mesh = build(style, size=100, modes=("QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE", "YXZ"))
    rig = mesh.parent
    rig.scale, rig.rotation_euler = (0.01,) * 3, (1.2, 0.3, 2)
    for bone in rig.pose.bones[1:]:
        bone.matrix_basis = Euler((0.3, -0.2, 0.4)).to_matrix().to_4x4()
    clip = play(mesh, **DANCE)
    for frame in range(3):
        assert limb_errors_deg(shown(mesh, frame), clip, frame).max() < 0.5
    lifted = shown(mesh, 1)
    assert lifted["l_wrist"][2] == pytest.approx(lifted["l_arm"][2], abs=0.1)
    back = sample_character(player_of(mesh), scene)
    assert limb_errors_deg(shown(mesh, 2), back, 2).max() < 0.5


def test_travel_is_scaled_to_the_legs_even_if_the_hips_are_connected(scene):

    mesh = build(size=0.5)
    bpy.context.view_layer.objects.active = mesh.parent
    bpy.ops.object.mode_set(mode="EDIT")
    root, hips = mesh.parent.data.edit_bones[:2]
    root.tail, hips.use_connect = hips.head, True
    bpy.ops.object.mode_set(mode="OBJECT")
    play(mesh, HumanoidRoot_tr_frontal=[0, 1000])
    ours_m = np.ptp([STANDARD.at(joint)[1] for joint in ("l_hip", "l_ankle")]) / 1000
    assert moves(mesh, 1)["hips"] == pytest.approx([0, -0.405 / ours_m, 0], abs=0.002)


def test_nobody_sinks_through_the_floor(scene):
    mesh = build()
    play(mesh, HumanoidRoot_tr_vertical=[0, -100, 0, 300], l_ankle_flexion=[0, 0, 70_000, 0])
    lowest_m = [min(point[2] for point in shown(mesh, frame).values()) for frame in range(4)]
    assert lowest_m[:3] == pytest.approx([0] * 3, abs=0.002)
    assert lowest_m[3] > 0.25


def test_a_rig_that_rests_far_below_where_it_stands_keeps_standing(scene):

    mesh = build(keys={})
    rig, down = mesh.parent, Matrix.Translation((0, 0, -4))
    rig.data.transform(down)
    mesh.data.transform(down)
    bpy.context.view_layer.update()
    hips = rig.pose.bones[1]
    hips.matrix = down.inverted() @ hips.matrix
    for _ in range(2):
        play(mesh, l_elbow_flexion=[0, 50_000])
        assert shown(mesh, 0)["l_heel"][2] == pytest.approx(0, abs=0.002)
    assert (
        np.abs(sample_character(player_of(mesh), scene).table(["HumanoidRoot_tr_vertical"])).max()
        < 2
    )


def test_a_rig_that_rests_in_a_t_pose(scene):
    mesh = build(keys={})
    play(mesh, l_shoulder_abduct=[157_080], r_shoulder_abduct=[157_080])
    mesh.data.vertices.foreach_set("co", np.ravel(list(shown(mesh, 0).values())))
    bpy.context.view_layer.objects.active = mesh.parent
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.armature_apply()
    bpy.ops.object.mode_set(mode="OBJECT")
    wrist = mesh.parent.data.bones["mixamorig:LeftHand"]
    assert wrist.head_local.z == pytest.approx(1.42, abs=0.002)
    clip = play(mesh, **DANCE)
    for frame in range(3):
        assert limb_errors_deg(shown(mesh, frame), clip, frame).max() < 0.5
