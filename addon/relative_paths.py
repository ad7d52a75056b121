"""Keep the settings' `//` paths true when the scene is saved in another folder.

Blender does that for its own paths, but not for an add-on's.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

from .settings import SceneSettings


def register() -> None:
    for handlers, handler in _handlers():
        handlers.append(handler)


def unregister() -> None:
    for handlers, handler in _handlers():
        handlers.remove(handler)


def _handlers() -> list[tuple[Any, Any]]:
    on = bpy.app.handlers
    return [(on.save_pre, _before), (on.save_post, _after), (on.save_post_fail, _after)]


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _before(written: str, *_: object) -> None:
    _rebase(bpy.data.filepath, written)


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _after(written: str, *_: object) -> None:
    """After a copy or a failure, the open file is still where it was."""
    _rebase(written, bpy.data.filepath)


def _rebase(old_blend: str, new_blend: str) -> None:
    old, new = Path(old_blend).parent, Path(new_blend).parent
    if not (old_blend and new_blend) or old == new:
        return
    for settings, name in _relative_paths():
        path = os.path.normpath(bpy.path.abspath(getattr(settings, name), start=str(old)))
        try:
            setattr(settings, name, bpy.path.relpath(path, start=str(new)))
        except ValueError:  # another drive
            setattr(settings, name, path)


def _relative_paths() -> Iterator[tuple[SceneSettings, str]]:
    for scene in (scene for scene in bpy.data.scenes if not scene.library):
        for attribute in {kind.attribute for kind in SceneSettings.__subclasses__()}:
            settings = getattr(scene, attribute)
            for field in settings.bl_rna.properties:
                name = field.identifier
                if field.subtype == "FILE_PATH" and getattr(settings, name).startswith("//"):
                    yield settings, name
