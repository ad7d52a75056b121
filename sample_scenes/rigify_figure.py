"""Our head and body on a generated Rigify rig, as an animator's own character would be."""

from collections.abc import Mapping
from typing import Any

import addon_utils
import bpy
import numpy as np

from ..addon.character import Character, build_character
from ..addon.character.armature import add_weights, editing, select_only
from ..addon.character.body import add_body
from ..addon.character.skeleton import in_blender_m
from ..codec.body.skeleton import BACK, FINGERS, NECK
from ..head.generic import anatomy, generic_head
from ..head.model import Floats, Part

# Each bone of the metarig, and the joints at its ends.
_SPINE = ("sacroiliac", "vl4", "vt12", "vt6", "vc7", "vc4", "skullbase")
_LIMBS = {
    "shoulder": ("sternoclavicular", "shoulder"),
    "upper_arm": ("shoulder", "elbow"),
    "forearm": ("elbow", "wrist"),
    "hand": ("wrist", "middle1"),
    "thigh": ("hip", "knee"),
    "shin": ("knee", "ankle"),
    "foot": ("ankle", "metatarsal"),
    "toe": ("metatarsal", ""),
}
for _number, _finger in enumerate(FINGERS):
    _name = f"f_{_finger}" if _number else _finger
    _LIMBS |= {f"{_name}.0{n}": (f"{_finger}{n}", f"{_finger}{n + 1}") for n in (1, 2, 3)}
    _LIMBS |= {f"palm.0{_number}": (f"{_finger}0", f"{_finger}1")} if _number else {}
_SAME_BONE = {"acromioclavicular": "shoulder", "subtalar": "foot", "midtarsal": "foot"}
# The feature point at the head of a face bone, on the left or in the middle.
_FACE = {
    "lid.T.L": "3.7", "lid.B.L": "3.11", "lid.T.L.002": "3.1", "lid.B.L.002": "3.3",
    "brow.T.L.003": "4.1", "brow.T.L.002": "4.3", "brow.T.L.001": "4.5", "cheek.B.L": "8.3",
    "lip.T.L": "8.1", "lip.B.L": "8.2", "lip.T.L.001": "8.5", "lip.B.L.001": "8.7",
    "nose.002": "9.3", "nose.L.001": "9.1", "chin": "2.1", "chin.001": "2.10", "ear.L": "10.9",
    "jaw.L.001": "2.13", "cheek.B.L.001": "5.1", "forehead.L": "11.1",
}  # fmt: skip
_BENT_M = 0.004
"""Rigify needs to see which way a limb bends."""
_LID_REACH_M = 0.015
_SKULL_M = 0.03
"""Skin this far from every bone of the face goes with the skull."""


def rigify_figure(upgrade_face: bool = False) -> Any:
    """Our head and body with no shape keys, skinned to a generated rig."""
    character = build_character(generic_head())
    add_body(character)
    operators: Any = bpy.ops
    addon_utils.enable("rigify", default_set=True)
    operators.object.armature_human_metarig_add()
    metarig = bpy.context.object
    assert metarig
    with editing(metarig) as bones:
        _fit_face(bones, character)
        groups = _fit_body(bones, character)
    select_only(metarig)
    if upgrade_face:
        operators.pose.rigify_upgrade_face()
    operators.pose.rigify_generate()
    rig: Any = bpy.context.object
    for mesh in character.meshes:
        skin: Any = mesh.modifiers[0]
        mesh.parent = skin.object = rig
        weights = _merged_weights(mesh, groups)
        if mesh == character.face:
            mesh.shape_key_clear()
            weights |= _face_weights(rig, _points_m(character), weights.pop("DEF-spine.006"))
        mesh.vertex_groups.clear()
        for bone, own in weights.items():
            rig.data.bones[bone].use_deform = True
            add_weights(mesh, bone, own)
    bpy.data.objects.remove(character.rig)
    return rig


def _points_m(character: Character) -> Floats:
    return character.head_pivot_m + in_blender_m(generic_head().vertices_mm)


def _fit_body(bones: Any, character: Character) -> dict[str, str]:
    """Move the metarig's bones onto our joints. Returns the new bone for each of our groups."""
    at = {bone.name: bone.bone.head_local.copy() for bone in character.bones}
    groups = {"HumanoidRoot": "DEF-spine", "head": "DEF-spine.006"}
    for side in "lr":
        at[f"{side}_elbow"].y += _BENT_M
        at[f"{side}_knee"].y -= _BENT_M
        groups[f"{side}_eyeball"] = f"MCH-eye.{side.upper()}"
        for name, ends in _LIMBS.items():
            start, end = (f"{side}_{joint}" for joint in ends)
            bone = bones[f"{name}.{side.upper()}"]
            bone.head, bone.tail = at[start], at.get(end, character.bones[start].bone.tail_local)
            groups[start] = f"DEF-{bone.name}"
        groups |= {f"{side}_{part}": f"DEF-{n}.{side.upper()}" for part, n in _SAME_BONE.items()}
        for name in ("breast", "pelvis"):
            bones.remove(bones[f"{name}.{side.upper()}"])
    bone = bones["spine"]
    for joint in ("sacroiliac", *BACK, *NECK, "skullbase"):
        if joint in _SPINE:
            place = _SPINE.index(joint)
            bone = bones[f"spine.00{place}" if place else "spine"]
            bone.head = at[joint]
            bone.tail = (
                at[_SPINE[place + 1]] if joint != "skullbase" else character.bones["head"].tail
            )
        groups[joint] = f"DEF-{bone.name}"
    return groups


def _fit_face(bones: Any, character: Character) -> None:
    """Warp the metarig's face so that its landmarks lie on our feature points."""
    from scipy.interpolate import RBFInterpolator

    points_m, head = _points_m(character), generic_head()
    pairs = [(bones[name].head, points_m[head.vertex_of(point)]) for name, point in _FACE.items()]
    pairs[-1] = (bones["forehead.L"].head, pairs[-1][1] + [bones["forehead.L"].head.x, 0, 0])
    pairs.append((bones["eye.L"].head, character.bones["l_eyeball"].head))
    left = np.array(pairs, np.float64)
    both = np.vstack([left, left[np.abs(left[:, 0, 0]) > 1e-4] * [-1, 1, 1]])
    warp = RBFInterpolator(both[:, 0], both[:, 1], kernel="linear", degree=1)
    face = [bones["face"], *bones["face"].children_recursive]
    ends = warp(np.array([[bone.head, bone.tail] for bone in face]).reshape(-1, 3))
    for bone, (start, end) in zip(face, ends.reshape(-1, 2, 3), strict=True):
        is_eye = bone.name.startswith("eye.")
        bone.head, bone.tail = start, start - [0, 0.02, 0] if is_eye else end


def _merged_weights(mesh: Any, groups: Mapping[str, str]) -> dict[str, Floats]:
    weights = {name: np.zeros(len(mesh.data.vertices)) for name in groups.values()}
    names = [groups.get(group.name) for group in mesh.vertex_groups]
    for vertex in mesh.data.vertices:
        for member in vertex.groups:
            if name := names[member.group]:
                weights[name][vertex.index] += member.weight
    return {name: own for name, own in weights.items() if own.any()}


def _face_weights(rig: Any, points_m: Floats, of_skull: Floats) -> dict[str, Floats]:
    """By nearness to each bone. One lip or lid never follows the other's bones."""
    parts, where = generic_head().parts, anatomy()
    starts = ("lid", "lip", "brow", "cheek", "chin", "jaw", "nose", "forehead", "temple", "ear")
    pulls = {"DEF-spine.006": np.full(len(points_m), _SKULL_M**-4)}
    for bone in rig.data.bones:
        if bone.name.startswith(tuple(f"DEF-{start}" for start in starts)):
            start, reach = np.array(bone.head_local), np.array(bone.tail_local - bone.head_local)
            along = np.clip((points_m - start) @ reach / (reach @ reach), 0, 1)
            distances_m = np.linalg.norm(points_m - start - np.outer(along, reach), axis=1)
            is_upper = ".T." in bone.name or "nose" in bone.name
            sides = where.lid_weights if "lid" in bone.name else where.lip_weights
            is_own = sides * (is_upper - 0.5) >= 0
            is_own &= (distances_m < _LID_REACH_M) | ("lid" not in bone.name)
            pulls[bone.name] = (distances_m + 1e-3) ** -4 * is_own
    rigid = {"teeth.T": [Part.UPPER_TEETH], "teeth.B": [Part.LOWER_TEETH, Part.TONGUE]}
    weights = {bone: np.isin(parts, own).astype(np.float64) for bone, own in rigid.items()}
    soft, total = of_skull * (1 - sum(weights.values())), sum(pulls.values())
    shares = {name: soft * pull / total for name, pull in pulls.items()}
    return weights | {name: share * (share > 0.01) for name, share in shares.items()}
