"""How exactly Blender plays the real streams, against the values that their own decoder gives."""

import csv
import gzip
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...addon.animation import bake, sample
from ...addon.animation.keys import value_of
from ...addon.animation.timing import scene_frames
from ...addon.character import Character, build_character
from ...addon.character.channels import Target, bone_targets, shape_targets
from ...addon.character.skeleton import TO_BLENDER, head_points_m
from ...codec import FacewireWarning, read
from ...codec.tables import BAPS, FAP_INDEX, FAPS
from ...head.basis import TRANSLATING, read_faps
from ...head.generic import generic_head
from ...head.model import Floats
from ..data import shared_data

_MOST_PLANES = 150
_NAMES = {f"fap{fap.number}": fap.name for fap in FAPS} | {
    f"bap{bap.number}": bap.name for bap in BAPS
}


def main() -> None:
    warnings.simplefilter("ignore", FacewireWarning)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, character = bpy.context.scene, build_character(generic_head())
    assert scene
    # A FAP is a displacement in the head's own frame, so the mesh is read before the bones turn it.
    character.face.modifiers["Armature"].show_viewport = False
    streams = sorted(shared_data("mpeg4/corpus/fba-real").glob("*.fba"))
    keys, points, changed = np.array([_errors(path, character, scene) for path in streams]).T
    print(f"Blender {bpy.app.version_string}, {len(streams)} streams in a 24 fps scene")
    print(f"largest error of an evaluated key or bone: {keys.max():.3f} units")
    print(f"largest error of a feature point: {points.max():.3f} units")
    print(f"streams that sampling gives back changed: {changed.sum():.0f}")


def _errors(path: Path, character: Character, scene: bpy.types.Scene) -> list[float]:
    clip = read(path)
    bake(clip, character, scene)
    frames = scene_frames(scene, clip.fps, clip.frame_count)
    readers: dict[str, tuple[bpy.types.ID, Target]] = {
        name: (character.shape_keys, target) for name, target in shape_targets(character).items()
    }
    readers |= {name: (character.rig, target) for name, target in bone_targets(character).items()}
    with gzip.open(path.with_suffix(".csv.gz"), "rt") as file:
        planes = list(csv.DictReader(file))
    key_error = point_error = 0.0
    for plane in planes[:: len(planes) // _MOST_PLANES + 1]:
        frame = frames[int(plane["frame"])]
        scene.frame_set(int(frame), subframe=frame % 1)
        measured = read_faps(generic_head(), _displacements_mm(character))
        for column, name in _NAMES.items():
            if plane[column] and name in readers:
                (owner, target), expected = readers[name], float(plane[column])
                shown = value_of(owner, *target.address) / target.scale
                key_error = max(key_error, abs(shown - expected))
                if name in FAP_INDEX and FAP_INDEX[name] in TRANSLATING:
                    point_error = max(point_error, abs(measured[FAP_INDEX[name]] - expected))
    again = sample(character, scene)
    same = again.channels == clip.channels and np.array_equal(again.values, clip.values)
    return [key_error, point_error, not (same and np.array_equal(again.sent, clip.sent))]


def _displacements_mm(character: Character) -> Floats:
    mesh: Any = character.face.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points_m = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", points_m.ravel())
    moved_mm: Floats = (points_m - head_points_m(generic_head().vertices_mm)) @ TO_BLENDER * 1000
    return moved_mm


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)
