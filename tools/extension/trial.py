"""Install a zip into a clean Blender profile and use it as an animator would. Run it by its path:

    BLENDER_USER_RESOURCES=$(mktemp -d) blender -b --python trial.py -- ZIP FRONT SIDE VIDEO
    BLENDER_USER_RESOURCES=$(mktemp -d) python trial.py -- ZIP FRONT SIDE VIDEO

The Python must have bpy and numpy alone, so that a library that the zip lacks is missed.
"""

import importlib.util
import os
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any

import bpy
import numpy as np

_MODULE = "bl_ext.user_default.facewire"
_HEAVY = ("av", "cv2", "ai_edge_litert", "mediapipe", "scipy")
_LEAST_MOTION_M = 0.001
ops: Any = bpy.ops


def try_out(zip_path: str, front: str, side: str, video: str, scratch: Path) -> None:
    _require(not any(map(importlib.util.find_spec, _HEAVY)), "Blender has none of our libraries")
    # So that the weights can only be the zip's.
    os.environ.update(FACEWIRE_MODELS="", XDG_CACHE_HOME=str(scratch), LOCALAPPDATA=str(scratch))
    _do(ops.extensions.package_install_files, filepath=zip_path, repo="user_default")
    _require(_MODULE in sys.modules, "the add-on is enabled")
    _require(not sys.modules.keys() & _HEAVY, "enabling it loads no heavy library")
    _do(ops.preferences.addon_disable, module=_MODULE)
    _require(not any("FACEWIRE" in name for name in dir(bpy.types)), "disabling leaves nothing")
    _do(ops.preferences.addon_enable, module=_MODULE)

    _do(ops.facewire.fit, front=front, side=side)
    _do(ops.facewire.track, filepath=video)
    _require(_motion_m() > _LEAST_MOTION_M, "the tracked head moves")
    for name in "take.fba", "take.fbz":
        _do(ops.facewire.export_clip, filepath=str(scratch / name), include_head="z" in name)
    for name in "take.fba", "take.fbz":
        ops.wm.read_homefile(use_empty=True)
        _do(ops.facewire.import_clip, filepath=str(scratch / name))
        _require(_motion_m() > _LEAST_MOTION_M, f"the head from {name} moves")

    ops.wm.read_homefile(use_empty=True)
    scene: Any = bpy.context.scene
    scene.facewire_speech.text = "How are you?"
    _do(ops.facewire.add_body)
    _do(ops.facewire.say)
    _require(_motion_m() > _LEAST_MOTION_M, "the figure speaks")


def _motion_m() -> float:
    """The farthest that a vertex of a face goes in the scene's first second or so."""
    scene: Any = bpy.context.scene
    face = next(thing for thing in scene.objects if getattr(thing.data, "shape_keys", None))
    poses = []
    for frame in range(scene.frame_start, scene.frame_start + 30, 5):
        scene.frame_set(frame)
        mesh = face.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        poses.append([vertex.co[:] for vertex in mesh.vertices])
    return float(np.ptp(poses, axis=0).max())


def _do(operator: Any, **options: object) -> None:
    start_s = time.monotonic()
    finished = operator(**options) == {"FINISHED"}
    _require(finished, f"{operator.idname_py()} ({time.monotonic() - start_s:.0f} s)")


def _require(holds: bool, claim: str) -> None:
    if not holds:
        raise AssertionError(claim)
    print(f"ok: {claim}", flush=True)


def main() -> int:
    profile = os.environ.get("BLENDER_USER_RESOURCES")
    if not profile or "--" not in sys.argv[:-4]:
        print(__doc__)
        return 2
    print(f"Blender {bpy.app.version_string}, Python {sys.version.split()[0]}, {np.__version__=}")
    zip_path, front, side, video = (str(Path(word).resolve()) for word in sys.argv[-4:])
    try:
        with tempfile.TemporaryDirectory() as scratch:
            try_out(zip_path, front, side, video, Path(scratch))
    except Exception:
        traceback.print_exc()
        return 1
    print("The zip works.")
    return 0


if __name__ == "__main__":
    status = main()
    # bpy can hang while the interpreter shuts down, and Blender would exit with 0.
    sys.stdout.flush()
    os._exit(status)
