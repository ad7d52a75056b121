"""The characters on which retargeting is measured: four third-party ones, and ours on Rigify."""

from typing import Any

import bpy

from ...addon.retarget.puppet import Puppet, puppet_of
from ...sample_scenes.rigify_figure import rigify_figure
from ..data import shared_data

RIGIFY, UPGRADED = "rigify", "rigify-upgraded"
CAST = ("rpm_brunette.glb", "vroid.glb", "ict_head.glb", "cryptovoxels.vrm", RIGIFY, UPGRADED)


def load(name: str) -> Puppet:
    """One of CAST, in a new file, as Blender's own importer leaves it."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    assert scene
    if name in (RIGIFY, UPGRADED):
        return puppet_of(rigify_figure(upgrade_face=name == UPGRADED), scene)
    importers: Any = bpy.ops.import_scene
    importers.gltf(filepath=str(shared_data("rigs") / name), disable_bone_shape=True)
    return puppet_of(next(thing for thing in scene.objects if thing.type == "MESH"), scene)
