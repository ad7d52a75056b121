import bpy
import pytest

from facewire.head.shapes.live_link import read_take
from facewire.tests.cli.test_live_link import TAKE

pytestmark = pytest.mark.blender


def test_a_take_is_imported_and_exported(character, scene, tmp_path):
    take, out = tmp_path / "take.csv", tmp_path / "out.csv"
    take.write_text(TAKE)
    bpy.ops.facewire.import_clip(filepath=str(take), use_clip_rate=True)
    scene.frame_set(2)
    assert character.shape_keys.key_blocks["close_t_l_eyelid"].value == pytest.approx(1)
    bpy.ops.facewire.export_clip(filepath=str(out), arkit=True, timecode="01:00:00:30")
    back = read_take(out)
    assert (back.fps, back.start_s) == (30, 3600.5)
    assert back.curves["JawOpen"] == pytest.approx([0, 0.5, 0], abs=0.01)
    with pytest.raises(RuntimeError, match="not a timecode"):
        bpy.ops.facewire.export_clip(filepath=str(out), arkit=True, timecode="noon")
