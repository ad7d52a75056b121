from fractions import Fraction

import bpy
import numpy as np
import pytest

from facewire import codec
from facewire.addon.animation import bake, sample
from facewire.addon.versions import active_curves
from facewire.codec import Clip, FacewireWarning, InputError
from facewire.codec.tables import FAPS
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices
from facewire.head.prior import played_faps
from facewire.tests.addon.fixtures import go_to, shown_vertices_mm

pytestmark = pytest.mark.blender

RAMP = np.linspace(0, 1, 31)
VISEMES = {
    "viseme_select1": np.repeat([1, 10, 13], 10),
    "viseme_select2": np.repeat([10, 0, 2], 10),
    "viseme_blend": np.arange(30) * 2,
    "viseme_def": np.zeros(30),
}
SMILE = {"expression_select1": np.ones(30), "expression_intensity1": np.arange(30) * 2}
LIPS = {"open_jaw": RAMP[1:] * 500, "raise_b_midlip": RAMP[1:] * -450}


def whole_face():
    random = np.random.default_rng(1)
    sizes = {fap.name: 40_000 if fap.unit == "AU" else 300 for fap in FAPS}
    return {name: random.uniform(-size, size, 30) for name, size in sizes.items()}


CLIPS = {
    "all FAPs": whole_face(),
    "few FAPs": LIPS,
    "visemes": VISEMES,
    "visemes and a blink": VISEMES | {"close_t_l_eyelid": RAMP[1:] * 1024},
    "FAPs over visemes and a smile": VISEMES | SMILE | LIPS,
    "place": {"HumanoidRoot_tr_lateral": RAMP[1:] * 80, "head_yaw": RAMP[1:] * 400_000},
}


def curve_of(character, key):
    curves = active_curves(character.shape_keys.animation_data)
    return next(curve for curve in curves if f'"{key}"' in curve.data_path)


def assert_same(clip, other, tolerance=0.01):
    assert (clip.fps, clip.channels) == (other.fps, other.channels)
    np.testing.assert_allclose(clip.values, other.values, rtol=1e-6, atol=tolerance)


def push_down(owner):
    animation = owner.animation_data
    strip = animation.nla_tracks.new().strips.new("Take", 1, animation.action)
    animation.action = None
    return strip


@pytest.mark.parametrize("kind", CLIPS)
def test_the_mesh_shows_the_clip_and_sampling_gives_it_back(character, scene, kind):
    clip = Clip.from_channels(Fraction(30000, 1001), CLIPS[kind])
    scene.frame_start = 11
    bake(clip, character, scene)
    expected = posed_vertices(generic_head(), played_faps(clip))
    expected[..., 0] += clip.table(["HumanoidRoot_tr_lateral"])
    for frame in (0, 13, 29):
        go_to(scene, clip.times_s[frame])
        assert np.abs(shown_vertices_mm(character) - expected[frame]).max() < 0.02
        if "open_jaw" in clip:
            key = character.shape_keys.key_blocks["open_jaw"]
            assert key.value * 1024 == pytest.approx(clip["open_jaw"][frame], abs=0.1)
    assert (scene.render.fps, scene.frame_end) == (24, 35)
    assert_same(sample(character, scene), clip)


def test_visemes_are_keyed_on_their_own_keys(character, scene):
    bake(Clip.from_channels(24, CLIPS["visemes and a blink"]), character, scene)
    scene.frame_set(16)
    keys = character.shape_keys.key_blocks
    assert keys["viseme_aa"].value == pytest.approx(30 / 63)
    assert keys["open_jaw"].value == 0


def test_keys_are_placed_by_seconds_counting_fps_base(character, scene):
    scene.render.fps, scene.render.fps_base = 100, 2
    bake(Clip.from_channels(25, LIPS), character, scene)
    assert curve_of(character, "open_jaw").keyframe_points[-1].co.x == 59


def test_real_streams_come_back_exactly(character, scene, shared):
    for name in ("en-car-unlock", "angry_0", "basicMotion", "yes_0"):
        clip = codec.read(shared / "mpeg4/corpus/fba-real" / f"{name}.fba")
        bake(clip, character, scene)
        again = sample(character, scene)
        assert_same(again, clip, tolerance=0)
        assert (again.sent == clip.sent).all()


def test_a_body_comes_with_its_baps_and_rests_without_them(character, scene):
    clip = Clip.from_channels(30, {"l_elbow_flexion": RAMP * 90_000, "extension_200": RAMP})
    bake(clip, character, scene)
    assert_same(sample(character, scene), clip)
    bake(Clip.from_channels(30, LIPS), character, scene)
    assert sample(character, scene).channels == tuple(LIPS)


def test_a_value_past_the_slider_is_said(character, scene):
    with pytest.warns(FacewireWarning, match="cannot follow open_jaw"):
        bake(Clip.from_channels(30, {"open_jaw": RAMP * 11_000}), character, scene)


def test_baking_keeps_the_old_action_and_leaves_none_of_its_pose(character, scene):
    bake(Clip.from_channels(24, whole_face()), character, scene)
    old = character.shape_keys.animation_data.action
    bake(Clip.from_channels(24, {"close_t_l_eyelid": RAMP}), character, scene)
    assert old.use_fake_user
    assert old != character.shape_keys.animation_data.action
    assert np.abs(shown_vertices_mm(character) - generic_head().vertices_mm).max() < 0.01


def test_an_edit_to_a_filled_in_fap_goes_out_alone(character, scene):
    bake(Clip.from_channels(24, LIPS), character, scene)
    point = curve_of(character, "raise_b_midlip_o").keyframe_points[10]
    point.co.y += 5 / 1024
    clip = sample(character, scene)
    assert clip.channels == (*LIPS, "raise_b_midlip_o")
    assert clip["raise_b_midlip_o"][10] == pytest.approx(point.co.y * 1024, abs=0.01)


def test_hand_keyed_visemes_go_out_as_visemes(character, scene):
    key = character.shape_keys.key_blocks["viseme_oh"]
    for frame, key.value in (1, 0.0), (20, 1.0):
        key.keyframe_insert("value", frame=frame)
    scene.frame_end = 20
    clip = sample(character, scene)
    assert clip.channels == ("viseme_select1", "viseme_select2", "viseme_blend")
    assert list(clip.values[-1]) == [13, 0, 63]


def test_what_fields_cannot_say_goes_out_as_low_level_faps(character, scene):
    keys = character.shape_keys.key_blocks
    for name in ("viseme_aa", "viseme_ou", "viseme_FF", "raise_l_i_eyebrow"):
        keys[name].value = 0.6
    scene.frame_end = 1
    played = posed_vertices(generic_head(), played_faps(sample(character, scene)))
    assert np.abs(played[0] - shown_vertices_mm(character)).max() < 1.5


def test_curve_modifiers_and_eased_keys_go_out(character, scene):
    bake(Clip.from_channels(24, LIPS), character, scene)
    curve_of(character, "open_jaw").modifiers.new("NOISE").strength = 0.3
    eased = curve_of(character, "raise_b_midlip")
    for point in reversed(eased.keyframe_points[1:-1]):
        eased.keyframe_points.remove(point)
    eased.keyframe_points[0].interpolation = "CUBIC"
    clip = sample(character, scene)
    scene.frame_set(12)
    for name in LIPS:
        shown = character.shape_keys.key_blocks[name].value * 1024
        assert clip[name][11] == pytest.approx(shown, abs=0.01)
        assert abs(shown - LIPS[name][11]) > 1


def test_drivers_and_constraints_go_out_even_from_a_hidden_head(character, scene):
    bake(Clip.from_channels(48, LIPS), character, scene)
    target = bpy.data.objects.new("Target", None)
    scene.collection.objects.link(target)
    for frame, target.rotation_euler.z in (1, 0.0), (15.5, 4.0):
        target.keyframe_insert("rotation_euler", frame=frame)
    follow = character.bones["head"].constraints.new("COPY_ROTATION")
    follow.target, follow.owner_space = target, "LOCAL"
    driver = character.shape_keys.key_blocks["close_t_r_eyelid"].driver_add("value").driver
    driver.expression = "frame / 20"
    character.face.hide_viewport = True
    scene.frame_set(4)
    clip = sample(character, scene)
    assert clip["close_t_r_eyelid"][[0, 1]] == pytest.approx([51.2, 76.8], abs=0.01)
    assert clip["head_roll"][-1] == pytest.approx(400_000, abs=1)
    assert (scene.frame_current, len(bpy.data.scenes)) == (4, 1)
    assert character.face.hide_viewport


def test_the_nla_goes_out(character, scene):
    clip = Clip.from_channels(30, whole_face())
    bake(clip, character, scene)
    strip = push_down(character.shape_keys)
    push_down(character.rig)
    assert_same(sample(character, scene), clip, tolerance=0.5)
    strip.use_reverse = True
    assert sample(character, scene)["open_jaw"] == pytest.approx(clip["open_jaw"][::-1], abs=0.5)


def test_a_changed_frame_range_is_what_goes_out(character, scene):
    clip = Clip.from_channels(48, LIPS)
    bake(clip, character, scene)
    scene.frame_start, scene.frame_end = 6, 10
    assert sample(character, scene)["open_jaw"] == pytest.approx(clip["open_jaw"][10:20], abs=0.01)


def test_a_still_head_has_nothing_to_export(character, scene):
    with pytest.raises(InputError, match="does not move"):
        sample(character, scene)
