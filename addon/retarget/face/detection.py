"""Find the shape keys and the bones of a face."""

from collections.abc import Iterator
from collections.abc import Mapping as ReadOnly
from dataclasses import replace

import bpy
import numpy as np

from ....codec.body.recognition.names import words_of
from ....codec.tables import FAP_NAMES
from ....head.shapes.vocabulary import arkit_names, known_shapes
from ..body import rigify
from ..body.armature import Armature
from ..mapping import EYES, HEAD, JAW, NECK, Link, source_kinds
from ..puppet import Puppet, skin_weights
from .key_names import fap_of, shape_of
from .turns import skinning_bones

_EMPTY_SHARE = 1e-4
"""Of its mesh's size: a key that moves nothing further than this is empty."""
_FEWEST_FAP_KEYS = 10
"""With fewer, a name such as open_jaw is a coincidence, and says nothing of the key's scale."""
_OPEN_MOUTH, _OPEN_MOUTH_GAIN = "viseme_aa", 2.0
_NECK_SHARE = 0.3
_BONE_NAMES = {
    HEAD: ("", ("head", "skull")),
    NECK: ("", ("neck", "neckupper")),
    JAW: ("", ("jaw", "lowerjaw", "jawroot", "jawmaster", "mandible")),
    EYES[0]: ("l", ("eye", "eyeball", "faceeye")),
    EYES[1]: ("r", ("eye", "eyeball", "faceeye")),
}
# An eyeball's radius is at most this share of the distance between the eyes.
_LARGEST_EYEBALL = 0.3
_SURVEYED_VERTICES = 20_000
# A bust is no taller than this many times its width.
_TALLEST_BUST = 2.0


def face_links(puppet: Puppet, armature: Armature, joints: ReadOnly[str, str]) -> list[Link]:
    """joints: the body's bones."""
    turns = _turn_links(puppet, armature, joints)
    keys = _key_links(puppet, has_jaw=bool(turns[JAW].target))
    if not rigify.is_generated(puppet):
        return [*keys, *turns.values()]
    if any(link.target and link.source in ("jawOpen", "open_jaw") for link in keys):
        turns[JAW] = Link(JAW, note="The shape keys do this")
        return [*keys, *turns.values()]
    points = [Link(point, name) for name, point in rigify.point_controls(puppet.bones).items()]
    if any(link.target and link.source.startswith("eyeBlink") for link in keys):
        points = [link for link in points if not link.target.startswith("lid")]
    return [*(link for link in keys if link.target or not points), *turns.values(), *points]


def _key_links(puppet: Puppet, has_jaw: bool) -> list[Link]:
    found: dict[str, list[str]] = {}
    empty: dict[str, str] = {}
    for owner, mesh in puppet.keyed_meshes.items():
        least = _EMPTY_SHARE * np.linalg.norm(np.ptp(puppet.points(mesh), axis=0))
        played = set()
        for source, key in _named_keys(owner):
            if key.mute or puppet.travels(mesh, key).max() <= least:
                empty.setdefault(source, f"{key.name} is {'muted' if key.mute else 'empty'}")
            elif source not in played:
                played.add(source)
                found.setdefault(source, []).append(key.name)

    of_faps = any(source in FAP_NAMES for source in found)
    listed = set(found) | set(empty) | set(() if of_faps else arkit_names())
    links = [
        Link(source, name, note="" if name else empty.get(source, ""))
        for source in source_kinds()
        if source in listed
        for name in sorted(set(found.get(source, [""])), key=_rank)
    ]
    if not (has_jaw or of_faps or "jawOpen" in found) and "mouthPucker" in found:
        links = [_without_jaw(link, found.get(_OPEN_MOUTH, [""])[0]) for link in links]
    return [_with_stand_ins(link, found) for link in links]


def _named_keys(owner: bpy.types.Key) -> Iterator[tuple[str, bpy.types.ShapeKey]]:
    """Each key that stands for something, those with the best names first."""
    keys = sorted(list(owner.key_blocks)[1:], key=lambda key: _rank(key.name))
    faps = {key.name: fap for key in keys if (fap := fap_of(key.name)) in source_kinds()}
    for key in keys:
        if len(faps) >= _FEWEST_FAP_KEYS and (fap := faps.get(key.name)):
            yield fap, key
        elif shape := shape_of(key.name):
            yield shape[0], key


def _rank(name: str) -> tuple[int, int, str]:
    shape = shape_of(name)
    return shape[1] if shape else 0, len(name), name


def _without_jaw(link: Link, open_mouth: str) -> Link:
    if link.source == "jawOpen" and open_mouth:
        note = f"{link.note or 'There is no such key'}, so {open_mouth} stands in"
        return Link(link.source, open_mouth, _OPEN_MOUTH_GAIN, note)
    if link.source == "mouthClose":
        return Link(link.source, note="It undoes a jawOpen that the character lacks")
    return link


def _with_stand_ins(link: Link, found: ReadOnly[str, list[str]]) -> Link:
    """Say which half, pair or other shape of the character does an unmapped one's job."""
    stem = link.source.removesuffix("Left").removesuffix("Right")
    others = [name for name in (stem, f"{link.source}Left", f"{link.source}Right") if name in found]
    if link.target or link.note or not others or link.source not in known_shapes():
        return link
    return replace(link, note=f"Played by {' and '.join(found[name][0] for name in others)}")


def _turn_links(puppet: Puppet, armature: Armature, joints: ReadOnly[str, str]) -> dict[str, Link]:
    if rigify.is_generated(puppet):
        bones = {s: bone for s, bone in rigify.TURNING_CONTROLS.items() if bone in puppet.bones}
    else:
        bones = _turning_bones(puppet, armature, joints)
    links = {source: Link(source, bones.get(source, "")) for source in _BONE_NAMES}
    links[NECK] = replace(
        links[NECK], gain=_NECK_SHARE, note="The gain is its share of the head's turn"
    )
    if all(eye in bones for eye in EYES) and not rigify.is_generated(puppet):
        gain = _gaze_gain(puppet, armature, [bones[eye] for eye in EYES])
        note = "" if gain == 1 else "The eye is flatter than a ball, so it turns less"
        links |= {eye: Link(eye, bones[eye], gain, note) for eye in EYES}
    if not puppet.bones and _is_bust(puppet):
        links[HEAD] = Link(HEAD, puppet.name, note="With no armature, the whole object turns")
    return links


def _turning_bones(
    puppet: Puppet, armature: Armature, joints: ReadOnly[str, str]
) -> dict[str, str]:
    bones = {}
    for source, (side, names) in _BONE_NAMES.items():
        named = [
            bone.name
            for bone in puppet.bones.values()
            for own_side, words in [words_of(bone.name)]
            if own_side == side
            and any("".join(words[n:]) in names for n in range(len(words)))
            and "upper" not in words[:-1]
        ]
        if named:
            bones[source] = min(named, key=lambda name: (len(armature.ancestors(name)), len(name)))
    if "skullbase" in joints:
        bones[HEAD] = joints["skullbase"]
        necks = [bone for joint, bone in joints.items() if joint.startswith("vc")]
        bones |= {NECK: necks[-1]} if necks else {}
    if HEAD not in bones or bones.get(NECK) not in armature.ancestors(bones[HEAD]):
        bones.pop(NECK, None)
    return bones


def _gaze_gain(puppet: Puppet, armature: Armature, eyes: list[str]) -> float:
    """A cartoon's iris is a disc far in front of its pivot. A full turn would hide it."""
    centres, radii = [], []
    for eye in eyes:
        bones = skinning_bones(puppet, armature, eye)
        clouds = [np.empty((0, 3))]
        for mesh in puppet.meshes:
            points = puppet.points(mesh)
            some = np.arange(0, len(points), 1 + len(points) // _SURVEYED_VERTICES)
            clouds.append(points[some][skin_weights(mesh, bones, some) > 0.5])
        cloud = np.vstack(clouds)
        if not len(cloud):
            return 1.0
        centres.append(cloud.mean(axis=0))
        radii.append(np.linalg.norm(cloud - armature.position(eye), axis=1).mean())
    largest = _LARGEST_EYEBALL * np.linalg.norm(centres[0] - centres[1])
    return round(float(largest / max(np.mean(radii), largest, 1e-9)), 2)


def _is_bust(puppet: Puppet) -> bool:
    """Whether the origin lies inside a squat shape, so that turning about it is a head's turn."""
    if not puppet.keyed_meshes or puppet.root.rotation_mode == "AXIS_ANGLE":
        return False
    if not set(puppet.meshes) <= {puppet.root, *puppet.root.children_recursive}:
        return False
    points = np.vstack([puppet.points(mesh) for mesh in puppet.meshes])
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low
    is_inside = (np.abs(low + high) < 0.8 * size).all()
    return bool(is_inside and size.max() < _TALLEST_BUST * size.min())
