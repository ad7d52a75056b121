from fractions import Fraction

import numpy as np
import pytest

from facewire.capture.video import write_video
from facewire.codec import Clip
from facewire.codec.tables import FAP_NAMES
from facewire.head.camera import Camera
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.prior import face_prior
from facewire.head.raster import draw_head

HOLD_FRAMES = 4
POSES = {
    "rest": {},
    "jaw": {"jawOpen": 0.45},
    "rest again": {},
    "blink": {"close_t_l_eyelid": 1024, "close_t_r_eyelid": 1024},
    "turned": {"head_yaw": 30_000},
    "wink": {"close_t_l_eyelid": 1024},
    "glance": {"yaw_l_eyeball": 35_000, "yaw_r_eyeball": 35_000},
    "tilted": {"head_roll": 20_000, "HumanoidRoot_tr_lateral": 25},
}


class Acted:
    """A video of our own head, which holds each of POSES for a few frames."""

    camera = Camera(320, 320, 320 * 40 / 36)

    def __init__(self, path):
        head, prior = generic_head(), face_prior()
        units = dict(zip(prior.unit_names, prior.unit_faps, strict=True))
        self.path, self.pictures, self.points_px = path, {}, {}
        for name, pose in POSES.items():
            faps = np.array([[pose.get(fap, 0.0) for fap in FAP_NAMES]])
            faps += sum(weight * units[unit] for unit, weight in pose.items() if unit in units)
            place_mm = [pose.get("HumanoidRoot_tr_lateral", 0), -20, -400]
            vertices_mm = posed_vertices(head, faps)[0] + place_mm
            self.pictures[name] = draw_head(head, vertices_mm, self.camera, 110.0)
            self.points_px[name] = self.camera.project(vertices_mm[head.feature_vertices])
        held = [picture for picture in self.pictures.values() for _ in range(HOLD_FRAMES)]
        self.frame_count = write_video(path, held, Fraction(25))

    def frame(self, pose):
        return list(POSES).index(pose) * HOLD_FRAMES + 2

    def at(self, clip: Clip, pose):
        return dict(zip(clip.channels, clip.values[self.frame(pose)], strict=True))


@pytest.fixture(scope="session")
def acted(tmp_path_factory):
    return Acted(tmp_path_factory.mktemp("acted") / "顔 é 100%d.mp4")


@pytest.fixture
def film(tmp_path):
    def write(pictures, fps=10):
        write_video(tmp_path / "film.mp4", pictures, Fraction(fps))
        return tmp_path / "film.mp4"

    return write
