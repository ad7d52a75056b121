"""Register with Blender all that `addon/settings`, `ops` and `panels` define.

A module there needs no listing. Its classes named FACEWIRE_* are registered in the order in which
it defines them, and then its own `register()` is called if it has one, as for a menu entry.
"""

import importlib
import pkgutil
from collections.abc import Iterator
from contextlib import ExitStack
from types import ModuleType
from typing import Any

import bpy

from .addon import relative_paths, worker
from .addon.settings import SceneSettings

_PACKAGES = ("addon.settings", "ops", "panels")
_undo = ExitStack()


def register() -> None:
    modules = [module for package in _PACKAGES for module in _modules_in(package)]
    classes = [kind for module in modules for kind in _classes_in(module)]
    with ExitStack() as undo:
        # A sub-panel needs its parent first.
        for kind in sorted(classes, key=lambda kind: bool(getattr(kind, "bl_parent_id", ""))):
            bpy.utils.register_class(kind)
            undo.callback(bpy.utils.unregister_class, kind)
            if issubclass(kind, SceneSettings):
                pointer: Any = bpy.props.PointerProperty
                setattr(bpy.types.Scene, kind.attribute, pointer(type=kind))
                undo.callback(delattr, bpy.types.Scene, kind.attribute)
        for module in *modules, relative_paths:
            if hasattr(module, "register"):
                module.register()
            if hasattr(module, "unregister"):
                undo.callback(module.unregister)
        undo.callback(worker.stop_all)
        _undo.push(undo.pop_all())


def unregister() -> None:
    _undo.close()


def _modules_in(name: str) -> Iterator[ModuleType]:
    package = importlib.import_module(f".{name}", __package__)
    for entry in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        yield importlib.import_module(entry.name)


def _classes_in(module: ModuleType) -> list[type]:
    return [
        member
        for name, member in vars(module).items()
        if name.startswith("FACEWIRE_") and getattr(member, "__module__", "") == module.__name__
    ]
