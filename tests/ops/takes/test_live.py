import threading
from contextlib import closing
from fractions import Fraction

import bpy
import pytest

from facewire.addon import worker
from facewire.addon.animation import sample
from facewire.addon.animation.posing import Poser
from facewire.addon.character import characters_in
from facewire.addon.live import LiveSession
from facewire.capture.video import Video, write_video
from facewire.codec import Clip
from facewire.codec.stream.address import Address
from facewire.codec.stream.frames import LiveFrame
from facewire.codec.stream.sender import Sender

pytestmark = pytest.mark.blender


def test_a_frame_is_shown_without_keys_and_the_pose_is_put_back(character, scene):
    keys = character.shape_keys.key_blocks
    keys["raise_l_i_eyebrow"].value = 0.25
    poser = Poser.of_head(character)
    assert poser.show(Clip.from_channels(30, {"viseme_select1": [10], "head_yaw": [20_000]}))
    bpy.context.view_layer.update()
    assert (keys["open_jaw"].value > 0.3, keys["raise_l_i_eyebrow"].value) == (True, 0)
    assert character.bones["head"].matrix_basis.to_quaternion().angle == pytest.approx(0.2, 1e-3)
    poser.release()
    assert (keys["open_jaw"].value, keys["raise_l_i_eyebrow"].value) == (0, 0.25)
    assert not bpy.data.actions


@pytest.fixture
def opening_jaw(scene):
    """A sender at the panel's address."""

    def serve():
        with closing(sender):
            sender.wait_for_receiver()
            for number in range(40):
                sender.send(LiveFrame(Fraction(30), {"open_jaw": 12 * number}))

    sender = Sender(Address(port=0))
    threading.Thread(target=serve, daemon=True).start()
    scene.facewire_live.address = str(sender.address)


def test_receive_drives_and_keys_the_animators_own_character(scene, opening_jaw, monkeypatch):
    bpy.ops.mesh.primitive_monkey_add()
    own = bpy.context.object
    own.shape_key_add(name="Basis")
    jaw = own.shape_key_add(name="jawOpen", from_mix=False)
    jaw.value = 0.0
    jaw.data[0].co.z -= 0.1
    shown, show = [], Poser.show
    monkeypatch.setattr(Poser, "show", lambda *both: (show(*both), shown.append(jaw.value))[0])
    assert bpy.ops.facewire.receive(record=True) == {"FINISHED"}
    assert (shown[-1] > 0.25, jaw.value, characters_in(scene)) == (True, 0, [])
    scene.frame_set(scene.frame_end)
    assert jaw.value == pytest.approx(shown[-1], abs=0.02)


def test_receive_records_a_stream_in_one_undo_step(character, scene, opening_jaw):
    bpy.ops.ed.undo_push(message="Start")
    assert bpy.ops.facewire.receive("EXEC_DEFAULT", True, record=True, seconds=1) == {"FINISHED"}
    assert sample(character, scene)["open_jaw"] == pytest.approx(range(0, 360, 12), abs=0.01)
    assert (worker.running, LiveSession.current) == ([], None)
    bpy.ops.ed.undo()
    assert not bpy.data.actions


def test_a_video_at_its_own_rate_is_recorded_on_a_new_head(scene, own_video, weights, tmp_path):
    pictures = [frame.rgb() for frame in Video(own_video).frames()]
    write_video(tmp_path / "long.mp4", [pictures[0]] * 60 + [pictures[7]] * 20, Fraction(10))
    scene.facewire_live.source, scene.facewire_live.video = "VIDEO", str(tmp_path / "long.mp4")
    assert bpy.ops.facewire.capture_live(record=True) == {"FINISHED"}
    clip = sample(characters_in(scene)[0], scene)
    assert (clip.fps, clip.frame_count) == (10, 80)
    assert clip["close_t_l_eyelid"][-1] > max(500, clip["close_t_r_eyelid"][-1] + 200)
    assert abs(clip["close_t_l_eyelid"][50]) < 150


def test_no_camera_changes_nothing(scene):
    scene.facewire_live.camera = 97
    with pytest.raises(RuntimeError, match="There is no camera 97"):
        bpy.ops.facewire.capture_live(record=True)
    assert (len(bpy.data.objects), worker.running, LiveSession.current) == (0, [], None)


def test_receive_is_greyed_for_another_computer_without_online_access(scene):
    assert bpy.ops.facewire.receive.poll()
    scene.facewire_live.address = "stage.example"
    assert not bpy.ops.facewire.receive.poll()
