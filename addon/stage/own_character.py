"""A scene in which the animator's own character performs a clip, for the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...codec.body.rotations import inverse, unit
from ...codec.clip import Clip
from ...codec.errors import InputError, naming
from ..animation.timing import set_scene_rate
from ..character.skeleton import TO_BLENDER
from ..retarget.applying import apply_clip
from ..retarget.body.rigify import metarig_obstacle
from ..retarget.face.vrm import with_presets
from ..retarget.mapping import HEAD
from ..retarget.player import Part, Player, parts_of
from ..retarget.puppet import Puppet, puppet_of
from ..settings.character import mapping_of, mappings_available, store_mapping
from ..versions import render_stills
from .character_files import open_character
from .performance import farthest_frames
from .studio import set_studio

_BELOW_HEAD_SHARE = 0.6
"""A portrait reaches below the head's joint by this share of the height above it."""


def stage_character(clip: Clip, path: Path, name: str, extension: str) -> bpy.types.Scene:
    """Replace the open file with the character's, ready to be written with this extension."""
    with mappings_available():
        scene, puppet = open_character(path, needs_face=Part.FACE in parts_of(clip))
        set_scene_rate(scene, clip.fps)
        with naming(path):
            if extension == ".mp4" and not puppet.meshes:
                raise InputError(f"{puppet.name} has no mesh to show. Skin one to it.")
            mapping = mapping_of(puppet)
            if path.suffix.lower() == ".vrm":
                mapping = with_presets(mapping, puppet, path)
                puppet = Puppet(puppet.root, puppet.meshes)  # It may have new keys.
            player = Player(puppet, mapping)
            played = apply_clip(clip, player, scene, name)
        store_mapping(puppet, player.mapping)
    scene.frame_end = scene.frame_start + clip.frame_count - 1
    if puppet.meshes and (extension == ".mp4" or (extension == ".blend" and not scene.camera)):
        world = inverse(unit(inverse(np.array(puppet.root.matrix_world.to_3x3(), np.float64))))
        with _subjects(scene, player, is_portrait=Part.BODY not in played) as subjects:
            frames = scene.frame_start + farthest_frames(clip)
            set_studio(scene, subjects, frames, world @ player.axes @ TO_BLENDER.T)
    if extension != ".blend":
        _clear_stage(scene, puppet)
    return scene


def _clear_stage(scene: Any, puppet: Puppet) -> None:
    """Widgets, metarigs and the file's render settings would get in the way."""
    widgets = {bone.custom_shape for bone in puppet.bones.values()} - {None}
    rigs = (puppet_of(thing, scene) for thing in scene.objects if thing.pose)
    for thing in widgets | {rig.root for rig in rigs if metarig_obstacle(rig, scene)}:
        bpy.data.objects.remove(thing)
    scene.timeline_markers.clear()
    render = scene.render
    render.resolution_percentage, render.pixel_aspect_x, render.pixel_aspect_y = 100, 1, 1
    render.use_sequencer = render.use_compositing = render.use_border = False
    render.film_transparent = render.use_multiview = False
    render_stills(render)


@contextmanager
def _subjects(
    scene: bpy.types.Scene, player: Player, is_portrait: bool
) -> Iterator[list[bpy.types.Object]]:
    """What the camera must see: the whole figure, or a box that rides on its head."""
    puppet = player.puppet
    shown = [mesh for mesh in puppet.meshes if not mesh.hide_render] or list(puppet.meshes)
    head = player.turns.links.get(HEAD)
    if not (is_portrait and head and player.body):
        yield shown
        return
    joint = player.armature.position(head.target)
    points = (np.vstack([puppet.points(mesh) for mesh in shown]) - joint) @ player.axes
    height = points[:, 1].max()
    portrait = points[(points[:, 1] > 0) & (np.abs(points).max(axis=1) <= height)]
    portrait = np.vstack([portrait, [0, -_BELOW_HEAD_SHARE * height, 0]])
    mesh = bpy.data.meshes.new("Portrait")
    mesh.from_pydata(
        (portrait @ player.axes.T @ player.armature.axes(head.target)).tolist(), [], []
    )
    box = bpy.data.objects.new(mesh.name, mesh)
    scene.collection.objects.link(box)
    box.parent, box.parent_type, box.parent_bone = puppet.root, "BONE", head.target
    # A bone's children hang on its tail.
    box.location.y = -puppet.bones[head.target].bone.length
    try:
        yield [box]
    finally:
        bpy.data.objects.remove(box)
        bpy.data.meshes.remove(mesh)
