"""MediaPipe's networks for the body and the hand, run on LiteRT in crops of our choice."""

import io
import math
import struct
import zipfile
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from ....head.model import Floats
from ... import models
from ...face.seeing.networks import Box, Network, anchor_grid, box_around, sigmoid
from ...video import Picture
from ..landmarks import BODY_LANDMARK_COUNT, HAND_WRIST, KNUCKLES, TWINS, Landmarks

_BODY_SIDE, _HAND_SIDE = 256, 224
_MIN_SCORE = 0.5
# How each network's crops were framed in training.
_CROP_PER_BODY_RADIUS = 2.5
_CROP_PER_PALM, _PALM_SHIFT = 2.6, 0.5
_CROP_PER_HAND, _HAND_SHIFT = 2.0, 0.1
_FINGER_PER_CROP = 0.06
_HAND_WITHOUT_TIPS = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]

_HEATMAP_REACH = np.arange(-3, 4)
_OUTPUTS_WITH_MASK = struct.pack("<6i", 5, 337, 342, 297, 298, 339)
_OUTPUTS_WITHOUT_MASK = struct.pack("<6i", 4, 337, 342, 298, 339, 0)
"""The pose network's list of outputs. Left off it, the silhouette is never computed."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A body or a hand in one picture.

    presence: the network's belief that it is there, from 0.5 to 1.
    box: the crop in which to read it next.
    leftness: for a hand, the belief that it is a left one.
    """

    landmarks: Landmarks
    presence: float
    box: Box
    leftness: float = 0.5


class BodyNetworks:
    """Finds bodies and their 33 landmarks in RGB pictures. Threads may share one."""

    def __init__(self) -> None:
        with zipfile.ZipFile(io.BytesIO(models.load(models.POSE))) as bundle:
            grids = ((28, 2), (14, 2), (7, 6))
            self._detector = _Detector(bundle.read("pose_detector.tflite"), 224, grids, black=-1)
            content = bundle.read("pose_landmarks_detector.tflite")
        self._landmarker = Network(content.replace(_OUTPUTS_WITH_MASK, _OUTPUTS_WITHOUT_MASK))

    def detect(self, picture: Picture, tile: Box) -> list[Box]:
        """A crop for each body whose head shows in the tile, best first."""
        return [_body_crop(*points[:2]) for _, points in self._detector.run(picture, tile)]

    def read(self, picture: Picture, box: Box, mirrored: bool = False) -> Reading | None:
        """The body in the crop. Shown its mirror image, the network makes other errors."""
        crop = box.crop(picture, _BODY_SIDE)
        values = np.multiply(crop[:, ::-1] if mirrored else crop, 1 / 255, dtype=np.float32)
        table, presence, heatmaps, shape_m = self._landmarker.run(values)
        if presence.item() < _MIN_SCORE:
            return None
        table, shape_m = table.reshape(-1, 5), shape_m.reshape(-1, 3)[:BODY_LANDMARK_COUNT]
        points = _on_heatmaps(table[:, :2], heatmaps[0])
        if mirrored:
            points[:, 0] = _BODY_SIDE - points[:, 0]
            shape_m[:, 0] *= -1
        points_px = _in_picture(points, box, _BODY_SIDE)
        order = TWINS if mirrored else np.arange(BODY_LANDMARK_COUNT)
        visibility = sigmoid(table[order, 3])
        landmarks = Landmarks(points_px[order], _upright_mm(shape_m[order], box), visibility)
        return Reading(landmarks, presence.item(), _body_crop(*points_px[BODY_LANDMARK_COUNT:][:2]))


class HandNetworks:
    """Finds hands and their 21 landmarks in RGB pictures. Threads may share one."""

    def __init__(self) -> None:
        with zipfile.ZipFile(io.BytesIO(models.load(models.HAND))) as bundle:
            grids = ((24, 2), (12, 6))
            self._detector = _Detector(bundle.read("hand_detector.tflite"), 192, grids, black=0)
            self._landmarker = Network(bundle.read("hand_landmarks_detector.tflite"))

    def detect(self, picture: Picture, tile: Box) -> list[Box]:
        """A crop for each palm in the tile, best first."""
        return [
            _raised(replace(palm, angle_rad=heading(points[0], points[2])), _PALM_SHIFT).scaled(
                _CROP_PER_PALM
            )
            for palm, points in self._detector.run(picture, tile)
        ]

    def read(self, picture: Picture, box: Box, other: Reading | None = None) -> Reading | None:
        """The hand in the crop. An `other` hand is painted out, lest it be read in its stead."""
        crop = box.crop(picture, _HAND_SIDE)
        if other:
            _paint_out(crop, box, other)
        values = np.multiply(crop, 1 / 255, dtype=np.float32)
        points, presence, rightness, shape_m = self._landmarker.run(values)
        if presence.item() < _MIN_SCORE:
            return None
        points_px = _in_picture(points.reshape(-1, 3)[:, :2].astype(np.float64), box, _HAND_SIDE)
        trust = np.full(len(points_px), presence.item())
        landmarks = Landmarks(points_px, _upright_mm(shape_m.reshape(-1, 3), box), trust)
        return Reading(landmarks, presence.item(), _hand_crop(points_px), 1 - rightness.item())


def heading(start_px: Floats, end_px: Floats) -> float:
    """The angle of a Box in which the way from start to end points up."""
    return math.atan2(end_px[0] - start_px[0], start_px[1] - end_px[1])


class _Detector:
    """A single-shot detector. grids: cells a side, and anchors a cell; black: its input for 0."""

    def __init__(
        self, content: bytes, side: int, grids: tuple[tuple[int, int], ...], black: int
    ) -> None:
        self._network, self._side, self._black = Network(content), side, black
        self._anchors = np.concatenate([anchor_grid(side, *grid) for grid in grids])

    def run(self, picture: Picture, tile: Box) -> list[tuple[Box, Floats]]:
        """Each find's box and key points, best first."""
        crop = tile.crop(picture, self._side)
        values = np.multiply(crop, (1 - self._black) / 255, dtype=np.float32) + self._black
        offsets, logits = self._network.run(values)
        offsets, scores = offsets.reshape(len(self._anchors), -1, 2), sigmoid(logits.ravel())
        finds: list[tuple[Box, Floats]] = []
        for index in np.argsort(-scores)[: np.count_nonzero(scores > _MIN_SCORE)]:
            points_px = _in_picture(offsets[index] + self._anchors[index], tile, self._side)
            side_px = float(offsets[index, 1].max()) * tile.side_px / self._side
            box = Box(points_px[0, 0], points_px[0, 1], max(side_px, 1.0))
            if not any(box.overlaps(better) for better, _ in finds):
                finds.append((box, points_px[2:]))
        return finds


def _on_heatmaps(points: NDArray[np.float32], logits: NDArray[np.float32]) -> Floats:
    """(L, 2) points of a crop, each moved to the centre of its heatmap's peak if one is near."""
    cell = _BODY_SIDE / len(logits)
    columns, rows = (np.floor(points.T / cell).astype(int))[..., None] + _HEATMAP_REACH
    columns, rows = columns[:, None, :], rows[:, :, None]
    inside = (np.minimum(columns, rows) >= 0) & (np.maximum(columns, rows) < len(logits))
    own = np.arange(len(points))[:, None, None]
    heat = sigmoid(logits[rows % len(logits), columns % len(logits), own]) * inside
    centres = np.column_stack([(heat * way).sum(axis=(1, 2)) for way in (columns, rows)])
    centres *= cell / (heat.sum(axis=(1, 2))[:, None] + 1e-9)
    return np.where(heat.max(axis=(1, 2))[:, None] > _MIN_SCORE, centres, points)


def _in_picture(points: Floats, box: Box, side: int) -> Floats:
    matrix = box.to_picture(side)
    points_px: Floats = points @ matrix[:, :2].T + matrix[:, 2]
    return points_px


def _paint_out(crop: Picture, box: Box, hand: Reading) -> None:
    to_crop = cv2.invertAffineTransform(box.to_picture(len(crop)))
    points = hand.landmarks.points_px @ to_crop[:, :2].T + to_crop[:, 2]
    outline = cv2.convexHull(np.rint(points).astype(np.int32))
    surround = np.median(np.vstack([crop[0], crop[-1], crop[:, 0], crop[:, -1]]), axis=0).tolist()
    finger_width = _FINGER_PER_CROP * len(crop) * hand.box.side_px / box.side_px
    cv2.fillConvexPoly(crop, outline, surround)
    cv2.polylines(crop, [outline], True, surround, max(1, round(finger_width)))


def _upright_mm(shape_m: NDArray[np.float32], box: Box) -> Floats:
    """From a crop's axes, with y down and z away, to those of Landmarks."""
    cos, sin = math.cos(box.angle_rad), math.sin(box.angle_rad)
    shape_mm: Floats = 1000 * shape_m @ np.array([[cos, -sin, 0], [-sin, -cos, 0], [0, 0, -1]])
    return shape_mm


def _body_crop(hips_px: Floats, top_px: Floats) -> Box:
    side_px = max(math.dist(hips_px, top_px) * _CROP_PER_BODY_RADIUS, 1.0)
    return Box(hips_px[0], hips_px[1], side_px, heading(hips_px, top_px))


def _hand_crop(points_px: Floats) -> Box:
    angle = heading(points_px[HAND_WRIST], points_px[KNUCKLES[:3]].mean(axis=0))
    hand = box_around(points_px[_HAND_WITHOUT_TIPS], angle)
    return _raised(hand, _HAND_SHIFT).scaled(_CROP_PER_HAND)


def _raised(box: Box, share: float) -> Box:
    reach_px = share * box.side_px
    x_px, y_px = reach_px * math.sin(box.angle_rad), -reach_px * math.cos(box.angle_rad)
    return replace(box, x_px=box.x_px + x_px, y_px=box.y_px + y_px)
