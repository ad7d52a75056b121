import wave
from fractions import Fraction

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from facewire.addon.animation import sample
from facewire.addon.character.skeleton import head_points_m
from facewire.addon.jobs.tracking import describe_footage
from facewire.addon.stage.footage import mirror_footage, show_footage
from facewire.addon.takes import StoredTake, mark_gaps
from facewire.addon.versions import active_curves
from facewire.capture.options import FinishOptions
from facewire.capture.take import RawTake, TakeCamera
from facewire.capture.video import Video, write_video
from facewire.codec import FacewireWarning
from facewire.head.camera import Camera
from facewire.tests.addon.fixtures import write_beep
from facewire.tests.capture.test_video import with_display_matrix

pytestmark = pytest.mark.blender

CAMERA = TakeCamera(320, 400, 700.0, (30.0, -20.0, -600.0))


def raw_take(start_s=0.0):
    seen = np.ones(90)
    seen[30:60] = 0
    values = 300 + np.random.default_rng(0).normal(0, 20, (90, 2))
    trust = np.column_stack([seen, seen])
    channels = ("open_jaw", "close_t_l_eyelid")
    return RawTake(Fraction(30), channels, values, trust, seen, CAMERA, start_s, 0)


@pytest.fixture
def take(character, scene, own_video):
    stored = StoredTake.store(character, scene, raw_take(), describe_footage(own_video, None))
    stored.key(scene, FinishOptions())
    return stored


def test_settings_change_the_keys_with_no_tracking_and_no_litter(take, character, scene):
    settings, smooth = scene.facewire_capture, sample(character, scene)
    settings.smoothing = 0
    raw = sample(character, scene)
    assert np.diff(raw["open_jaw"][:30]).std() > 2 * np.diff(smooth["open_jaw"][:30]).std()
    settings.parts.mouth_gain = 0.5
    assert sample(character, scene)["open_jaw"] == pytest.approx(raw["open_jaw"] / 2)
    bpy.ops.facewire.add_gain()
    settings.channel_gains[0].channel, settings.channel_gains[0].gain = "open_jaw", 4
    assert sample(character, scene)["open_jaw"] == pytest.approx(raw["open_jaw"] * 2)
    settings.mirror, settings.parts.use_mouth = True, False
    assert sample(character, scene).channels == ("close_t_r_eyelid",)
    assert sorted(bpy.data.actions.keys()) == ["wink é Bones", "wink é Face"]


def test_edited_keys_are_never_replaced_silently_and_never_lost(take, character, scene):
    animation = character.shape_keys.animation_data
    edited = animation.action
    active_curves(animation)[0].keyframe_points[3].co.y = 0.9
    scene.facewire_capture.smoothing = 5
    assert animation.action == edited
    bpy.ops.facewire.update_keys()
    assert animation.action != edited
    assert edited.use_fake_user
    assert take.keys_are_untouched()


def test_an_action_with_a_fake_user_is_kept(take, character, scene):
    character.shape_keys.animation_data.action.use_fake_user = True
    scene.facewire_capture.smoothing = 5
    assert len(bpy.data.actions) == 4


def test_keying_again_leaves_the_take_and_the_range_where_they_are(take, character, scene):
    scene.frame_start, scene.frame_end = 10, 20
    scene.facewire_capture.smoothing = 2
    assert (scene.frame_start, scene.frame_end) == (10, 20)
    assert character.shape_keys.animation_data.action.frame_range[0] == 1


def test_long_gaps_are_reported_and_marked(scene):
    for _ in range(2):
        with pytest.warns(FacewireWarning, match="frames 25-48"):
            mark_gaps(scene, raw_take())
    assert [marker.frame for marker in scene.timeline_markers] == [25]


@pytest.mark.parametrize("resolution", [(1920, 1080), (500, 1000)])
def test_the_camera_sees_the_head_where_the_tracker_did(character, scene, own_video, resolution):
    scene.render.resolution_x, scene.render.resolution_y = resolution
    show_footage(character, scene, raw_take(), describe_footage(own_video, None))
    bpy.context.view_layer.update()
    point_mm = np.array([40.0, 60.0, 80.0])
    u, v, _ = world_to_camera_view(scene, scene.camera, Vector(head_points_m(point_mm)))
    scale = min(resolution[0] / 320, resolution[1] / 400)
    from_centre_px = np.array([u - 0.5, 0.5 - v]) * resolution / scale
    expected_px = Camera(320, 400, 700.0).project(point_mm + CAMERA.origin_mm)
    assert from_centre_px + np.array([160, 200]) == pytest.approx(expected_px, abs=0.01)


def test_video_and_sound_keep_time_in_a_scene_of_another_rate(character, scene, tmp_path):
    video, pictures = tmp_path / "beep.mp4", [np.zeros((40, 32, 3), np.uint8)] * 30
    write_video(video, pictures, Fraction(30), write_beep(tmp_path / "beep.wav", start_s=0.6))
    scene.frame_start, scene.frame_end = 5, 28
    for _ in range(2):
        show_footage(character, scene, raw_take(start_s=0.1), describe_footage(video, None))
    scene.frame_set(5 + 12)
    [background] = scene.camera.data.background_images
    assert background.image_user.frame_offset == round((0.1 + 0.5) * 30)
    assert scene.camera.data.animation_data.drivers[0].driver.is_simple_expression

    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM")
    with wave.open(str(tmp_path / "mix.wav")) as mix:
        left = np.frombuffer(mix.readframes(mix.getnframes()), "<i2")[::2]
        assert np.argmax(np.abs(left) > 2000) / mix.getframerate() == pytest.approx(0.5, abs=0.012)


@pytest.mark.parametrize("matrix", [(0, 1, -1, 0), (-1, 0, 0, 1), (0, 1, 1, 0)])
def test_a_turned_or_flipped_video_lies_behind_the_head_as_tracked(
    character, scene, tmp_path, matrix
):
    video = with_display_matrix(tmp_path / "a.mp4", matrix)
    show_footage(character, scene, raw_take(), describe_footage(video, None))
    [background] = scene.camera.data.background_images
    tracked = next(Video(video).frames()).rgb()[..., 0] / 255
    loaded = np.reshape(background.image.pixels[:][::4], background.image.size[:][::-1])[::-1]
    for mirror in False, True, False:
        mirror_footage(character, mirror)
        shown = loaded[:: -1 if background.use_flip_y else 1, :: -1 if background.use_flip_x else 1]
        shown = np.rot90(shown, -round(background.rotation / (np.pi / 2)))
        assert np.abs(shown - tracked[:, :: -1 if mirror else 1]).mean() < 0.02
