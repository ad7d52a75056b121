"""Skeletons of our own making, in the styles that other programs use."""

import numpy as np
import pytest

from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, posed
from facewire.codec.body.skeleton import FINGERS, JOINT_INDEX, STANDARD, Skeleton

TRUNK = ("HumanoidRoot", "vl4", "vt10", "vt5", "vc7", "skullbase")
LIMBS = ("hip", "knee", "ankle", "metatarsal", "sternoclavicular", "shoulder", "elbow", "wrist")
# The trunk's names, the limbs', the two sides' marks, and a finger bone's name.
STYLES = {
    "mixamo": (
        "mixamorig:{} Hips Spine Spine1 Spine2 Neck Head",
        "mixamorig:{side}{} UpLeg Leg Foot ToeBase Shoulder Arm ForeArm Hand",
        ("Left", "Right"),
        "Hand{Finger}{n}",
    ),
    "vrm": (
        "J_Bip_C_{} Hips Spine Chest UpperChest Neck Head",
        "J_Bip_{side}_{} UpperLeg LowerLeg Foot ToeBase Shoulder UpperArm LowerArm Hand",
        "LR",
        "{Finger}{n}",
    ),
    "unreal": (
        "{} pelvis spine_01 spine_02 spine_03 neck_01 head",
        "{}_{side} thigh calf foot ball clavicle upperarm lowerarm hand",
        "lr",
        "{finger}_0{n}",
    ),
    "biped": (
        "Bip01_{} Pelvis Spine Spine1 Spine2 Neck Head",
        "Bip01_{side}_{} Thigh Calf Foot Toe0 Clavicle UpperArm Forearm Hand",
        "LR",
        "Finger{index}{n}",
    ),
    "daz": (
        "{} hip abdomenLower abdomenUpper chest neckLower head",
        "{side}{} ThighBend Shin Foot Toe Collar ShldrBend ForearmBend Hand",
        "lr",
        "{Finger}{n}",
    ),
    "rigify": (
        "DEF-{} spine spine.001 spine.002 spine.003 spine.004 spine.006",
        "DEF-{}.{side} thigh shin foot toe shoulder upper_arm forearm hand",
        "LR",
        "f_{finger}.0{n}",
    ),
    "shouting": (
        "{} HIPS BACK1 BACK2 BACK3 NECK HEAD",
        "{side}{} LEG KNEE ANKLE TOE COLLAR SHOULDER ELBOW WRIST",
        ("LEFT", "RIGHT"),
        "DIGIT{index}{n}",
    ),
}
RESTS = {
    "hanging": {},
    "T": {"shoulder_abduct": 90},
    "A": {"shoulder_abduct": 45, "elbow_flexion": 40, "shoulder_twisting": 20, "hip_abduct": 6},
}


def _names(style):
    trunk, limbs, marks, digit = STYLES.get(style, STYLES["mixamo"])
    (trunk_form, *trunk), (limb_form, *limbs) = trunk.split(), limbs.split()
    names = {joint: trunk_form.format(name) for joint, name in zip(TRUNK, trunk, strict=True)}
    parts = dict(zip(LIMBS, limbs, strict=True)) | {
        f"{finger}{n}": digit.format(finger=finger, Finger=finger.title(), index=index, n=n)
        for index, finger in enumerate(FINGERS)
        for n in (1, 2, 3)
    }
    for side, mark in zip("lr", marks, strict=True):
        names |= {f"{side}_{p}": limb_form.format(name, side=mark) for p, name in parts.items()}
    return names if style in STYLES else {joint: f"骨{n}" for n, joint in enumerate(names)}


def _rig(style, rest="T"):
    """A skeleton in millimetres, and the bone of each H-Anim joint that it was made from."""
    baps = np.zeros((1, len(POSTURE_NAMES)))
    for name, degrees in RESTS[rest].items():
        baps[0, POSTURE_INDEX[f"l_{name}"]] = np.radians(degrees) * 1e5
        baps[0, POSTURE_INDEX[f"r_{name}"]] = np.radians(degrees) * (
            1e5 if "flex" in name else -1e5
        )
    names = _names(style)
    joints = sorted(JOINT_INDEX[joint] for joint in names)
    parents = [
        max((joints.index(up) for up in STANDARD.lineage(j)[:-1] if up in joints), default=-1)
        for j in joints
    ]
    bones = {STANDARD.names[joint]: bone for bone, joint in enumerate(joints)}
    at = posed(STANDARD, baps).positions[0, joints]
    return Skeleton(tuple(names[joint] for joint in bones), tuple(parents), at), bones


@pytest.fixture
def rig():
    return _rig


@pytest.fixture
def dance():
    """BAPs that swing every limb and finger, bend the back, and walk off."""
    swing = np.sin(np.linspace(0, 2, 12))
    degrees = {
        "l_shoulder_flexion": 70, "l_shoulder_twisting": 30, "r_shoulder_abduct": -130,
        "l_elbow_flexion": 110, "r_elbow_flexion": 50, "r_wrist_flexion": 30, "l_hip_flexion": 80,
        "l_knee_flexion": -100, "r_hip_twisting": 20, "l_ankle_flexion": 15, "vl5_tilt": -15,
        "l_index1_flexion": -60, "r_pinky2_flexion": -70, "r_thumb2_flexion": -30,
        "skullbase_torsion": 25, "HumanoidRoot_rt_body_turn": 250,
    }  # fmt: skip
    baps = np.zeros((len(swing), len(POSTURE_NAMES)))
    for name, angle in degrees.items():
        baps[:, POSTURE_INDEX[name]] = np.rint(np.radians(angle) * 1e5 * swing)
    baps[:, POSTURE_INDEX["HumanoidRoot_tr_frontal"]] = 50 * np.arange(len(swing))
    return baps
