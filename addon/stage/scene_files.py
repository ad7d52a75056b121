"""Write the open scene for other programs, whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from ...codec.errors import OutputError
from ...codec.files import atomic_output
from ..animation.keys import animation_of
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
    export: Any = bpy.ops.export_scene
    export.gltf(
        filepath=path,
        export_format="GLB",
        export_animation_mode="ACTIVE_ACTIONS",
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


SCENE_WRITERS: dict[str, Callable[[str], None]] = {
    ".blend": _write_blend,
    ".glb": _write_glb,
    ".fbx": _write_fbx,
}
