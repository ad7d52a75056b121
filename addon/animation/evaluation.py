"""The value that Blender gives each channel of a character, over many frames.

Plain keyframes are read from their curves. Drivers, constraints and the NLA need Blender to
evaluate every frame, which is done in a scratch scene that holds the character alone.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import bpy
import numpy as np
from mathutils import Euler

from ...codec.errors import InputError
from ...head.model import Floats
from ..character.channels import (
    Target,
    bone_targets,
    property_targets,
    shape_targets,
    spare_targets,
)
from ..character.model import Character
from ..character.skeleton import BONE_CHANNELS, JOINT_CHANNELS, euler_order
from ..character.tables import is_table_driver
from ..versions import active_curves
from .body_pose import BodyReader
from .keys import animation_of, curve_values, value_of


class Reader(Protocol):
    thing: bpy.types.Object

    def read(self, depsgraph: bpy.types.Depsgraph) -> None: ...

    def values(self) -> dict[str, Floats]: ...


def evaluate(character: Character, scene: bpy.types.Scene, frames: Floats) -> dict[str, Floats]:
    """By channel or compound key, in MPEG-4 units. The scene is left as it was."""
    keys, rig = character.shape_keys, character.rig
    shapes = shape_targets(character)
    others = bone_targets(character) | property_targets(character)
    plain_face = is_plain(keys)
    plain_rig = is_plain(rig) and _bones_follow_keys(character, frames)
    values: dict[str, Floats] = {}
    if plain_face:
        values |= plain_key_values(keys, shapes, frames)
    if plain_rig:
        values |= _from_curves(rig, others, frames)
    readers: list[Reader] = []
    readers += [] if plain_face else [KeyReader(character.face)]
    readers += [] if plain_rig else [_RigReader(character)]
    readers += [BodyReader(character)] if character.has_body and not plain_rig else []
    step_through(scene, frames, readers)
    for reader in readers:
        values |= reader.values()
    return {name: values[name] / target.scale for name, target in (shapes | others).items()}


def step_through(scene: bpy.types.Scene, frames: Floats, readers: Sequence[Reader]) -> None:
    """Let each reader see its object as Blender evaluates it on each frame."""
    if not readers:
        return
    for reader in readers:
        if reader.thing.pose and reader.thing.mode == "EDIT":
            raise InputError(f"{reader.thing.name} has no pose in Edit Mode. Press Tab first.")
    with scratch_scene(scene, list({reader.thing for reader in readers})) as scratch:
        for frame in frames.tolist():
            scratch.frame_set(math.floor(frame), subframe=frame % 1)
            depsgraph = scratch.view_layers[0].depsgraph
            assert depsgraph
            for reader in readers:
                reader.read(depsgraph)


def is_plain(owner: bpy.types.ID) -> bool:
    """Whether the owner's numbers are just what its one action's curves say, tables aside."""
    animation = animation_of(owner)
    if animation is None:
        return True
    paths = (curve.data_path for curve in active_curves(animation))
    return (
        all(map(is_table_driver, animation.drivers))
        and not any(track.strips for track in animation.nla_tracks)
        and animation.action_influence == 1
        and animation.action_blend_type == "REPLACE"
        and not any(path.endswith(("mute", "slider_min", "slider_max")) for path in paths)
    )


def plain_key_values(
    keys: bpy.types.Key, names: Iterable[str], frames: Floats
) -> dict[str, Floats]:
    """What the named shape keys show, if `is_plain`."""
    blocks = keys.key_blocks
    targets = {name: Target(blocks[name].path_from_id("value"), 0, 1, "") for name in names}
    return {
        name: np.clip(curve, blocks[name].slider_min, blocks[name].slider_max)
        * (not blocks[name].mute)
        for name, curve in _from_curves(keys, targets, frames).items()
    }


def _bones_follow_keys(character: Character, frames: Floats) -> bool:
    spare = _from_curves(character.rig, spare_targets(character), frames)
    return not any(curve.any() for curve in spare.values()) and all(
        not bone.constraints
        and bone.bone.use_inherit_rotation
        and bone.rotation_mode == euler_order(bone.name)
        for bone in character.bones
    )


def _from_curves(
    owner: bpy.types.ID, targets: Mapping[str, Target], frames: Floats
) -> dict[str, Floats]:
    curves = {
        (curve.data_path, curve.array_index): curve
        for curve in active_curves(animation_of(owner))
        if not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))
    }
    return {
        name: curve_values(curves[target.address], frames)
        if target.address in curves
        else np.full(len(frames), float(value_of(owner, *target.address)))
        for name, target in targets.items()
    }


@contextmanager
def scratch_scene(
    scene: bpy.types.Scene, things: list[bpy.types.Object]
) -> Iterator[bpy.types.Scene]:
    """Blender brings in whatever the objects depend on, and nothing else of a heavy scene."""
    scratch = bpy.data.scenes.new("Facewire sampling")
    scratch.render.fps, scratch.render.fps_base = scene.render.fps, scene.render.fps_base
    hidden = [thing for thing in things if thing.hide_viewport]
    try:
        for thing in things:
            scratch.collection.objects.link(thing)
        for thing in hidden:
            thing.hide_viewport = False
        yield scratch
    finally:
        bpy.data.scenes.remove(scratch)
        for thing in hidden:
            thing.hide_viewport = True
        # Drivers that read the scene's frame must see the user's again.
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)


class KeyReader:
    """Reads the value of each of a mesh object's shape keys."""

    def __init__(self, thing: bpy.types.Object) -> None:
        mesh: Any = thing.data
        self.thing = thing
        self._keys: bpy.types.Key = mesh.shape_keys
        self._rows: list[Floats] = []

    def read(self, depsgraph: bpy.types.Depsgraph) -> None:
        blocks: Any = self._keys.evaluated_get(depsgraph).key_blocks
        values, muted = np.empty(len(blocks), np.float32), np.empty(len(blocks), np.bool_)
        blocks.foreach_get("value", values)
        blocks.foreach_get("mute", muted)
        self._rows.append(np.where(muted, 0, values).astype(np.float64))

    def values(self) -> dict[str, Floats]:
        names = [block.name for block in self._keys.key_blocks]
        return dict(zip(names, np.array(self._rows).T, strict=True))


class _RigReader:
    """Reads each bone's final pose back as its own location and angles, continuous over time."""

    def __init__(self, character: Character) -> None:
        self.thing = character.rig
        self._properties = list(property_targets(character))
        of_body = set(JOINT_CHANNELS if character.has_body else ())
        self._channels = [
            r for r in BONE_CHANNELS if r.bone in character.bones and r not in of_body
        ]
        self._orders: dict[str, Any] = {row.bone: euler_order(row.bone) for row in self._channels}
        self._angles: dict[str, Euler] = {}
        self._rows: list[list[float]] = []

    def read(self, depsgraph: bpy.types.Depsgraph) -> None:
        rig: Any = self.thing.evaluated_get(depsgraph)
        poses = {}
        for name, order in self._orders.items():
            bone = rig.pose.bones[name]
            pose, rest = bone.matrix, bone.bone.matrix_local
            if bone.parent:
                rest = bone.parent.matrix @ bone.parent.bone.matrix_local.inverted() @ rest
            local = rest.inverted_safe() @ pose
            self._angles[name] = local.to_euler(order, self._angles.get(name, bone.rotation_euler))
            poses[name] = {"location": local.translation, "rotation_euler": self._angles[name]}
        self._rows.append(
            [poses[row.bone][row.property][row.axis] for row in self._channels]
            + [rig[name] for name in self._properties]
        )

    def values(self) -> dict[str, Floats]:
        names = [row.channel for row in self._channels] + self._properties
        return dict(zip(names, np.array(self._rows, np.float64).T, strict=True))
