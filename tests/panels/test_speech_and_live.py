from types import SimpleNamespace

import pytest

from facewire.addon.live import LiveSession
from facewire.panels import base
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender


def test_the_speech_panel_points_at_a_malformed_bookmark(scene):
    assert "Say Write some words" in sidebar_text()
    scene.facewire_speech.text = "Hi <FAP 31>"
    assert "at character 4 is malformed" in sidebar_text()


def test_the_live_panel_follows_its_source_and_its_session(scene, monkeypatch):
    monkeypatch.setattr(base, "has_weights", lambda wanted: True)
    scene.facewire_live.source = "VIDEO"
    assert "Start Choose a video first" in sidebar_text()
    scene.facewire_live.source, scene.facewire_live.address = "STREAM", "a:b"
    assert "Receive 'a:b' is not an address" in sidebar_text()
    session = SimpleNamespace(status="No face in view", is_recording=False)
    monkeypatch.setattr(LiveSession, "current", session)
    assert "Record Stop No face in view" in sidebar_text()
    assert "Track a Video… Stop Live first" in sidebar_text()
    assert sidebar_text().endswith("Import Export Stop Live first")
