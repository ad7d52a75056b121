"""Videos whose truth is known: a scanned head that turns, and our own heads playing real streams.

Each is rendered once, into a folder that later runs reuse.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import trimesh

from ...capture.take import SENSOR_LONG_SIDE_MM
from ...capture.video import Picture, write_video
from ...codec import read
from ...codec.body.rotations import unit
from ...head.camera import Camera
from ...head.generic import generic_head, identity_modes_mm
from ...head.model import Floats, Indices
from ...head.pose import posed_vertices, rotation_matrices
from ...head.prior import played_faps
from ...head.raster import Fragments, draw_head, rasterize_mesh, sample, uv_to_px
from ...head.reshape import reshaped
from ...head.surface import vertex_normals
from ..data import shared_data

REST_FRAMES = 12
_OVERSAMPLING = 1.5
_EASE_FRAMES = 4
_TURN_FRAMES, _MOST_FRAMES = 78, 100
_NECK_MM = np.array([0.0, -110.0, -10.0])


@dataclass(frozen=True)
class Turn:
    """The scan, at rest and then swinging by up to `reach_deg` of pitch, yaw and roll."""

    name: str
    focal_length_mm: float
    distance_mm: float
    light: tuple[float, float, float]
    noise: float
    reach_deg: tuple[float, float, float]

    def rotations(self) -> Floats:
        phase = np.linspace(0, 1, _TURN_FRAMES)[:, None]
        swings = np.sin(2 * np.pi * phase * (1.5, 1, 2)) * np.minimum(8 * phase, 1)
        angles_rad = np.pad(swings * np.radians(self.reach_deg), ((REST_FRAMES, 0), (0, 0)))
        return rotation_matrices(angles_rad)

    def video(self, folder: Path) -> Path:
        return _filmed(folder / f"{self.name}.mp4", self._pictures(), self.noise)

    def _pictures(self) -> Iterator[Picture]:
        scan = trimesh.load_mesh(shared_data("scan/head.obj"), process=False)
        texture = np.asarray(cv2.imread(str(shared_data("scan/head.jpg"))))[..., ::-1]
        texture = cv2.resize(texture, (1024, 1024), interpolation=cv2.INTER_AREA)
        assert isinstance(scan.visual, trimesh.visual.TextureVisuals)
        triangles = np.asarray(scan.faces)
        texels_px = uv_to_px(np.asarray(scan.visual.uv)[triangles], 1024, 1024)
        camera = _camera(640, 480, self.focal_length_mm)
        for rotation in self.rotations():
            vertices_mm = (scan.vertices - _NECK_MM) @ rotation.T + (0, -100, -self.distance_mm)
            fragments = rasterize_mesh(vertices_mm, triangles, camera)
            shade = _shade(fragments, vertices_mm, triangles, self.light)
            colours = sample(texture, fragments.interpolate(texels_px)) * shade
            yield fragments.picture(colours, 90.0).clip(0, 255).astype(np.uint8)


@dataclass(frozen=True)
class Performance:
    """One of our heads, at rest and then playing the start of a real `.fap` file.

    seed: picks the head. light: toward the lamp; by default it is near the camera.
    """

    stream: str
    seed: int
    light: tuple[float, float, float] | None = None
    focal_length_mm: float = 50.0

    @property
    def name(self) -> str:
        return f"{self.stream}-{self.seed}"

    def faps(self) -> Floats:
        """(T, 66)."""
        played = played_faps(read(shared_data(f"mpeg4/corpus/ascii/{self.stream}.fap")))
        eased = np.linspace(0, played[0], _EASE_FRAMES, endpoint=False)
        return np.vstack([np.zeros((REST_FRAMES, len(played[0]))), eased, played])[:_MOST_FRAMES]

    def video(self, folder: Path) -> Path:
        return _filmed(folder / f"{self.name}.mp4", self.pictures(self.faps()), noise=2.0)

    def pictures(self, faps: Floats) -> Iterator[Picture]:
        modes_mm = identity_modes_mm()
        weights = np.random.default_rng(self.seed).normal(0, 0.7, len(modes_mm))
        head = generic_head()
        head = reshaped(head, head.vertices_mm + np.tensordot(weights, modes_mm, 1))
        camera = _camera(480, 480, self.focal_length_mm)
        place_mm = np.array([0, 25, 90 + 8.6 * self.focal_length_mm])
        for vertices_mm in posed_vertices(head, faps) - place_mm:
            if self.light is None:
                yield draw_head(head, vertices_mm, camera, 110.0)
                continue
            fragments = rasterize_mesh(vertices_mm, head.triangles, camera)
            shade = fragments.picture(_shade(fragments, vertices_mm, head.triangles, self.light), 1)
            unlit = draw_head(head, vertices_mm, camera, 110.0, ambient=1)
            yield (unlit * shade).clip(0, 255).astype(np.uint8)


TURNS = (
    Turn("wide_side_light", 26.0, 450.0, (0.7, 0.2, 0.7), 2.0, (15.0, 35.0, 10.0)),
    Turn("long_top_light_noisy", 85.0, 1250.0, (-0.2, 0.7, 0.7), 5.0, (-18.0, -38.0, 12.0)),
)
PERFORMANCES = (
    Performance("xface-disgust", 1),
    Performance("xface-beg", 2),
    Performance("vreng-jag", 3),
    Performance("xface-anger", 4, (-0.5, 0.3, 0.8)),
    Performance("xface-joy", 5, (0.1, 0.6, 0.8), 30.0),
    Performance("vreng-eyes", 6),
    Performance("vreng-jag", 7, (0.4, 0.4, 0.8)),
    Performance("vreng-joy", 13, (0.0, -0.2, 1.0)),
)
HELD_OUT = (
    Performance("xface-hate", 11, (0.6, 0.1, 0.8), 35.0),
    Performance("vreng-anger", 12, (-0.3, 0.5, 0.8), 70.0),
    Performance("vreng-sad", 14, (-0.2, 0.2, 1.0), 40.0),
    Performance("greta-1-Welcome_1", 15, (0.3, 0.5, 0.8), 60.0),
)
"""Heads, streams and lamps with which no constant was chosen."""


def _camera(width_px: int, height_px: int, focal_length_mm: float) -> Camera:
    width, height = round(width_px * _OVERSAMPLING), round(height_px * _OVERSAMPLING)
    return Camera(width, height, focal_length_mm * width / SENSOR_LONG_SIDE_MM)


def _shade(
    fragments: Fragments, vertices_mm: Floats, triangles: Indices, light: tuple[float, float, float]
) -> Floats:
    lit = vertex_normals(vertices_mm, triangles) @ unit(np.array(light))
    return 0.35 + 0.75 * fragments.interpolate(lit.clip(0)[triangles][..., None])


def _filmed(path: Path, pictures: Iterable[Picture], noise: float) -> Path:
    random = np.random.default_rng(0)

    def exposed(picture: Picture) -> Picture:
        shrink = 1 / _OVERSAMPLING
        small = cv2.resize(picture, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        return with_noise(np.asarray(small, np.uint8), noise, random)

    if not path.exists():
        write_video(path, map(exposed, pictures), Fraction(25))
    return path


def with_noise(picture: Picture, deviation: float, random: np.random.Generator) -> Picture:
    noisy = picture + deviation * random.standard_normal(picture.shape, np.float32)
    return np.asarray(np.rint(noisy).clip(0, 255), np.uint8)
