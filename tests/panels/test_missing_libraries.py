import sys

import bpy
import pytest

from facewire.addon.libraries import lack_of_libraries
from facewire.panels import base
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender


def test_the_panel_says_why_it_cannot_track(character, monkeypatch, request):
    monkeypatch.setattr(base, "has_weights", lambda wanted: True)
    assert bpy.ops.facewire.track.poll()
    monkeypatch.setitem(sys.modules, "cv2", None)
    lack_of_libraries.cache_clear()
    request.addfinalizer(lack_of_libraries.cache_clear)
    assert not bpy.ops.facewire.track.poll()
    assert "Track a Video… Needs cv2 for Python 3." in sidebar_text()
    assert bpy.ops.facewire.import_clip.poll()
    assert bpy.ops.facewire.export_clip.poll()
