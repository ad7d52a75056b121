from unittest.mock import Mock

import bpy
import pytest

from facewire.addon import worker
from facewire.addon.jobs.tracking import describe_footage
from facewire.addon.retarget.puppet import puppet_of
from facewire.addon.stage.footage import show_footage
from facewire.addon.takes import StoredTake
from facewire.capture.parts import PARTS
from facewire.ops import base as operators
from facewire.ops.characters import applying, rigging
from facewire.ops.pins import FACEWIRE_OT_drag_pin
from facewire.ops.takes.video import FACEWIRE_OT_track
from facewire.panels import base
from facewire.tests.addon.test_takes import raw_take
from facewire.tests.panels.layout import sidebar_text

pytestmark = pytest.mark.blender


@pytest.fixture
def has_weights(monkeypatch):
    monkeypatch.setattr(base, "has_weights", lambda wanted: True)


def test_it_opens_on_the_common_buttons_in_the_order_of_the_work(scene, has_weights):
    assert sidebar_text(unfolded=False) == (
        "Tracking adds one Add Head Add Body Track a Video… "
        "Apply Select a character of your own, with bones or shape keys "
        "Import Export Add a head first"
    )


def test_greyed_buttons_say_why(scene, has_weights, monkeypatch):
    assert "Fit Choose a front photo first" in sidebar_text()
    settings = scene.facewire_capture
    settings.video, settings.mirror = "take.mp4", True
    assert "Track with Textures Textures show the video as it is" in sidebar_text()
    for part in PARTS:
        setattr(settings.parts, f"use_{part}", False)
    assert "Track Every part is switched off" in sidebar_text()
    monkeypatch.setattr(base, "has_weights", lambda wanted: False)
    assert "Download Weights Allow Online Access" in sidebar_text()


def test_progress_shows_in_place_of_its_own_button_alone(scene, has_weights, monkeypatch):
    job = type("Job", (), {"status": "Tracking: 40%", "fraction": 0.4})()
    with monkeypatch.context() as patch:
        patch.setattr(worker, "running", [job])
        patch.setitem(operators._starters, job, FACEWIRE_OT_track)
        text = sidebar_text()
    assert text.count("Tracking: 40% Cancel") == 1
    assert "Track Wait" not in text
    assert "Fit Wait for the job" in text


def test_a_take_shows_its_gaps_and_when_its_keys_lag(character, scene, own_video):
    footage = describe_footage(own_video, None)
    show_footage(character, scene, raw_take(), footage)
    StoredTake.store(character, scene, raw_take(), footage)
    bpy.ops.facewire.add_gain()
    assert "Update Keys" in sidebar_text()
    bpy.ops.facewire.update_keys()
    assert "Gaps: 1" in sidebar_text()
    assert "Update Keys" not in sidebar_text()


def test_a_redraw_does_not_search_the_scene_once_for_each_selected_prop(scene, monkeypatch):
    bpy.ops.mesh.primitive_cube_add()
    for place in range(1, 50):
        prop = bpy.context.active_object.copy()
        prop.location.x = 3 * place
        scene.collection.objects.link(prop)
    bpy.ops.object.select_all(action="SELECT")
    search = Mock(wraps=puppet_of)
    for module in applying, rigging:
        monkeypatch.setattr(module, "puppet_of", search)
    assert "Rig Face Place Pins" in sidebar_text()
    assert 0 < search.call_count < 5


@pytest.mark.parametrize(
    ("pin", "title"),
    [
        ("Pin 2.2", "Upper lip, inner edge"),
        ("2.2 between the lips", "Between the lips"),
        ("8.3 front", "Mouth, left corner"),
        ("11.4 side", "11.4 side"),
    ],
)
def test_a_pins_tooltip_names_its_feature(pin, title):
    assert FACEWIRE_OT_drag_pin.description(None, Mock(pin=pin)).startswith(f"{title}. Drag")
