import bpy
import numpy as np
import pytest

from facewire.addon.animation import sample
from facewire.addon.versions import sound_strips
from facewire.capture.speech.sound import read_sound

pytestmark = pytest.mark.blender


def test_say_keys_the_head_and_its_sound_is_saved_with_the_scene(character, scene, tmp_path):
    scene.facewire_speech.text = "Papa, <FAP 31 200 300> a map"
    scene.frame_start = 25
    assert bpy.ops.facewire.say() == {"FINISHED"}
    clip = sample(character, scene)
    assert (clip.fps, round(clip["raise_l_i_eyebrow"][-1])) == (24, 200)
    assert scene.render.ffmpeg.audio_codec == "AAC"

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "line.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "line.blend"))
    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM")
    mix = read_sound(tmp_path / "mix.wav")
    loudest_s = np.abs(mix.samples[: mix.rate_hz // 2]).argmax() / mix.rate_hz
    assert np.abs(mix.samples).max() > 0.1
    assert clip["open_jaw"][round(24 * loudest_s)] > 250

    scene = bpy.context.scene
    scene.facewire_speech.recording = "//mix.wav"
    assert bpy.ops.facewire.say() == {"FINISHED"}
    assert [strip.sound.filepath[-7:] for strip in sound_strips(scene)] == ["mix.wav"]


def test_a_malformed_bookmark_changes_nothing(scene):
    scene.facewire_speech.text = "Hi <FAP 99 1 1>"
    with pytest.raises(RuntimeError, match="at character 4 names FAP 99"):
        bpy.ops.facewire.say()
    assert len(bpy.data.objects) == 0
