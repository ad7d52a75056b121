from fractions import Fraction

import bpy
import cv2
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view

from facewire.addon.animation import sample
from facewire.addon.character import characters_in
from facewire.benchmarks.body.film import film
from facewire.capture.video import Video, write_video
from facewire.tests.capture.body.acting import WAVE, posture

pytestmark = pytest.mark.blender
SIDE_PX = 480


@pytest.fixture(scope="module")
def tilted_wave(tmp_path_factory):
    """The figure with its left hand raised, filmed askew; and the pixel of its shoes."""
    folder = tmp_path_factory.mktemp("wave")
    film(folder / "level.mp4", posture(**WAVE)[None], 10, side_px=SIDE_PX)
    turn = cv2.getRotationMatrix2D((SIDE_PX / 2, SIDE_PX / 2), 20, 1)
    level = next(Video(folder / "level.mp4").frames()).rgb()
    picture = cv2.warpAffine(level, turn, (SIDE_PX, SIDE_PX), borderMode=cv2.BORDER_REPLICATE)
    write_video(folder / "tilted.mp4", [picture] * 4, Fraction(24))
    rows, columns = np.nonzero(picture[SIDE_PX * 3 // 4 :, :, 2] > 178)
    return folder / "tilted.mp4", (columns.mean(), rows.mean() + SIDE_PX * 3 // 4)


def place(rig, bone):
    bpy.context.view_layer.update()
    return rig.matrix_world @ rig.pose.bones[bone].head


def test_a_tracked_body_stands_level_lies_on_its_video_and_mirrors(scene, tilted_wave, weights):
    video, (shoes_x_px, shoes_y_px) = tilted_wave
    scene.render.resolution_x = scene.render.resolution_y = SIDE_PX
    settings = scene.facewire_capture
    settings.use_body = True
    assert bpy.ops.facewire.track(filepath=str(video)) == {"FINISHED"}
    [character] = characters_in(scene)
    for mirror, raised, lowered in ((False, "l", "r"), (True, "r", "l")):
        settings.mirror = mirror
        scene.frame_set(scene.frame_start + 1)
        rig = character.rig
        assert place(rig, f"{raised}_wrist").z > place(rig, f"{lowered}_wrist").z + 0.5
        feet = (place(rig, "l_midtarsal") + place(rig, "r_midtarsal")) / 2
        assert abs(place(rig, "skullbase").x - feet.x) < 0.15
        x, y, _ = world_to_camera_view(scene, scene.camera, feet)
        seen_px = (1 - x if mirror else x) * SIDE_PX, (1 - y) * SIDE_PX
        assert seen_px == pytest.approx((shoes_x_px, shoes_y_px), abs=20)


def test_the_upper_body_switch_rests_the_legs(scene, tilted_wave, weights):
    scene.facewire_capture.use_body = scene.facewire_capture.upper_body = True
    bpy.ops.facewire.track(filepath=str(tilted_wave[0]))
    clip = sample(characters_in(scene)[0], scene)
    assert clip["l_elbow_flexion"].min() > 80_000
    assert not clip.table(["l_hip_flexion", "r_knee_flexion"]).any()
