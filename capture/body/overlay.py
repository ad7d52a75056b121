"""Draw the tracked skeleton over the video."""

from collections.abc import Iterator
from functools import partial

import cv2
import numpy as np

from ...head.camera import Camera
from ...head.model import Floats
from ..face.overlay import Drawing
from ..video import Picture
from .solving.anatomy import LANDMARK_OF, SIDES, body_linkage
from .solving.fingers import BONES, hand_linkage
from .tracking import TrackedBody

_LEFT_RGB, _RIGHT_RGB, _MIDDLE_RGB = (255, 170, 40), (60, 200, 255), (240, 240, 240)
_ACROSS = ("shoulder", "hip")
_ALONG = (
    ("hip", "shoulder"), ("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"),
    ("knee", "ankle"), ("ankle", "heel"), ("heel", "toe"), ("toe", "ankle"),
)  # fmt: skip
_BATCH_FRAMES = 256
_SUBPIXEL_BITS = 4
_PICTURE_PER_LINE = 350

Stroke = tuple[Floats, tuple[int, int, int], bool]
"""(N, 2, 2) lines in pixels, their colour, and whether they are thin."""


def skeleton_drawings(tracked: TrackedBody) -> Iterator[Drawing]:
    """For each frame, the performer's bones that are in view: orange on the left, else blue."""
    lens, performance, linkage = tracked.take.camera, tracked.performance, body_linkage()
    camera, seen = Camera(lens.width_px, lens.height_px, lens.focal_px), performance.seen
    groups = [([(f"l_{site}", f"r_{site}") for site in _ACROSS], _MIDDLE_RGB)]
    for side, colour in zip(SIDES, (_LEFT_RGB, _RIGHT_RGB), strict=True):
        groups.append(([(f"{side}_{start}", f"{side}_{end}") for start, end in _ALONG], colour))

    for first in range(0, tracked.take.frame_count, _BATCH_FRAMES):
        batch = slice(first, first + _BATCH_FRAMES)
        body_px = camera.project(linkage.points_mm(performance.body[batch]))
        layers = []
        for bones, colour in groups:
            marks = [[LANDMARK_OF[site] for site in bone] for bone in bones]
            lines_px = body_px[:, [linkage.indices(*bone) for bone in bones]]
            layers.append((lines_px, seen.body.trust[batch][:, marks].any(axis=2), colour, False))
        for index, colour in enumerate((_LEFT_RGB, _RIGHT_RGB)):
            shown = seen.hands[index].trust[batch][:, BONES].all(axis=2)
            if shown.any():
                hand_mm = hand_linkage(SIDES[index]).points_mm(performance.hands[index][batch])
                layers.append((camera.project(hand_mm)[:, BONES], shown, colour, True))
        for frame in range(len(body_px)):
            strokes = [(px[frame, shown[frame]], rgb, thin) for px, shown, rgb, thin in layers]
            yield partial(_draw, strokes)


def _draw(strokes: list[Stroke], picture: Picture) -> None:
    width = max(2, round(max(picture.shape) / _PICTURE_PER_LINE))
    reach_px = 4 * max(picture.shape)
    for lines_px, colour, thin in strokes:
        lines = np.rint((lines_px.clip(-reach_px, reach_px) - 0.5) * 2**_SUBPIXEL_BITS)
        pen = colour, width // 2 if thin else width, cv2.LINE_AA, _SUBPIXEL_BITS
        cv2.polylines(picture, list(lines.astype(np.int32)), False, *pen)
