import bpy
import pytest

from facewire.addon.animation import sample
from facewire.addon.character import characters_in

pytestmark = pytest.mark.blender


def test_track_keys_a_wink_on_its_own_side_in_one_undo_step(scene, own_video, weights):
    bpy.ops.wm.save_as_mainfile(filepath=str(own_video.with_name("scene.blend")))
    settings = scene.facewire_capture
    settings.video = f"//{own_video.name}"
    settings.use_range, settings.first_frame, settings.last_frame = True, 1, 11
    bpy.ops.ed.undo_push(message="Start")
    assert bpy.ops.facewire.track("EXEC_DEFAULT", True) == {"FINISHED"}
    [character] = characters_in(scene)
    clip = sample(character, scene)
    assert (clip.fps, clip.frame_count, scene.render.fps) == (30, 11, 24)
    assert clip["close_t_l_eyelid"][6] > clip["close_t_r_eyelid"][6] + 200
    assert scene.camera.data.background_images[0].image.source == "MOVIE"
    bpy.ops.ed.undo()
    assert len(bpy.data.objects) == 0


def test_a_file_that_is_no_video_changes_nothing(scene, tmp_path, weights):
    (tmp_path / "notes.mp4").write_text("Not a video")
    with pytest.raises(RuntimeError, match=r"^Error: \S*notes\.mp4 is not a video"):
        bpy.ops.facewire.track(filepath=str(tmp_path / "notes.mp4"))
    assert (len(bpy.data.objects), scene.facewire_capture.video) == (0, "")


def test_track_asks_for_a_video(scene):
    with pytest.raises(RuntimeError, match="No video is chosen"):
        bpy.ops.facewire.track()


def test_nothing_is_downloaded_without_online_access(scene):
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.facewire.download_weights()
