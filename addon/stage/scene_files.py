"""Write the open scene for other programs, whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...codec.errors import OutputError
from ...codec.files import atomic_output
from ..animation.evaluation import KeyReader, step_through
from ..animation.keys import Curve, action_of, add_curves, animation_of
from ..character.tables import knots_of
from ..versions import active_curves, remove_curve


def write_scene(path: Path) -> None:
    """The extension, one of SCENE_WRITERS, picks the format."""
    with atomic_output(path) as scratch:
        try:
            SCENE_WRITERS[path.suffix.lower()](str(scratch))
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1]
            raise OutputError(
                f"{path} cannot be written: {cause}. Check that the disk has room."
            ) from None


def _write_blend(path: str) -> None:
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True, relative_remap=False)


def _write_glb(path: str) -> None:
    _drop_muted_curves()
    _key_tables()
    _drop_empty_actions()
    export: Any = bpy.ops.export_scene
    export.gltf(
        filepath=path,
        export_format="GLB",
        export_animation_mode="ACTIVE_ACTIONS",
        export_frame_range=True,
        export_anim_slide_to_zero=True,
    )


def _write_fbx(path: str) -> None:
    export: Any = bpy.ops.export_scene
    export.fbx(
        filepath=path,
        object_types={"ARMATURE", "MESH", "EMPTY"},
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0.0,
        path_mode="COPY",
        embed_textures=True,
    )


def _drop_muted_curves() -> None:
    """The glTF exporter plays a shape key's curve even if it is muted."""
    for keys in bpy.data.shape_keys:
        if animation := animation_of(keys):
            for curve in active_curves(animation):
                if curve.mute:
                    remove_curve(animation, curve)


def _drop_empty_actions() -> None:
    """The glTF exporter takes one to start at frame 0, and starts all the others that late."""
    for owner in *bpy.data.objects, *bpy.data.shape_keys:
        if (animation := animation_of(owner)) and not active_curves(animation):
            animation.action = None


def _key_tables() -> None:
    """The glTF exporter leaves out a shape key that another one drives."""
    scene = bpy.context.scene
    assert scene
    frames = np.arange(scene.frame_start, scene.frame_end + 1, dtype=np.float64)
    for mesh in scene.objects:
        keys: Any = getattr(mesh.data, "shape_keys", None)
        if not (knots_of(mesh) and action_of(keys)):
            continue
        reader = KeyReader(mesh)
        step_through(scene, frames, [reader])
        values = reader.values()
        blocks = [keys.key_blocks[knot.key_name] for knot in knots_of(mesh)]
        driven = [block for block in blocks if block.driver_remove("value")]
        curves = [Curve(b.path_from_id("value"), 0, "Tables", values[b.name]) for b in driven]
        add_curves(keys, frames, curves)


SCENE_WRITERS: dict[str, Callable[[str], None]] = {
    ".blend": _write_blend,
    ".glb": _write_glb,
    ".fbx": _write_fbx,
}
