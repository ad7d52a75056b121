"""States in which Blender would not play new keys, or would not show a pose to read."""

import bpy
import pytest

from facewire.addon.retarget.reading import sample_character
from facewire.codec import FacewireWarning, InputError
from facewire.tests.addon.retarget.puppets import build, moves, play, player_of

pytestmark = pytest.mark.blender

TAKE = {"close_t_l_eyelid": [0, 1024], "l_shoulder_abduct": [0, 157_080]}


@pytest.mark.parametrize("cause", ["solo", "influence", "pinned", "Rest Position"])
def test_whatever_hides_the_new_keys_is_named(scene, cause):
    mesh = build()
    animation = mesh.parent.animation_data_create()
    animation.nla_tracks.new().is_solo = cause == "solo"
    animation.action_influence = cause != "influence"
    mesh.show_only_shape_key = cause == "pinned"
    mesh.parent.data.pose_position = "REST" if cause == "Rest Position" else "POSE"
    with pytest.warns(FacewireWarning, match=cause):
        play(mesh, **TAKE)


def test_an_armature_in_edit_mode_is_not_exported_at_rest(scene):
    mesh = build()
    play(mesh, **TAKE)
    bpy.context.view_layer.objects.active = mesh.parent
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(InputError, match="Edit Mode"):
        sample_character(player_of(mesh), scene)


def test_a_linked_character_plays_through_its_library_overrides(scene, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "asset.blend"), {build()})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "asset.blend"), link=True) as (_, linked):
        linked.objects = ["Skin", "Rig"]
    for thing in linked.objects:
        bpy.context.scene.collection.objects.link(thing)
    mesh, rig = (thing.override_create(remap_local_usages=True) for thing in linked.objects)
    with pytest.raises(InputError, match="the mesh Skin, which is linked"):
        play(mesh, **TAKE)
    mesh.data.override_create(remap_local_usages=True)
    play(mesh, **TAKE)
    assert {"l_lid", "l_wrist"} <= set(moves(mesh, 1))
    assert rig.override_library
