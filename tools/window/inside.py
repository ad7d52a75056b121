"""Blender runs this file by its path: it plays the chapters, and exits with how many failed."""

import importlib
import importlib.util
import os
import sys
import time
import traceback
from collections.abc import Generator
from pathlib import Path
from typing import Any

import bpy


def _sibling(name: str) -> Any:
    """From a package of its own, so that `facewire` can only be the zip's."""
    if "walk" not in sys.modules:
        spec = importlib.util.spec_from_file_location("walk", Path(__file__).parent / "__init__.py")
        assert spec
        assert spec.loader
        sys.modules["walk"] = package = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
    return importlib.import_module(f"walk.{name}")


def _play(folder: str, zip_path: str, *names: str) -> Generator[float, None, int]:
    steps, user, failures = _sibling("steps"), _sibling("user").User(Path(folder)), 0
    for name in names:
        start_s = time.monotonic()
        try:
            if name == "install":
                yield from steps.install(user, zip_path)
            else:
                yield from getattr(steps, name)(user)
            print(f"walk: ok: {name} ({time.monotonic() - start_s:.0f} s)", flush=True)
        except Exception as error:
            failures += 1
            traceback.print_exc()
            print(f"walk: FAILED: {name}: {error}", flush=True)
            if name == "install":
                break
            yield from user.shoot(f"failed-{name}")
            yield from user.press("ESC")
    return failures


def _advance(pauses: Generator[float, None, int]) -> float:
    """Blender would outlive an error in a timer, and wait for ever."""
    try:
        return next(pauses)
    except StopIteration as end:
        status = end.value
    except Exception:
        traceback.print_exc()
        status = 1
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    preferences: Any = bpy.context.preferences
    preferences.view.show_splash = preferences.view.show_tooltips = False
    preferences.view.smooth_view = 0
    pauses = _play(*sys.argv[sys.argv.index("--") + 1 :])
    bpy.app.timers.register(lambda: _advance(pauses), first_interval=1, persistent=True)
