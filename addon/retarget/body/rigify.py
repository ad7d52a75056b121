"""What a generated Rigify rig calls its controls, and what ties them together."""

import re
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ....codec.body.skeleton import BACK, FINGERS, ROOT
from ...animation.keys import Curve
from ..mapping import EYES, HEAD, JAW, NECK
from ..puppet import Puppet
from .armature import Armature

_LIMB_CONTROLS = {
    "sternoclavicular": "shoulder",
    "shoulder": "upper_arm_fk",
    "elbow": "forearm_fk",
    "wrist": "hand_fk",
    "hip": "thigh_fk",
    "knee": "shin_fk",
    "ankle": "foot_fk",
    "metatarsal": "toe_fk",
} | {
    f"{finger}{number}": f"{'' if finger == 'thumb' else 'f_'}{finger}.0{number}"
    for finger in FINGERS
    for number in "123"
}
TURNING_CONTROLS = {
    HEAD: "head", NECK: "neck", JAW: "jaw_master", EYES[0]: "eye.L", EYES[1]: "eye.R",
}  # fmt: skip
# The left and the right feature point of each control. lip_end is the upgraded face's.
_PAIRED_POINTS = {
    "lid.T.{}.001": ("3.1", "3.2"),
    "lid.T.{}.002": ("3.1", "3.2"),
    "lid.T.{}.003": ("3.1", "3.2"),
    "lid.B.{}.001": ("3.3", "3.4"),
    "lid.B.{}.002": ("3.3", "3.4"),
    "lid.B.{}.003": ("3.3", "3.4"),
    "brow.T.{}.003": ("4.1", "4.2"),
    "brow.T.{}.002": ("4.3", "4.4"),
    "brow.T.{}.001": ("4.5", "4.6"),
    "cheek.B.{}.001": ("5.1", "5.2"),
    "cheek.T.{}.001": ("5.3", "5.4"),
    "lips.{}": ("8.3", "8.4"),
    "lip_end.{}.001": ("8.3", "8.4"),
    "lip.T.{}.001": ("2.6", "2.7"),
    "lip.B.{}.001": ("2.8", "2.9"),
    "nose.{}.001": ("9.1", "9.2"),
    "ear.{}": ("10.1", "10.2"),
}
_POINT_CONTROLS = {"lip.T": "2.2", "lip.B": "2.3", "nose.002": "9.3"} | {
    control.format(side): point
    for control, points in _PAIRED_POINTS.items()
    for side, point in zip("LR", points, strict=True)
}
SPINE_MASTERS = ("hips", "chest")
"""They bend the spine on top of its FK controls."""

# Unless these switches are set, a control's keys move nothing, or not against its parent.
_SWITCHES = {
    "neck": [("torso", "neck_follow", 1.0)],
    "head": [("torso", "head_follow", 1.0)],
    "eye.L": [("eyes", "eyes_follow", 1.0)],
    "eye.R": [("eyes", "eyes_follow", 1.0)],
} | {
    f"{limb}_fk.{side}": [
        (f"{limb}_parent.{side}", "IK_FK", 1.0),
        (f"{limb}_parent.{side}", "FK_limb_follow", 0.0),
    ]
    for limb in ("upper_arm", "thigh")
    for side in "LR"
}


def is_generated(puppet: Puppet) -> bool:
    """An exported rig may keep its mark, but has lost the constraints that made it work."""
    is_marked = puppet.bones and puppet.root.data and puppet.root.data.get("rig_id")
    return bool(is_marked and any(bone.constraints for bone in puppet.bones))


def is_machinery(bone: str) -> bool:
    return bone.startswith(("ORG-", "MCH-", "DEF-"))


def metarig_obstacle(puppet: Puppet, scene: bpy.types.Scene) -> str | None:
    """A metarig with meshes skinned to it and no generated rig is a skeleton like any other."""
    is_metarig = puppet.name.startswith("metarig") or any(
        getattr(bone, "rigify_type", None) or bone.get("rigify_type")
        for bone in puppet.bones.values()
    )
    if not (puppet.bones and is_metarig) or is_generated(puppet):
        return None
    data: Any = puppet.root.data
    rig = getattr(data, "rigify_target_rig", None) or data.get("rigify_target_rig")
    # An FBX file brings such a property back as text.
    rig = rig if isinstance(rig, bpy.types.Object) else None
    if not rig and puppet.meshes:
        return None
    rig = rig or next((thing for thing in scene.objects if is_generated(Puppet(thing, ()))), None)
    remedy = f"Select {rig.name}, its generated rig" if rig else "Generate its rig, and select that"
    return f"{puppet.name} is a Rigify metarig. {remedy}"


def joint_controls(bones: Any) -> dict[str, str]:
    """The FK control of each joint. The first of the spine's is the pelvis."""
    spine = sorted(bone.name for bone in bones if re.fullmatch(r"spine_fk(\.\d+)?", bone.name))
    levels = (np.arange(len(spine[1:])) + 0.5) * len(BACK) / max(len(spine[1:]), 1)
    controls = {ROOT: "torso", "vc4": "neck", "skullbase": "head"}
    controls |= dict(zip(["sacroiliac", *(BACK[int(at)] for at in levels)], spine, strict=False))
    for side in "LR":
        for part, control in _LIMB_CONTROLS.items():
            own = control if f"{control}.{side}" in bones else control.removesuffix("_fk")
            controls[f"{side.lower()}_{part}"] = f"{own}.{side}"
    return {joint: control for joint, control in controls.items() if control in bones}


def point_controls(bones: Any) -> dict[str, str]:
    """The feature point that each of the face's controls follows."""
    tongue = {"tongue_master" if "tongue_master" in bones else "tongue": "6.1"}
    return {name: point for name, point in (_POINT_CONTROLS | tongue).items() if name in bones}


def armature_of(puppet: Puppet) -> Armature:
    """Of any puppet. In a Rigify rig the bones that copy a control count as its children."""
    if not is_generated(puppet):
        return Armature(puppet.bones)
    stand_ins = {}
    for side in "LR":
        stand_ins[f"ORG-shoulder.{side}"] = f"shoulder.{side}"
        stand_ins[f"ORG-hand.{side}"] = stand_ins[f"DEF-hand.{side}"] = f"hand_fk.{side}"
    stand_ins["ORG-face"] = "head"
    bones = puppet.bones
    return Armature(bones, {a: b for a, b in stand_ins.items() if a in bones and b in bones})


def shown_by(puppet: Puppet, control: str) -> str:
    """The bone that shows what a control stands for, in IK as in FK. Others show themselves."""
    original = ("MCH-" if control.startswith("eye") else "ORG-") + control.replace("_fk.", ".")
    follows = re.match(r"(upper_arm|forearm|hand|thigh|shin|foot|toe)_fk\.|eye\.[LR]$", control)
    return original if follows and is_generated(puppet) and original in puppet.bones else control


def switch_curves(puppet: Puppet, controls: Iterable[str], frame_count: int) -> list[Curve]:
    switches = {switch for control in controls for switch in _SWITCHES.get(control, ())}
    return [
        Curve(
            f'{puppet.bones[bone].path_from_id()}["{name}"]', 0, bone, np.full(frame_count, value)
        )
        for bone, name, value in sorted(switches)
        if is_generated(puppet) and bone in puppet.bones and name in puppet.bones[bone]
    ]
