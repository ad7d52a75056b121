"""What each character's evaluated mesh does under Apply: as it comes, renamed, scaled and turned.

python -m facewire.benchmarks.characters.retargeting [CHARACTER...]
"""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...addon.retarget.applying import apply_clip
from ...addon.retarget.detection import detect
from ...addon.retarget.player import Player
from ...addon.retarget.puppet import Puppet, skin_weights
from ...addon.retarget.reading import sample_character
from ...codec import Clip, FacewireWarning, read
from ...codec.body.posture import POSTURE_NAMES, posed
from ...codec.body.rotations import angles_between_rad
from ...codec.body.skeleton import JOINT_INDEX
from ...head.body.model import generic_body
from ...head.deform.similarity import align
from ...head.model import Floats, Indices
from ..data import shared_data
from .cast import CAST, RIGIFY, UPGRADED, load

_ARM, _LEG = ("shoulder", "elbow", "wrist"), ("hip", "knee", "ankle")
_LIMBS = [(f"{s}_{p[n]}", f"{s}_{p[n + 1]}") for s in "lr" for p in (_ARM, _LEG) for n in (0, 1)]
# The bones of those six joints, from the files' own descriptions and not from our detection.
_MIXAMO = ["{side}Arm", "{side}ForeArm", "{side}Hand", "{side}UpLeg", "{side}Leg", "{side}Foot"]
_RIGIFY = [f"DEF-{n}.{{s}}" for n in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")]
_BONES = {
    "rpm_brunette.glb": _MIXAMO,
    "vroid.glb": _MIXAMO,
    "cryptovoxels.vrm": [
        f"{{side}} {n}" for n in ("arm", "elbow", "wrist", "leg", "knee", "ankle")
    ],
    RIGIFY: _RIGIFY,
    UPGRADED: _RIGIFY,
}
_TAKE_FRAMES = 20
_FPS = 24


class Subject:
    """A character's evaluated mesh, in metres, with +X its left, -Y its front and +Z up."""

    def __init__(self, name: str) -> None:
        self.puppet = puppet = load(name)
        assert bpy.context.scene
        self.scene = bpy.context.scene
        self.has_face, self.has_body = name != "cryptovoxels.vrm", name in _BONES
        self._upright = np.diag([1.0, 1, 1] if self.has_face else [-1.0, -1, 1])
        self._rest = np.vstack([puppet.points(mesh) for mesh in puppet.meshes]) @ self._upright
        self._joints: dict[str, Floats] = {}
        self._skin: dict[str, Indices] = {}
        for side in ("Left", "Right"):
            for part, pattern in zip(_ARM + _LEG, _BONES.get(name, ()), strict=False):
                joint, bone = f"{side[0].lower()}_{part}", pattern.format(side=side, s=side[0])
                self._joints[joint] = np.array(puppet.bones[bone].bone.head_local) @ self._upright
                weights = np.concatenate(
                    [
                        skin_weights(m, [bone], np.arange(len(puppet.points(m))))
                        for m in puppet.meshes
                    ]
                )
                self._skin[joint] = np.flatnonzero(weights > 0.95 * weights.max())

    def play(self, clip: Clip) -> Iterator[Floats]:
        """Each frame's vertices."""
        self.player = Player(self.puppet, detect(self.puppet))
        apply_clip(clip, self.player, self.scene)
        self.scene.frame_end = clip.frame_count
        for frame in range(clip.frame_count):
            self.scene.frame_set(1 + frame)
            depsgraph = bpy.context.evaluated_depsgraph_get()
            shown = Puppet(self.puppet.root, ())
            meshes = [mesh.evaluated_get(depsgraph) for mesh in self.puppet.meshes]
            yield np.vstack([shown.points(mesh) for mesh in meshes]) @ self._upright

    def carried(self, vertices: Floats, joint: str, point: str) -> Floats:
        """Where the skin of one joint's bone takes another joint, by a rigid fit."""
        before, after = self._rest[self._skin[joint]], vertices[self._skin[joint]]
        return align(before, after, scale=1)(self._joints[point])

    def direction(self, vertices: Floats, start: str, end: str) -> Floats:
        return self.carried(vertices, start, end) - self.carried(vertices, start, start)


def face_figures(subject: Subject) -> dict[str, float]:
    curves = {"close_t_l_eyelid": [0, 1024, 0], "open_jaw": [0, 0, 700], "l_elbow_flexion": [0] * 3}
    rest, wink, gape = subject.play(Clip.from_channels(_FPS, curves))
    moved_mm = np.linalg.norm(wink - rest, axis=1) * 1000
    eye = np.average(rest, axis=0, weights=moved_mm**2)
    is_far = np.linalg.norm(rest - eye, axis=1) > 1.5 * eye[0]
    return {
        "lid mm": moved_mm[~is_far].max(),
        "beyond the eye mm": moved_mm[is_far].max(),
        "other side mm": moved_mm[rest[:, 0] < -0.005].max(),
        "jaw drop mm": (rest - gape)[:, 2].max() * 1000,
    }


def body_figures(subject: Subject) -> dict[str, float]:
    hanging, lifted = subject.play(Clip.from_channels(_FPS, {"l_shoulder_abduct": [0, 157_080]}))
    arms = [subject.direction(hanging, *limb) for limb in _LIMBS if limb[0][2:] in _ARM]
    hand, shoulder = (subject.carried(lifted, joint, joint) for joint in ("l_wrist", "l_shoulder"))
    assert hand[0] > shoulder[0] > 0
    errors_rad, lowest_m, back_rad = [], [hanging[:, 2].min()], []
    for take in ("cmu_02_05.bvh", "cmu_05_20.bvh"):
        whole = read(shared_data("footage/data") / take)
        step = whole.frame_count // _TAKE_FRAMES
        clip = Clip.from_channels(_FPS, {name: whole[name][::step] for name in whole.channels})
        ours = _directions(clip)
        for vertices, own in zip(subject.play(clip), ours, strict=True):
            theirs = np.array([subject.direction(vertices, *limb) for limb in _LIMBS])
            errors_rad.append(angles_between_rad(theirs[:, [0, 2, 1]] * [1, 1, -1], own))
            lowest_m.append(vertices[:, 2].min())
        back_rad.append(
            angles_between_rad(_directions(sample_character(subject.player, subject.scene)), ours)
        )
    return {
        "arms off plumb °": np.degrees(angles_between_rad(np.array(arms), -np.eye(3)[2]).max()),
        "hand over shoulder mm": (hand - shoulder)[2] * 1000,
        "worst limb °": np.degrees(np.mean(errors_rad, axis=0).max()),
        "read back °": np.degrees(np.vstack(back_rad).mean(axis=0).max()),
        "standing mm": lowest_m[0] * 1000,
        "lowest mm": min(lowest_m) * 1000,
    }


def _directions(clip: Clip) -> Floats:
    """(T, 8, 3): those of our own figure's limbs."""
    joints = posed(generic_body().skeleton, clip.table(POSTURE_NAMES)).positions
    starts, ends = ([JOINT_INDEX[limb[end]] for limb in _LIMBS] for end in (0, 1))
    return np.asarray(joints[:, ends] - joints[:, starts])


def _restyled(name: str) -> str:
    """eyeBlinkLeft becomes EYE_BLINK.L"""
    side = re.search("Left|Right|_[LR]$", name)
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", re.sub("Left|Right|_[LR]$", "", name))
    return "_".join(words).upper() + (f".{side[0].strip('_')[0]}" if side else "")


def _rename(puppet: Puppet, bone_name: Callable[[int, str], str]) -> None:
    """A Rigify rig keeps its names, which its own scripts need."""
    data: Any = puppet.root.data
    for number, bone in enumerate(
        list(data.bones) if puppet.bones and "rig_id" not in data else ()
    ):
        bone.name = bone_name(number, bone.name)


def restyle(puppet: Puppet) -> None:
    _rename(puppet, lambda _, name: f"char1:{_restyled(name)}")
    for keys in puppet.keyed_meshes:
        for number, key in enumerate(list(keys.key_blocks)[1:]):
            key.name = f"blendShape1.{number:02}_{_restyled(key.name)}"


def number_bones(puppet: Puppet) -> None:
    _rename(puppet, lambda number, _: f"Bone.{number:03}")


def scale_and_turn(puppet: Puppet) -> None:
    turn = Matrix.Rotation(2.0, 4, "Z") @ Matrix.Rotation(1.2, 4, "X")
    puppet.root.matrix_world = turn @ Matrix.Scale(0.01, 4) @ puppet.root.matrix_world
    assert bpy.context.view_layer
    bpy.context.view_layer.update()


CHANGES: dict[str, Callable[[Puppet], None]] = {
    "as it comes": lambda _: None,
    "names restyled": restyle,
    "scaled and turned": scale_and_turn,
    "bones numbered": number_bones,
}
"""Each is made on top of those before it."""


def figures(subject: Subject) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=FacewireWarning):
        of_body = body_figures(subject) if subject.has_body else {}
        return (face_figures(subject) if subject.has_face else {}) | of_body


def main() -> None:
    for name in sys.argv[1:] or CAST:
        subject = Subject(name)
        for title, change in CHANGES.items():
            change(subject.puppet)
            subject.puppet = replace(subject.puppet)
            measured = ", ".join(f"{what} {value:.1f}" for what, value in figures(subject).items())
            print(f"{name}, {title}: {measured}", flush=True)


if __name__ == "__main__":
    main()
    # Blender 4.5 can hang while the interpreter shuts down.
    os._exit(0)
