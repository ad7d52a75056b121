"""Small characters with a vertex at each place that a test looks at."""

import bpy
import numpy as np

from facewire.addon.retarget.applying import apply_clip
from facewire.addon.retarget.detection import detect
from facewire.addon.retarget.player import Player
from facewire.addon.retarget.puppet import puppet_of
from facewire.codec import Clip

# Each part's parent, and its place on the left of a figure in an A-pose.
BODY = {
    "root": (None, (0, 0, 0)),
    "hips": ("root", (0, 0, 0.95)),
    "spine": ("hips", (0, 0, 1.05)),
    "chest": ("spine", (0, 0, 1.25)),
    "neck": ("chest", (0, 0, 1.48)),
    "head": ("neck", (0, 0, 1.58)),
    "jaw": ("head", (0, -0.01, 1.6)),
    "eye": ("head", (0.03, -0.07, 1.66)),
    "collar": ("chest", (0.03, 0, 1.42)),
    "arm": ("collar", (0.17, 0, 1.42)),
    "twist": ("arm", (0.27, 0.005, 1.32)),
    "elbow": ("twist", (0.37, 0.01, 1.22)),
    "wrist": ("elbow", (0.55, -0.04, 1.04)),
    "thigh": ("hips", (0.09, 0, 0.9)),
    "shin": ("thigh", (0.1, -0.01, 0.5)),
    "foot": ("shin", (0.11, 0.02, 0.09)),
    "toe": ("foot", (0.11, -0.11, 0.02)),
}
STYLES = {
    "mixamo": "mixamorig:{} Root Hips Spine Spine1 Neck Head Jaw *Eye *Shoulder *Arm *ArmRoll "
    "*ForeArm *Hand *UpLeg *Leg *Foot *ToeBase",
    "vrm": "J_Bip_{} Root C_Hips C_Spine C_Chest C_Neck C_Head C_Jaw #_FaceEye #_Shoulder "
    "#_UpperArm #_Roll #_LowerArm #_Hand #_UpperLeg #_LowerLeg #_Foot #_ToeBase",
    "unreal": "{} root pelvis spine_01 spine_02 neck_01 head jaw eye_% clavicle_% upperarm_% "
    "upperarm_twist_01_% lowerarm_% hand_% thigh_% calf_% foot_% ball_%",
    "biped": "Bip01~{} Footsteps Pelvis Spine Spine1 Neck Head Jaw #~Eye #~Clavicle #~UpperArm "
    "#~UpArmTwist #~Forearm #~Hand #~Thigh #~Calf #~Foot #~Toe0",
    "daz": "{} Genesis8 hip abdomenLower chestUpper neckLower head lowerJaw %Eye %Collar "
    "%ShldrBend %ShldrTwist %ForearmBend %Hand %ThighBend %Shin %Foot %Toe",
    "unknown": "b{} 0 1 2 3 4 5 6 7! 8! 9! 10! 11! 12! 13! 14! 15! 16!",
}
MARKS = {
    "chin": ("jaw", (0, -0.09, 1.54)),
    "nose": ("head", (0, -0.11, 1.63)),
    "lid": ("head", (0.03, -0.085, 1.666)),
    "pupil": ("eye", (0.03, -0.082, 1.66)),
    "corner": ("head", (0.025, -0.085, 1.59)),
    "heel": ("foot", (0.11, 0.07, 0)),
    "tip": ("toe", (0.11, -0.2, 0)),
}
KEYS = {
    "eyeBlinkLeft": {"l_lid": (0, 0, -0.01)},
    "eyeBlinkRight": {"r_lid": (0, 0, -0.01)},
    "jawOpen": {"chin": (0, 0.01, -0.03)},
    "mouthSmileLeft": {"l_corner": (0.005, 0, 0.01)},
    "mouthSmileRight": {"r_corner": (-0.005, 0, 0.01)},
    "mouthPucker": {"l_corner": (-0.005, 0, 0), "r_corner": (0.005, 0, 0)},
    "Chubby": {"nose": (0, -0.01, 0)},
}


def _both_sides(table):
    for part, (parent, (x, y, z)) in table.items():
        for side, sign in (("l_", 1), ("r_", -1)) if x else (("", 1),):
            yield side + part, parent and side * bool(BODY[parent][1][0]) + parent, (sign * x, y, z)


JOINTS = list(_both_sides(BODY))
POINTS = [(part, part, at) for part, _, at in JOINTS[1:]] + list(_both_sides(MARKS))
NAMES = [name for name, _, _ in POINTS]


def bone_name(style, part):
    pattern, *names = STYLES[style].split()
    name = pattern.format(dict(zip(BODY, names, strict=True))[part.split("_")[-1]])
    side = "Left" if part[0] == "l" else "Right"
    marks = {"*": side, "#": side[0], "%": part[0], "~": " ", "!": str(len(side))}
    return name.translate(str.maketrans(marks))


def build(style="mixamo", keys=KEYS, without=("jaw",), size=1.0, modes=("QUATERNION",)):
    """Bones point anywhere and have any roll, as importers leave them. Returns the mesh object."""
    scene, random = bpy.context.scene, np.random.default_rng(1)
    mesh = bpy.data.objects.new("Skin", bpy.data.meshes.new("Skin"))
    scene.collection.objects.link(mesh)
    mesh.data.from_pydata([np.multiply(at, size) for _, _, at in POINTS], [], [])
    add_keys(mesh, keys, size)
    if style:
        rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
        scene.collection.objects.link(rig)
        bpy.context.view_layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        for part, parent, at in JOINTS:
            if part.split("_")[-1] not in without:
                bone = rig.data.edit_bones.new(bone_name(style, part))
                bone.head = np.multiply(at, size)
                bone.tail, bone.roll = bone.head[:] + random.normal(0, 0.05, 3), random.normal()
                bone.parent = parent and rig.data.edit_bones[bone_name(style, parent)]
        bpy.ops.object.mode_set(mode="OBJECT")
        for number, bone in enumerate(rig.pose.bones):
            bone.rotation_mode = modes[number % len(modes)]
        for vertex, (_, part, _) in enumerate(POINTS):
            name = bone_name(style, "head" if part.split("_")[-1] in without else part)
            group = mesh.vertex_groups.get(name) or mesh.vertex_groups.new(name=name)
            group.add([vertex], 1, "REPLACE")
        mesh.parent = mesh.modifiers.new("Skin", "ARMATURE").object = rig
    bpy.context.view_layer.objects.active = mesh
    return mesh


def add_keys(mesh, keys, size=1.0):
    for name, moves in ({"Basis": {}} | keys if keys else {}).items():
        key = mesh.shape_key_add(name=name, from_mix=False)
        key.value = 0
        for point, move in moves.items():
            vertex = key.data[NAMES.index(point)]
            vertex.co = vertex.co[:] + np.multiply(move, size)


def player_of(mesh):
    bpy.context.view_layer.update()
    puppet = puppet_of(mesh, bpy.context.scene)
    return Player(puppet, detect(puppet))


def play(mesh, parts=None, **curves):
    clip = Clip.from_channels(24, curves)
    apply_clip(clip, player_of(mesh), bpy.context.scene, parts=parts)
    return clip


def shown(mesh, frame):
    """The evaluated mesh's points by name, in its own space, on a frame counted from 0."""
    bpy.context.scene.frame_set(1 + frame)
    vertices = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
    return {name: np.array(vertex.co) for name, vertex in zip(NAMES, vertices, strict=True)}


def moves(mesh, frame):
    """What has moved since frame 0."""
    before, after = shown(mesh, 0), shown(mesh, frame)
    shifts = {name: after[name] - before[name] for name in NAMES}
    return {name: shift for name, shift in shifts.items() if np.abs(shift).max() > 1e-4}
