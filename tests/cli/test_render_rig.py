import struct

import numpy as np
import pytest

from facewire.codec import Clip, write

pytestmark = pytest.mark.blender


@pytest.fixture
def take(tmp_path):
    curves = {"close_t_l_eyelid": [0, 1024], "l_shoulder_abduct": [0, 157_080]}
    write(Clip.from_channels(24, curves), tmp_path / "take.csv")
    return tmp_path / "take.csv"


def saved(path, **options):
    """The small test character, with faces so that every format keeps its vertices."""
    import bmesh
    import bpy

    from facewire.addon.stage.scene_files import write_scene
    from facewire.tests.addon.retarget.puppets import build

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    mesh, faces = build(**options), bmesh.new()
    faces.from_mesh(mesh.data)
    vertices = list(faces.verts)
    for corners in zip(vertices, vertices[1:], vertices[2:], strict=False):
        faces.faces.new(corners)
    faces.to_mesh(mesh.data)
    script = bpy.data.texts.new("run me.py")
    script.write(f"open({str(path.with_name('ran'))!r}, 'w')")
    script.use_module = True
    write_scene(path)
    return path


@pytest.mark.parametrize(
    ("source", "output"), [(".blend", ".glb"), (".glb", ".fbx"), (".fbx", ".blend")]
)
def test_a_character_comes_back_animated(cli, take, tmp_path, source, output):
    import bpy

    from facewire.addon.stage.character_files import open_character

    rig, result = saved(tmp_path / f"顔 rig{source}"), tmp_path / f"out{output}"
    assert cli("render", take, "--rig", rig, "-o", result)[0] == 0
    assert not (tmp_path / "ran").exists()
    scene, puppet = open_character(result)
    (mesh,) = puppet.meshes
    first = round(puppet.root.animation_data.action.frame_range[0])
    reach_m, blinks = [], []
    for frame in first, first + 1:
        scene.frame_set(frame)
        posed = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
        reach_m.append(max((mesh.matrix_world @ vertex.co).x for vertex in posed.data.vertices))
        blinks.append(mesh.data.shape_keys.key_blocks["eyeBlinkLeft"].value)
    assert reach_m == pytest.approx([0.17, 0.71], abs=0.01)
    assert blinks == pytest.approx([0, 1], abs=0.01)


def test_a_vrm_that_faces_away_is_filmed(cli, take, tmp_path, shared):
    import av

    video = tmp_path / "out.mp4"
    status, _, notes = cli("render", take, "--rig", shared / "rigs/cryptovoxels.vrm", "-o", video)
    assert status == 0
    assert "has nothing mapped for the clip's face" in notes
    with av.open(str(video)) as container:
        pictures = [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]
    before, after = (np.flatnonzero((picture > 150).any(axis=0)) for picture in pictures)
    # Seen from the front, its left hand reaches out to the picture's right.
    assert after.max() - before.max() > 100
    assert abs(after.min() - before.min()) < 5


@pytest.mark.parametrize("name", ["a.blend", "a.glb", "a.vrm", "a.fbx", "a.stl"])
def test_a_damaged_character_is_named(cli, take, tmp_path, name):
    (tmp_path / name).write_bytes(b"not a character at all, but long enough to have a header")
    status, _, error = cli("render", take, "--rig", tmp_path / name, "-o", tmp_path / "out.glb")
    assert (status, error.count("\n")) == (1, 1)
    assert name in error
    assert not (tmp_path / "out.glb").exists()


def test_a_character_with_no_rig_or_its_own_file_is_refused(cli, take, tmp_path):
    rig = saved(tmp_path / "bare.glb", style=None, keys={})
    assert "no armature" in cli("render", take, "--rig", rig, "-o", tmp_path / "out.glb")[2]
    assert "named twice" in cli("render", take, "--rig", rig, "-o", rig)[2]
    assert cli("render", take, "--rig", rig, "--head", rig, "-o", tmp_path / "out.glb")[0] == 2


def save_vrm(tmp_path, keys, extension):
    data = saved(tmp_path / "a.glb", style=None, keys=keys).read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    text = f'{{"extensions": {{{extension}}}, '.encode() + data[21:end]
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + data[end:]
    (tmp_path / "a.vrm").write_bytes(data[:8] + struct.pack("<I", 12 + len(chunks)) + chunks)


@pytest.mark.parametrize(
    "extension",
    [
        '"VRM": {"blendShapeMaster": {"blendShapeGroups": [{"presetName": "blink_l", '
        '"binds": [{"mesh": 0, "index": 1, "weight": 80}]}]}}',
        '"VRMC_vrm": {"expressions": {"preset": {"blinkLeft": '
        '{"morphTargetBinds": [{"node": 0, "index": 1, "weight": 0.8}]}}}}',
    ],
)
def test_a_vrms_presets_name_its_keys(cli, take, tmp_path, extension):
    import bpy

    keys = {"morph_0": {"chin": (0, 0, -0.01)}, "morph_1": {"l_lid": (0, 0, -0.01)}}
    save_vrm(tmp_path, keys, extension)
    assert cli("render", take, "--rig", tmp_path / "a.vrm", "-o", tmp_path / "out.blend")[0] == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    bpy.context.scene.frame_set(2)
    blocks = bpy.data.shape_keys[0].key_blocks
    assert [blocks[name].value for name in keys] == pytest.approx([0, 0.8])


def test_a_vrm_preset_of_several_keys_plays_them_all(cli, take, tmp_path):
    import bpy

    keys = {"morph_0": {"l_lid": (0, 0, -0.01)}, "morph_1": {"l_pupil": (0, 0.01, 0)}}
    binds = '{"node": 0, "index": 0, "weight": 1}, {"node": 0, "index": 1, "weight": 0.5}'
    preset = f'{{"preset": {{"blinkLeft": {{"morphTargetBinds": [{binds}]}}}}}}'
    save_vrm(tmp_path, keys, f'"VRMC_vrm": {{"expressions": {preset}}}')
    status, _, notes = cli("render", take, "--rig", tmp_path / "a.vrm", "-o", tmp_path / "b.blend")
    assert (status, "Correct its mapping" in notes) == (0, False)
    bpy.context.scene.frame_set(2)
    mesh = bpy.data.objects["Skin"]
    posed = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
    moves = np.subtract([v.co for v in posed], [v.co for v in mesh.data.vertices])
    assert np.ptp(moves, axis=0) == pytest.approx([0, 0.005, 0.01], abs=1e-5)
