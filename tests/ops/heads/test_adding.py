import bpy
import numpy as np
import pytest

from facewire.addon.animation import sample
from facewire.addon.character import characters_in
from facewire.addon.stage.hiding import is_hidden
from facewire.codec import Clip, write

pytestmark = pytest.mark.blender


def test_a_second_head_stands_beside_the_first(scene, character):
    bpy.ops.facewire.add_head()
    assert np.ptp([head.rig.location.x for head in characters_in(scene)]) > 0.5


def test_a_hidden_head_keeps_its_animation_and_returns_for_a_new_one(scene, character, tmp_path):
    write(Clip.from_channels(24, {"open_jaw": [0, 300]}), path := tmp_path / "take.csv")
    bpy.ops.facewire.import_clip(filepath=str(path))
    bpy.ops.facewire.toggle_head()
    assert character.face.hide_render
    assert not character.face.visible_get()
    assert sample(character, scene)["open_jaw"].tolist() == [0, 300]
    bpy.ops.facewire.import_clip(filepath=str(path))
    assert not is_hidden(character)
    assert not character.face.hide_render
