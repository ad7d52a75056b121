"""Read the X server's picture, and find a label in it. This runs inside Blender.

Blender tells no script where its buttons are. So a label is drawn with Blender's own font, and
looked for on the screen. One that is cut short or scrolled away is not found.
"""

import struct
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import blf
import bpy
import gpu
import numpy as np
from mathutils import Matrix
from numpy.typing import NDArray

_LEAST_LIKENESS = 0.8
_CLEAR_SIDES_PX = 7
"""More than a space, so that "Track" is not found in "Track with Textures"."""
_LINE_PX, _BASELINE_PX = 13, 3


class Box(NamedTuple):
    """In pixels from the screen's top left corner."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def middle(self) -> tuple[int, int]:
        return (self.left + self.right) // 2, (self.top + self.bottom) // 2


class Screen:
    def __init__(self, framebuffer: Path) -> None:
        self._framebuffer = framebuffer

    def picture(self, box: Box | None = None) -> NDArray[np.uint8]:
        """RGB, from Xvfb's file in the XWD format."""
        dump = self._framebuffer.read_bytes()
        header = struct.unpack_from(">25I", dump)
        width, height, start = header[4], header[5], header[0] + 12 * header[19]
        whole = np.frombuffer(dump, np.uint8, 4 * width * height, start).reshape(height, width, 4)
        left, top, right, bottom = box or (0, 0, width, height)
        return whole[top:bottom, left:right, 2::-1]

    def find(self, label: str, within: Box, is_turned: bool = False) -> list[tuple[int, int]]:
        """The middle of each place that shows the label, from the top down."""
        wanted = np.rot90(_drawn(label), -1) if is_turned else _drawn(label)
        # Red tells white letters from a blue button best.
        likeness = _likeness(self.picture(within)[..., 0].astype(np.float64), wanted)
        height, width = wanted.shape
        places = []
        least = max(_LEAST_LIKENESS, likeness.max(initial=0) - 0.06)
        while likeness.max(initial=0) >= least:
            y, x = divmod(int(likeness.argmax()), likeness.shape[1])
            places.append((within.left + x + width // 2, within.top + y + height // 2))
            likeness[max(y - height, 0) : y + height, max(x - width, 0) : x + width] = 0
        return sorted(places, key=lambda place: place[::-1])


@cache
def _drawn(label: str) -> NDArray[np.float64]:
    preferences: Any = bpy.context.preferences
    blf.size(0, preferences.ui_styles[0].widget.points * preferences.system.ui_scale)
    width = round(blf.dimensions(0, label)[0]) + 2 * _CLEAR_SIDES_PX
    graphics: Any = gpu
    canvas = graphics.types.GPUOffScreen(width, _LINE_PX)
    with canvas.bind(), graphics.matrix.push_pop(), graphics.matrix.push_pop_projection():
        buffer = graphics.state.active_framebuffer_get()
        buffer.clear(color=(0, 0, 0, 1))
        graphics.matrix.load_identity()
        graphics.matrix.load_projection_matrix(
            Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / width, 2 / _LINE_PX, 1, 1))
        )
        blf.position(0, _CLEAR_SIDES_PX, _BASELINE_PX, 0)
        blf.color(0, 1, 1, 1, 1)
        blf.draw(0, label)
        pixels = buffer.read_color(0, 0, width, _LINE_PX, 4, 0, "UBYTE").to_list()
    canvas.free()
    return np.array(pixels, np.float64)[::-1, :, 0]


def _likeness(picture: NDArray[np.float64], wanted: NDArray[np.float64]) -> NDArray[np.float64]:
    """The normalised correlation at each place where `wanted` fits."""

    def sums(values: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
        spectrum = np.fft.rfft2(values) * np.fft.rfft2(weights, values.shape).conj()
        rows, columns = np.maximum(np.subtract(values.shape, weights.shape) + 1, 0)
        return np.fft.irfft2(spectrum, values.shape)[:rows, :columns]

    centred, ones = wanted - wanted.mean(), np.ones_like(wanted)
    spread = sums(picture**2, ones) - sums(picture, ones) ** 2 / wanted.size
    spread = np.maximum(spread, wanted.size)
    return np.asarray(sums(picture, centred) / np.sqrt(spread) / np.linalg.norm(centred))
