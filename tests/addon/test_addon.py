import inspect
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import bpy
import numpy as np
import pytest

import facewire
from facewire import codec
from facewire.addon.animation import bake, sample
from facewire.addon.character import characters_in, find_character
from facewire.addon.character.skeleton import head_points_m
from facewire.addon.character.tables import Knot, set_knot
from facewire.addon.character.wrinkles import add_wrinkles
from facewire.addon.worker import Worker
from facewire.codec.tables import FEATURE_POINTS
from facewire.head.generic import generic_head
from facewire.head.talking.skin import Wrinkles
from facewire.ops import ticking
from facewire.ops.files import export_clip
from facewire.sample_scenes.greeting import greeting, greeting_with_a_wave
from facewire.tests.addon import jobs_for_tests
from facewire.tests.addon.retarget.puppets import build

pytestmark = pytest.mark.blender

WITH_NUMPY_ALONE = """
import os, sys
for name in "scipy PIL cv2 av mediapipe ai_edge_litert matplotlib tqdm trimesh".split():
    sys.modules[name] = None
import bpy, facewire
facewire.register()
bpy.ops.facewire.import_clip(filepath=sys.argv[1])
bpy.ops.facewire.export_clip(filepath=sys.argv[2])
os._exit(0)
"""


def run_blender(program, *words, profile):
    """In a process and a profile of its own. Returns what it printed."""
    guarded = "import os, sys\nsys.excepthook = lambda *e: (sys.__excepthook__(*e), os._exit(1))"
    return subprocess.run(
        [sys.executable, "-c", guarded + program, *words],
        env=os.environ | {"BLENDER_USER_RESOURCES": str(profile)},
        stdout=subprocess.PIPE,
        check=True,
        text=True,
        timeout=300,
    ).stdout


def test_enabling_importing_and_exporting_need_numpy_alone(tmp_path):
    codec.write(greeting(), tmp_path / "in.fba")
    run_blender(WITH_NUMPY_ALONE, tmp_path / "in.fba", tmp_path / "out.fap", profile=tmp_path)
    assert codec.read(tmp_path / "out.fap").frame_count == greeting().frame_count


AS_AN_EXTENSION = """
import os, sys, bpy
repositories = bpy.context.preferences.extensions.repos
repositories.new(name="Own", module="own", custom_directory=sys.argv[1])
for switch in "addon_enable", "addon_disable", "addon_enable":
    getattr(bpy.ops.preferences, switch)(module="bl_ext.own.facewire")
    assert hasattr(bpy.context.scene, "facewire_capture") == (switch == "addon_enable")
settings = bpy.context.scene.facewire_capture
settings.quality, settings.use_range, settings.last_frame = "fast", True, 1
bpy.ops.facewire.track(filepath=sys.argv[2])
assert bpy.data.actions
loaded = sys.modules.keys() & {"facewire", "mediapipe", "ai_edge_litert", "cv2", "av", "scipy"}
assert not loaded, loaded
print("tracked", flush=True)
os._exit(0)
"""


def test_installed_under_any_name_it_tracks_and_blender_loads_no_heavy_library(
    tmp_path, own_video, weights
):
    folder = tmp_path / "Zoë's 拡張 100%"
    folder.mkdir()
    (folder / "facewire").symlink_to(Path(facewire.__file__).parent)
    assert run_blender(AS_AN_EXTENSION, folder, own_video, profile=tmp_path).endswith("tracked\n")


def test_disabling_leaves_nothing_behind(scene):
    def traces():
        kinds = [getattr(bpy.types, name) for name in dir(bpy.types)]
        holders = bpy.types.Scene, bpy.types.Object, bpy.types.WindowManager
        lists = [getattr(getattr(kind, "draw", None), "_draw_funcs", []) for kind in kinds]
        lists += [handlers for handlers in bpy.app.handlers if isinstance(handlers, list)]
        classes = [*bpy.types.Gizmo.__subclasses__(), *bpy.types.GizmoGroup.__subclasses__()]
        ours = [module for name, module in sys.modules.items() if name.startswith("facewire.")]
        members = [member for module in ours for member in vars(module).values()]
        lists.append(filter(bpy.app.timers.is_registered, filter(inspect.isfunction, members)))
        names = [
            *(kind.__name__ for kind in classes if "bl_rna" in vars(kind)),
            *dir(bpy.types),
            *(f"facewire.{name}" for name in dir(bpy.ops.facewire)),
            *(name for holder in holders for name in holder.bl_rna.properties.keys()),  # noqa: SIM118
            *(function.__module__ for functions in lists for function in functions),
        ]
        return sorted(name for name in names if "facewire" in name.lower())

    enabled = traces()
    of_each_kind = "FACEWIRE_PT_capture facewire.track facewire_capture facewire_mapping"
    drawn_and_called = "FACEWIRE_GT_pin FACEWIRE_GGT_pins facewire.addon.relative_paths"
    assert {*of_each_kind.split(), *drawn_and_called.split()} <= set(enabled)
    bpy.app.timers.register(export_clip._redraw_dialogs)
    assert export_clip.__name__ in set(traces()) - set(enabled)
    running = Worker(jobs_for_tests.endless, {})
    facewire.unregister()
    assert (traces(), running.finished) == ([], True)
    facewire.register()
    assert traces() == enabled


def test_disabling_during_a_job_removes_its_timer_and_its_status(scene, monkeypatch):
    window = Mock(window_manager=Mock(windows=[]))
    with monkeypatch.context() as patch:
        patch.setattr(ticking, "bpy", SimpleNamespace(context=window))
        ticking.Ticker(Mock(), window, 0.1).show("Tracking: 40%")
        facewire.unregister()
    manager = window.window_manager
    manager.event_timer_remove.assert_called_once_with(manager.event_timer_add.return_value)
    window.workspace.status_text_set.assert_called_with(None)


def test_only_one_module_asks_for_blenders_version():
    root = Path(facewire.__file__).parent
    layers = "addon", "ops", "panels", "cli"
    files = (file for layer in layers for file in (root / layer).rglob("*.py"))
    assert [f.name for f in files if b"app.version" in f.read_bytes()] == ["versions.py"]


def test_a_relative_path_follows_the_scene_to_another_folder(scene, tmp_path):
    (tmp_path / "é").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.facewire_capture.video = "//take.mp4"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "é/copy.blend"), copy=True)
    assert scene.facewire_capture.video == "//take.mp4"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "é/b.blend"))
    assert scene.facewire_capture.video == "//../take.mp4"
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "é/copy.blend"))
    assert bpy.context.scene.facewire_capture.video == "//../take.mp4"


def test_each_feature_point_is_a_vertex_group_of_one_vertex(character):
    head, face = generic_head(), character.face
    for point in FEATURE_POINTS:
        vertex = face.data.vertices[head.vertex_of(point)]
        assert face.vertex_groups[point].weight(vertex.index) == 1
        assert vertex.co[:] == pytest.approx(head_points_m(head.point_mm(point)), abs=1e-6)
    assert len(character.shape_keys.key_blocks) == 1 + 59 + 14 + 6


SHOWN = """
import bpy, numpy as np
def shown(frame):
    bpy.context.scene.frame_set(frame)
    graph, values = bpy.context.evaluated_depsgraph_get(), {}
    for thing in (thing for thing in bpy.context.scene.objects if thing.type == "MESH"):
        mesh = thing.evaluated_get(graph).data
        values[thing.name] = np.empty(3 * len(mesh.vertices), np.float32)
        mesh.vertices.foreach_get("co", values[thing.name])
    nodes = (material.evaluated_get(graph).node_tree.nodes for material in bpy.data.materials)
    [wrinkle] = (own["Wrinkle 1"] for own in nodes if "Wrinkle 1" in own)
    return values | {"wrinkle": np.array(wrinkle.outputs[0].default_value)}
"""
WITHOUT_THE_ADD_ON = f"""
sys.modules["facewire"] = None
{SHOWN}
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
np.savez(sys.argv[2], **shown(42))
assert not bpy.app.autoexec_fail, bpy.app.autoexec_fail_message
assert all(image.packed_file and image.size[0] for image in bpy.data.images)
os._exit(0)
"""


def test_a_saved_scene_plays_in_a_blender_with_no_add_on_and_no_scripts(character, scene, tmp_path):
    """Face, body, a table, wrinkles, and the same take on a character of the animator's."""
    clip, count = greeting_with_a_wave(), len(generic_head().vertices_mm)
    set_knot(character.face, Knot("open_jaw", 100), np.full((count, 3), 0.01))
    bake(clip, character, scene)
    ramp = np.arange(clip.frame_count, dtype=float)[:, None]
    wrinkles = Wrinkles(np.ones((1, 4, 4, 3), np.uint8), ramp, np.zeros((count, 2)), np.ones(count))
    add_wrinkles(character, wrinkles, scene, clip.fps, "Take")
    build()
    bpy.ops.facewire.apply_clip()
    exec(SHOWN, own := {})
    wanted = own["shown"](42)
    assert character.shape_keys.key_blocks["open_jaw at 100"].value > 0.05
    at_start, baked = own["shown"](1), sample(character, scene)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"))

    run_blender(WITHOUT_THE_ADD_ON, tmp_path / "take.blend", tmp_path / "a.npz", profile=tmp_path)
    played = np.load(tmp_path / "a.npz")
    assert len(played) == len(wanted) == 4
    for name, values in wanted.items():
        assert np.abs(values - at_start[name]).max() > 0.005, name
        assert np.abs(played[name] - values).max() < 1e-6, name

    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
    [opened] = characters_in(bpy.context.scene)
    assert np.array_equal(sample(opened, bpy.context.scene).values, baked.values)


def test_a_head_from_a_newer_release_is_refused(character, scene):
    character.rig.data["facewire_version"] = 99
    with pytest.raises(codec.InputError, match="newer Facewire"):
        bake(greeting(), character, scene)


def test_the_active_object_picks_the_head(character, scene):
    bpy.ops.facewire.add_head()
    assert find_character(bpy.context) != character
    bpy.context.view_layer.objects.active = character.rig
    assert find_character(bpy.context) == character
    bpy.context.view_layer.objects.active = None
    assert not bpy.ops.facewire.export_clip.poll()
