"""MediaPipe's face detector and landmark network, run on LiteRT.

This is the one adapter to them. Running them ourselves is nearly twice as fast as MediaPipe's own
pipeline, skips its lagging filter, and leaves the choice of crop to the caller.
"""

import io
import math
import os
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import cv2
import numpy as np
from ai_edge_litert.interpreter import Interpreter
from numpy.typing import NDArray

from ... import models
from ...video import Picture
from .. import anchors

LANDMARK_COUNT = 478
LEFT_EYE_OUTER, RIGHT_EYE_OUTER = 263, 33

_DETECTOR_SIDE = 128
_LANDMARK_SIDE = 256
_CROP_PER_FACE = 1.5
"""The landmark network was trained on crops this much larger than the face."""
_MIN_SCORE = 0.5
_CLOSE_LOOK = 2.5
_CONFIRMING_SCORE = 0.7
_CONFIRMING_SHIFT = 0.5
_MIN_PRESENCE = 0.5
_SETTLED_SHIFT = 0.06
"""A face further than this share of the crop from where it was expected is read again."""
_MAX_READINGS = 3
_MOST_SHRINKING = 3.5
_SMALLEST_TILE_PX = 160
_TILE_LEVELS = 3
_SCORED_LANDMARKS = np.unique(anchors.CONTOURS + sum(anchors.IRISES, ()))

_start_lock = threading.Lock()


@dataclass(frozen=True)
class Box:
    """A square in a picture, turned clockwise by angle_rad. Around a face, it just holds it."""

    x_px: float
    """Of its centre."""
    y_px: float
    side_px: float
    angle_rad: float = 0.0

    def shift_to(self, other: "Box") -> float:
        """How far a corner moves on the way to `other`, as a share of the side."""
        centre_px = math.hypot(other.x_px - self.x_px, other.y_px - self.y_px)
        turn = math.remainder(other.angle_rad - self.angle_rad, math.tau)
        return centre_px / self.side_px + math.hypot(other.side_px / self.side_px - 1, turn) / 2

    def toward(self, other: "Box", share: float) -> "Box":
        turn = math.remainder(other.angle_rad - self.angle_rad, math.tau)
        return Box(
            self.x_px + share * (other.x_px - self.x_px),
            self.y_px + share * (other.y_px - self.y_px),
            self.side_px + share * (other.side_px - self.side_px),
            self.angle_rad + share * turn,
        )

    def scaled(self, factor: float) -> "Box":
        return Box(self.x_px, self.y_px, self.side_px * factor, self.angle_rad)

    def overlaps(self, other: "Box") -> bool:
        """Whether the two are near enough to be on the same face."""
        distance_px = math.hypot(other.x_px - self.x_px, other.y_px - self.y_px)
        return distance_px < 0.4 * max(self.side_px, other.side_px)

    def to_picture(self, side: int) -> NDArray[np.float64]:
        """(2, 3): from the coordinates of a crop of `side` pixels to the picture's."""
        cos, sin = math.cos(self.angle_rad), math.sin(self.angle_rad)
        linear = np.array([[cos, -sin], [sin, cos]]) * self.side_px / side
        return np.column_stack([linear, (self.x_px, self.y_px) - linear.sum(axis=1) * side / 2])

    def crop(self, picture: Picture, side: int) -> Picture:
        """What the box holds, upright, at `side` pixels; black beyond the picture's edge."""
        # Large boxes are sampled finely and then averaged, so that noise does not alias.
        factor = 2 if self.side_px > _MOST_SHRINKING * side else 1
        matrix = self.to_picture(side * factor)
        matrix[:, 2] += matrix[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV's pixel centres are whole
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        crop = cv2.warpAffine(picture, matrix, (side * factor, side * factor), flags=flags)
        if factor > 1:
            crop = cv2.resize(crop, (side, side), interpolation=cv2.INTER_AREA)
        return np.asarray(crop, np.uint8)


@dataclass(frozen=True, eq=False)
class Face:
    """One face in one picture.

    landmarks_px: (478, 3) in MediaPipe's numbering: x right, y down, and a depth away from the
        camera at the same scale. Landmark 263 and iris 473 are on the subject's left.
    presence: the network's belief that this is a face, from 0.5 to 1.
    box: where to look for the face in the next frame.
    """

    landmarks_px: NDArray[np.float32]
    presence: float
    box: Box


class FaceNetworks:
    """Finds faces and their landmarks in RGB pictures. Threads may share one.

    For a photo, call `find`. For a video, call `read` with the last face's box.
    """

    def __init__(self) -> None:
        with zipfile.ZipFile(io.BytesIO(models.load(models.FACE))) as bundle:
            self._detector = Network(bundle.read("face_detector.tflite"))
            self._landmarker = Network(bundle.read("face_landmarks_detector.tflite"))
            self._scorer = Network(bundle.read("face_blendshapes.tflite"))

    def find(self, picture: Picture, within: Box | None = None) -> Face | None:
        """The largest face in the picture, or the one nearest the centre of `within`.

        `within` is a rough box, such as a whole head's.
        """
        if within is None:
            faces = self.find_all(picture, tile_levels=0) or self.find_all(picture)
            return faces[0] if faces else None
        boxes = [box for box in self.detect(picture, within.scaled(2)) if box.overlaps(within)]
        for box in [*sorted(boxes, key=within.shift_to), within]:
            if face := self._read_afresh(picture, box):
                return face
        return None

    def find_all(self, picture: Picture, tile_levels: int = _TILE_LEVELS) -> list[Face]:
        """Every face, largest first. Each level of tiles finds faces half as large."""
        return self.find_in(picture, search_tiles(picture, tile_levels))

    def find_in(self, picture: Picture, tiles: list[Box], ignored: Box | None = None) -> list[Face]:
        """Every face that shows in one of the tiles, but for one at `ignored`, largest first."""
        faces: list[Face] = []
        taken = [ignored] if ignored else []
        for box in (box for tile in tiles for box in self.detect(picture, tile)):
            if any(map(box.overlaps, taken)):
                continue
            face = self._read_afresh(picture, box)
            if face is None or any(map(face.box.overlaps, taken)):
                continue
            if self.confirms(picture, face):
                faces.append(face)
                taken.append(face.box)
        return sorted(faces, key=lambda face: -face.box.side_px)

    def read(self, picture: Picture, box: Box) -> Face | None:
        """The landmarks of the face at about `box`, if there is one."""
        face = None
        for _ in range(_MAX_READINGS):
            face = self._read_once(picture, box)
            if face is None or box.shift_to(face.box) < _SETTLED_SHIFT * _CROP_PER_FACE:
                break
            box = face.box
        return face

    def confirms(self, picture: Picture, face: Face) -> bool:
        """Whether the detector agrees on a close look. The landmark network sees faces in cloth."""
        boxes = self.detect(picture, face.box.scaled(_CLOSE_LOOK), _CONFIRMING_SCORE)
        return any(face.box.shift_to(box) < _CONFIRMING_SHIFT for box in boxes)

    def detect(self, picture: Picture, tile: Box, min_score: float = _MIN_SCORE) -> list[Box]:
        """The detector's boxes in one tile, best first. It needs a face of a tenth of the tile."""
        crop = tile.crop(picture, _DETECTOR_SIDE)
        offsets, logits = self._detector.run(np.multiply(crop, 2 / 255, dtype=np.float32) - 1)
        offsets, scores = offsets.reshape(-1, 8, 2), sigmoid(logits.ravel())
        to_picture = tile.to_picture(_DETECTOR_SIDE)
        boxes: list[Box] = []
        for index in np.argsort(-scores)[: np.count_nonzero(scores > min_score)]:
            points = offsets[index, [0, 2, 3]] + _ANCHORS[index]
            centre, right_eye, left_eye = points @ to_picture[:, :2].T + to_picture[:, 2]
            side_px = float(offsets[index, 1].max()) * tile.side_px / _DETECTOR_SIDE
            box = Box(centre[0], centre[1], max(side_px, 1.0), _slope(right_eye, left_eye))
            if not any(box.overlaps(better) for better in boxes):
                boxes.append(box)
        return boxes

    def expression_scores(self, landmarks_px: NDArray[np.float32]) -> NDArray[np.float32]:
        """MediaPipe's 52 blendshape scores, in its order. They serve as hints only."""
        return self._scorer.run(landmarks_px[_SCORED_LANDMARKS, :2])[0]

    def _read_afresh(self, picture: Picture, rough: Box) -> Face | None:
        """The crop sways the landmarks a little, so a new face is read again from its own box."""
        face = self.read(picture, rough)
        return face and self.read(picture, face.box)

    def _read_once(self, picture: Picture, box: Box) -> Face | None:
        region = box.scaled(_CROP_PER_FACE)
        crop = region.crop(picture, _LANDMARK_SIDE)
        points, logit, _ = self._landmarker.run(np.multiply(crop, 1 / 255, dtype=np.float32))
        presence = float(sigmoid(logit.ravel())[0])
        if presence < _MIN_PRESENCE:
            return None
        to_picture = region.to_picture(_LANDMARK_SIDE)
        landmarks = points.reshape(LANDMARK_COUNT, 3)
        landmarks[:, :2] = landmarks[:, :2] @ to_picture[:, :2].T + to_picture[:, 2]
        landmarks[:, 2] *= region.side_px / _LANDMARK_SIDE
        angle = _slope(landmarks[RIGHT_EYE_OUTER], landmarks[LEFT_EYE_OUTER])
        return Face(landmarks, presence, box_around(landmarks, angle))


def search_tiles(picture: Picture, levels: int = _TILE_LEVELS) -> list[Box]:
    """The whole picture, then ever smaller squares that overlap and cover it."""
    height, width = picture.shape[:2]
    tiles = [Box(width / 2, height / 2, max(width, height))]
    for level in range(1, levels + 1):
        side = max(width, height) / 2**level
        if side >= _SMALLEST_TILE_PX:
            columns, rows = _tile_centres(width, side), _tile_centres(height, side)
            tiles += [Box(x, y, side) for y in rows for x in columns]
    return tiles


def _tile_centres(length: int, side: float) -> list[float]:
    if length <= side:
        return [length / 2]
    count = math.ceil((length - side) / (0.75 * side)) + 1
    return [float(centre) for centre in np.linspace(side / 2, length - side / 2, count)]


class Network:
    """One network, with an interpreter for each thread that runs it."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._local = threading.local()

    def run(self, values: NDArray[np.float32]) -> list[NDArray[np.float32]]:
        local = self._local
        if not hasattr(local, "interpreter"):
            with _start_lock, _native_errors_hidden():
                local.interpreter = Interpreter(model_content=self._content, num_threads=1)
                local.interpreter.allocate_tensors()
            local.input = local.interpreter.get_input_details()[0]["index"]
            local.outputs = [entry["index"] for entry in local.interpreter.get_output_details()]
        local.interpreter.set_tensor(local.input, values[None])
        local.interpreter.invoke()
        return [local.interpreter.get_tensor(index) for index in local.outputs]


@contextmanager
def _native_errors_hidden() -> Iterator[None]:
    """LiteRT announces itself on the process's stderr, and has no switch for that."""
    try:
        saved = os.dup(2)
    except OSError:  # a windowed process has no stderr
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def anchor_grid(side: int, cells: int, per_cell: int) -> NDArray[np.float64]:
    centres = (np.arange(cells) + 0.5) * side / cells
    return np.array([(x, y) for y in centres for x in centres for _ in range(per_cell)])


_ANCHORS = np.concatenate([anchor_grid(_DETECTOR_SIDE, 16, 2), anchor_grid(_DETECTOR_SIDE, 8, 6)])
"""(896, 2): the places in its input from which the detector measures its boxes."""


def sigmoid(logits: NDArray[np.float32]) -> NDArray[np.float64]:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2), np.float64)


def _slope(right_px: NDArray[np.float32], left_px: NDArray[np.float32]) -> float:
    return math.atan2(left_px[1] - right_px[1], left_px[0] - right_px[0])


def box_around(landmarks_px: NDArray[np.float32] | NDArray[np.float64], angle: float) -> Box:
    axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    upright = axes @ landmarks_px[:, :2].T
    low, high = upright.min(axis=1), upright.max(axis=1)
    x_px, y_px = (low + high) / 2 @ axes
    return Box(float(x_px), float(y_px), max(float((high - low).max()), 1.0), angle)
