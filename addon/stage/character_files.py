"""Open a file with the animator's own character in it, and find the character."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from ...codec.errors import InputError, naming
from ...codec.files import require_file
from ..retarget.body.rigify import metarig_obstacle
from ..retarget.puppet import Puppet, puppet_of
from ..settings.character import mapping_of
from .bare_head import rig_if_bare

MAX_CHARACTER_BYTES = 4 * 2**30


def open_character(path: Path, needs_face: bool = False) -> tuple[bpy.types.Scene, Puppet]:
    """Replace the open file. Of several characters, the one with the most mapped is taken."""
    require_file(path, MAX_CHARACTER_BYTES)
    if path.suffix.lower() not in _OPENERS:
        raise InputError(f"{path} is no character file. Choose a {', '.join(_OPENERS)}.")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    try:
        _OPENERS[path.suffix.lower()](str(path.resolve()))
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line.strip()]
        cause = next((line for line in reversed(lines) if "Error" in line), lines[-1])
        raise InputError(
            f"{path} cannot be opened: {cause.split('Error: ')[-1].strip().rstrip('.')}. "
            "Export it again, without compression."
        ) from None
    scene = bpy.context.scene
    assert scene
    if needs_face:
        with naming(path):
            rig_if_bare(scene, _puppets(scene))
    return scene, _main_puppet(scene, path)


def _puppets(scene: bpy.types.Scene) -> list[Puppet]:
    movable = (t for t in scene.objects if t.pose or getattr(t.data, "shape_keys", None))
    return list(dict.fromkeys(puppet_of(thing, scene) for thing in movable))


def _main_puppet(scene: bpy.types.Scene, path: Path) -> Puppet:
    puppets = _puppets(scene)
    if not puppets:
        raise InputError(
            f"{path} has no armature and no shape keys. Rig it first, or choose another character."
        )
    usable = [puppet for puppet in puppets if not metarig_obstacle(puppet, scene)]
    if not usable:
        raise InputError(f"{path} has only a Rigify metarig. Generate its rig, and save it again.")
    if len(usable) == 1:
        return usable[0]
    return max(usable, key=lambda p: (bool(p.meshes), sum(map(p.can_play, mapping_of(p).links))))


def _open_blend(path: str) -> None:
    bpy.ops.wm.open_mainfile(filepath=path, load_ui=False, use_scripts=False)
    # What is written from it may lie in another folder.
    bpy.ops.file.make_paths_absolute()


def _open_gltf(path: str) -> None:
    importers: Any = bpy.ops.import_scene
    importers.gltf(filepath=path, disable_bone_shape=True, guess_original_bind_pose=False)


def _open_fbx(path: str) -> None:
    importers: Any = bpy.ops.import_scene
    importers.fbx(filepath=path)


_OPENERS: dict[str, Callable[[str], None]] = {
    ".blend": _open_blend,
    ".glb": _open_gltf,
    ".gltf": _open_gltf,
    ".vrm": _open_gltf,
    ".fbx": _open_fbx,
}
