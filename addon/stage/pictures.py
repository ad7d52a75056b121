"""Quick pictures of a scene through its camera, with Workbench, which needs no graphics card."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import cv2
import numpy as np

from ...capture.video import Picture
from ...codec.progress import Progress

_BRIGHTEN_STOPS = 0.55
"""Workbench's studio light leaves a texture darker than it is."""


def render_pictures(scene: bpy.types.Scene, progress: Progress) -> Iterator[Picture]:
    """Each frame of the scene's range, at half its resolution. The render settings are changed."""
    settings: Any = scene
    settings.render.engine = "BLENDER_WORKBENCH"
    # Halving a picture smooths its edges better than Workbench's own filter, in the same time.
    settings.display.render_aa = "OFF"
    settings.view_settings.exposure = _BRIGHTEN_STOPS
    settings.render.dither_intensity = 0
    settings.render.image_settings.file_format = "BMP"
    frames = range(scene.frame_start, scene.frame_end + 1)
    with tempfile.TemporaryDirectory(prefix="facewire-") as folder:
        path = Path(folder) / "frame.bmp"
        scene.render.filepath = str(path)
        for done, frame in enumerate(frames):
            progress("Rendering", done, len(frames))
            scene.frame_set(frame)
            bpy.ops.render.render(write_still=True)
            large = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR_RGB)
            assert large is not None
            small = cv2.resize(large, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            yield np.asarray(small, np.uint8)


def beside(left: Picture, right: Picture) -> Picture:
    """Two pictures as one, with the left one scaled to the right one's height."""
    scale = len(right) / len(left)
    size_px = max(round(left.shape[1] * scale), 1), len(right)
    scaled = cv2.resize(
        left, size_px, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    )
    return np.hstack([np.asarray(scaled, np.uint8), right])
