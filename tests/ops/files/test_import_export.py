import time

import bpy
import numpy as np
import pytest

from facewire import codec
from facewire.addon.animation import bake
from facewire.addon.character import characters_in
from facewire.addon.estimate import Estimate
from facewire.codec import Clip

pytestmark = pytest.mark.blender

RAMP = np.arange(30) * 16.0
FACE = Clip.from_channels(25, {"open_jaw": RAMP, "head_yaw": RAMP * 170})
BODY = Clip.from_channels(25, {"HumanoidRoot_tr_lateral": RAMP[:20]})


@pytest.mark.parametrize("extension", [".fba", ".fap", ".bap", ".csv"])
def test_import_then_export_gives_the_clip_back(character, scene, tmp_path, extension):
    folder = tmp_path / "prise é 顔 100%"
    folder.mkdir()
    codec.write(BODY if extension == ".bap" else FACE, folder / f"in{extension}")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    assert bpy.ops.facewire.import_clip(filepath=f"//in{extension}") == {"FINISHED"}
    bpy.ops.facewire.export_clip(filepath=f"//out{extension}")
    before, after = (codec.read(folder / f"{name}{extension}") for name in ("in", "out"))
    assert (after.fps, after.channels, scene.render.fps) == (25, before.channels, 24)
    assert np.array_equal(after.values, before.values)


def test_import_adds_a_head_in_one_undo_step(scene, tmp_path):
    codec.write(FACE, tmp_path / "in.fba")
    bpy.ops.ed.undo_push(message="Start")
    path = str(tmp_path / "in.fba")
    bpy.ops.facewire.import_clip("EXEC_DEFAULT", True, filepath=path, use_clip_rate=True)
    assert (len(characters_in(scene)), scene.render.fps, scene.frame_end) == (1, 25, 30)
    bpy.ops.ed.undo()
    assert (len(bpy.data.objects), len(bpy.data.actions), bpy.context.scene.render.fps) == (
        0,
        0,
        24,
    )


def test_a_body_file_joins_a_face_file_on_request(character, scene, tmp_path):
    bake(FACE, character, scene)
    codec.write(BODY, tmp_path / "in.bap")
    bpy.ops.facewire.import_clip(filepath=str(tmp_path / "in.bap"), keep_other_channels=True)
    bpy.ops.facewire.export_clip(filepath=str(tmp_path / "both.csv"))
    both = codec.read(tmp_path / "both.csv")
    assert list(both.values[-1]) == [RAMP[-1], RAMP[-1] * 170, RAMP[19]]


@pytest.mark.parametrize("content", [None, b"", b"\x89PNG" * 99])
def test_a_bad_file_is_an_error_that_changes_nothing(scene, tmp_path, content):
    if content is not None:
        (tmp_path / "bad.fba").write_bytes(content)
    with pytest.raises(RuntimeError, match=r"^Error: \S*bad\.fba"):
        bpy.ops.facewire.import_clip(filepath=str(tmp_path / "bad.fba"))
    assert (len(bpy.data.objects), scene.frame_end) == (0, 250)


def test_a_failed_export_leaves_the_old_file(character, scene, tmp_path):
    bake(FACE, character, scene)
    path = tmp_path / "out.fba"
    path.write_bytes(b"old")
    with pytest.raises(RuntimeError, match=r"^Error: \S*out\.fba"):
        bpy.ops.facewire.export_clip(filepath=str(path), target="BITRATE", bitrate=1)
    assert path.read_bytes() == b"old"


def test_the_dialogs_estimate_is_what_export_writes(character, scene, tmp_path):
    bake(FACE, character, scene)
    estimate = Estimate(FACE)
    estimate.lines(".fba", {"quant": 1})
    while (lines := estimate.lines(".fba", {"quant": 9})) is None:
        time.sleep(0.02)
    bpy.ops.facewire.export_clip(filepath=str(tmp_path / "out"), target="QUANT", quant=9)
    assert f"Size: {(tmp_path / 'out.fba').stat().st_size} bytes" in lines
    assert [line.split(":")[0] for line in lines] == ["Frames", "Size", "Bit rate", "Error"]
