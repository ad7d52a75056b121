import numpy as np
import pytest

from facewire import codec
from facewire.capture.video import Video
from facewire.codec import Clip
from facewire.head.files.glb import split_glb
from facewire.tests.addon.fixtures import own_video, weights, write_beep

__all__ = ["own_video", "weights"]
pytestmark = pytest.mark.blender


@pytest.fixture
def clip_file(tmp_path):
    """The low-level FAPs override the viseme, whose curve is then muted."""
    curves = {"open_jaw": [0, 400, 800], "head_yaw": [0, 0, 51_000], "viseme_select1": [10] * 3}
    codec.write(Clip.from_channels(25, curves), tmp_path / "clip é%.csv")
    return tmp_path / "clip é%.csv"


def test_a_video_shows_the_whole_head_moving_with_sound(cli, clip_file, tmp_path):
    output = tmp_path / "out #1.mp4"
    status, text, _ = cli(
        "render", clip_file, "-o", output, "--audio", write_beep(tmp_path / "a.wav")
    )
    assert (status, text) == (0, f"Wrote {output}: 3 frames at 25 fps.\n")
    video = Video(output)
    pictures = np.array([frame.rgb() for frame in video.frames()], int)
    skin = pictures[..., 0] - pictures[..., 2] > 25
    assert (len(pictures), video.fps, video.has_sound) == (3, 25, True)
    assert 0.25 < skin.mean() < 0.7
    assert not skin[:, [0, -1]].any()
    assert not skin[:, :, [0, -1]].any()
    assert (skin[0] != skin[2]).mean() > 0.02


@pytest.mark.parametrize("extension", [".blend", ".glb", ".fbx"])
def test_a_scene_file_plays_the_clip_when_it_is_opened(cli, clip_file, tmp_path, extension):
    import bpy

    output = tmp_path / f"out{extension}"
    assert cli("render", clip_file, "-o", output)[0] == 0
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 25
    opener = {
        ".blend": bpy.ops.wm.open_mainfile,
        ".glb": bpy.ops.import_scene.gltf,
        ".fbx": bpy.ops.import_scene.fbx,
    }
    opener[extension](filepath=str(output))
    [keys] = bpy.data.shape_keys
    bpy.context.scene.frame_set(round(keys.animation_data.action.frame_range[1]))
    assert keys.key_blocks["open_jaw"].value == pytest.approx(800 / 1024, abs=1e-3)
    assert keys.key_blocks["viseme_aa"].value == 0
    [rig] = [thing for thing in bpy.data.objects if thing.type == "ARMATURE"]
    assert rig.pose.bones["head"].matrix_basis.to_quaternion().angle == pytest.approx(
        0.51, abs=1e-3
    )
    assert (2048, 2048) in [image.size[:] for image in bpy.data.images]
    if extension == ".glb":
        assert len(split_glb(output.read_bytes(), "")[0]["animations"]) == 1


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["-o", "out.gif"], 1, "End the name with"),
        (["-o", "nowhere/out.mp4"], 1, "does not exist"),
        (["-o", "out.mp4", "--audio", "lost.wav"], 1, "lost.wav does not exist"),
        (["-o", "out.mp4", "--head", "lost.glb"], 1, "lost.glb does not exist"),
        (["-o", "head.glb", "--head", "head.glb"], 1, "would be overwritten"),
        (["-o", "film.mp4", "--audio", "film.mp4"], 1, "would be overwritten"),
        (["-o", "out.glb", "--audio", "a.wav"], 2, "--audio goes with"),
    ],
)
def test_bad_input_is_refused(cli, clip_file, monkeypatch, words, status, cause):
    monkeypatch.chdir(clip_file.parent)
    result = cli("render", clip_file, *words)
    assert result[0] == status
    assert cause in result[2]
    assert list(clip_file.parent.iterdir()) == [clip_file]


def test_the_demo_leaves_three_files(cli, own_video, weights, tmp_path):
    assert cli("demo", "--video", own_video, "-o", tmp_path / "new")[0] == 0
    names = sorted(path.name for path in (tmp_path / "new").iterdir())
    assert names == ["take.blend", "take.fba", "take.mp4"]
    movie = Video(tmp_path / "new/take.mp4")
    assert (movie.frame_count, movie.size_px) == (12, (432 + 432, 540))


def test_the_demo_never_writes_over_its_video(cli, own_video, weights, tmp_path):
    video = tmp_path / "take.mp4"
    video.write_bytes(own_video.read_bytes())
    assert "would be overwritten" in cli("demo", "--video", video, "-o", tmp_path)[2]


@pytest.mark.parametrize("channel", ["open_jaw", "head_yaw"])
def test_a_glb_starts_at_time_0_though_only_keys_or_only_bones_move(cli, tmp_path, channel):
    codec.write(Clip.from_channels(25, {channel: [0, 400, 800]}), tmp_path / "a.csv")
    cli("render", tmp_path / "a.csv", "-o", tmp_path / "a.glb")
    document, _ = split_glb((tmp_path / "a.glb").read_bytes(), "")
    [animation] = document["animations"]
    times = [document["accessors"][sampler["input"]] for sampler in animation["samplers"]]
    assert {(*own["min"], round(*own["max"], 4)) for own in times} == {(0, 0.08)}
