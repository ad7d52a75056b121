"""A decoded frame's pixels as sRGB, whatever its matrix, range, dynamic range and scan."""

import threading
from functools import cache

import av
import cv2
import numpy as np
from av.video.reformatter import Colorspace, VideoReformatter
from numpy.typing import NDArray

from ...head.files.pictures import srgb_levels

Picture = NDArray[np.uint8]
"""(H, W, 3) sRGB, top row first. The top left corner is (0, 0); that pixel's centre (0.5, 0.5)."""

# Numbers from ITU-T H.273.
_PQ, _HLG, _BT2020 = 16, 18, 9
_FIRST_ODD_MATRIX = 8
"""From here on FFmpeg refuses all matrices but BT.2020's usual one."""

_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0729], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1188]]
)
"""Meant for linear light. On levels it is right for pale colours, such as the skin's."""
_WHITE_NITS, _HLG_PEAK_NITS = 203, 1000
_KNEE = 0.5
"""Of white: brighter light is squeezed, so that highlights keep some detail."""
_FIELD_BLEND = np.array([[0.25], [0.5], [0.25]], np.float32)

_per_thread = threading.local()


def to_srgb(frame: av.VideoFrame, size_px: tuple[int, int]) -> Picture:
    """There may be gaps between its rows. Any thread may call this."""
    if not hasattr(_per_thread, "reformatter"):
        _per_thread.reformatter = VideoReformatter()
    is_odd = frame.colorspace >= _FIRST_ODD_MATRIX and frame.colorspace != _BT2020
    matrix = Colorspace.ITU709 if is_odd else None
    picture = _per_thread.reformatter.reformat(
        frame, *size_px, format="rgb24", src_colorspace=matrix, dst_colorspace=matrix, threads=1
    ).to_ndarray()
    if frame.interlaced_frame:
        # Two moments share the rows. Blended, a moving edge is a blur and not a comb.
        picture = cv2.filter2D(picture, -1, _FIELD_BLEND)
    if frame.color_trc in (_PQ, _HLG):
        picture = cv2.LUT(picture, _standard_levels(frame.color_trc))
    if frame.color_primaries == _BT2020:
        picture = cv2.transform(picture, _BT2020_TO_BT709)
    return np.asarray(picture, np.uint8)


@cache
def _standard_levels(transfer: int) -> NDArray[np.uint8]:
    """The sRGB level of each of 256 HDR levels, by the curves of ITU-R BT.2100."""
    signal = np.linspace(0, 1, 256)
    if transfer == _PQ:
        power = signal ** (1 / 78.84375)
        ratio = np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)
        nits = 10_000 * ratio ** (1 / 0.1593017578125)
    else:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        nits = _HLG_PEAK_NITS * np.where(signal <= 0.5, signal**2 / 3, bright) ** 1.2
    light = nits / _WHITE_NITS
    excess = np.maximum(light - _KNEE, 0) / (1 - _KNEE)
    light = np.minimum(light, _KNEE) + (1 - _KNEE) * excess / (1 + excess)
    return np.asarray(np.rint(srgb_levels(light)), np.uint8)
