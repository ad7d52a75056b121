"""The `bpy` module opens no window, so panels draw into a layout that checks and records."""

import bpy
import pytest

from facewire.addon.jobs.tracking import describe_footage
from facewire.addon.stage.footage import show_footage
from facewire.addon.takes import StoredTake
from facewire.panels import capture
from facewire.tests.addon.test_takes import raw_take

pytestmark = pytest.mark.blender


class Layout:
    def __init__(self):
        self.shown = []

    def __getattr__(self, name):
        def call(*arguments, **keywords):
            parameters = bpy.types.UILayout.bl_rna.functions[name].parameters
            assert set(keywords) <= set(parameters.keys())
            if "icon" in keywords:
                assert keywords["icon"] in parameters["icon"].enum_items
            if name == "prop":
                assert arguments[1] in arguments[0].bl_rna.properties
            if name == "operator":
                group, operator = arguments[0].split(".")
                self.shown.append(getattr(getattr(bpy.ops, group), operator).get_rna_type().name)
            if name == "label":
                self.shown.append(keywords["text"])
            return self

        return call


def sidebar_text():
    layout = Layout()
    for name in dir(bpy.types):
        panel = getattr(bpy.types, name) if name.startswith("FACEWIRE_PT") else None
        if panel and getattr(panel, "poll", bool)(bpy.context):
            panel.fill(None, layout, bpy.context)
    return " ".join(layout.shown)


def test_greyed_buttons_say_why(scene, monkeypatch):
    monkeypatch.setattr(capture, "has_weights", lambda wanted: True)
    assert "Track Choose a video first" in sidebar_text()
    assert "Export Animation Add a head first" in sidebar_text()
    monkeypatch.setattr(capture, "has_weights", lambda wanted: False)
    assert "Download Weights Allow Online Access" in sidebar_text()


def test_a_take_shows_its_gaps_and_when_its_keys_lag(character, scene, own_video):
    footage = describe_footage(own_video, None)
    show_footage(character, scene, raw_take(), footage)
    StoredTake.store(character, scene, raw_take(), footage)
    bpy.ops.facewire.add_gain()
    assert "Update Keys" in sidebar_text()
    bpy.ops.facewire.update_keys()
    assert "Gaps: 1" in sidebar_text()
    assert "Update Keys" not in sidebar_text()
