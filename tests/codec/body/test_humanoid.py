from dataclasses import replace

import numpy as np
import pytest

from facewire.codec import InputError
from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, posed
from facewire.codec.body.recognition import recognise
from facewire.codec.body.rotations import angles_between_rad, axis_rotations, from_vectors
from facewire.codec.body.skeleton import BACK, JOINT_INDEX, NECK, STANDARD, Skeleton

STYLES = ["mixamo", "vrm", "unreal", "biped", "daz", "rigify", "shouting", "unknown"]
SEGMENTS = [
    (f"{side}_{start}", f"{side}_{end}")
    for side in "lr"
    for start, end in [
        ("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"),
        ("wrist", "middle1"), ("index1", "index2"), ("pinky2", "pinky3"), ("thumb2", "thumb3"),
        ("index1", "pinky1"),
    ]
]  # fmt: skip
Z_UP_AND_TURNED = axis_rotations(2, np.array(2.0)) @ axis_rotations(0, np.array(np.pi / 2))


def but_spine(bones):
    return {joint: bone for joint, bone in bones.items() if joint not in BACK + NECK}


def segments(positions, bones):
    return np.stack([positions[:, bones[b]] - positions[:, bones[a]] for a, b in SEGMENTS], 1)


def with_chain(skeleton, parent, step, count, name=""):
    """The skeleton with one more run of bones."""
    first = len(skeleton.names)
    return Skeleton(
        skeleton.names + tuple(f"{name}extra{first + n}" for n in range(count)),
        (*skeleton.parents, parent, *range(first, first + count - 1)),
        np.vstack([skeleton.rest, skeleton.rest[parent] + np.outer(range(1, count + 1), step)]),
    )


@pytest.mark.parametrize("rest", ["T", "A", "hanging"])
@pytest.mark.parametrize("style", STYLES)
def test_every_joint_is_found(rig, style, rest):
    skeleton, bones = rig(style, rest)
    person = recognise(replace(skeleton, rest=0.01 * skeleton.rest @ Z_UP_AND_TURNED.T))
    assert but_spine(person.bones) == but_spine(bones)
    assert sorted(person.bones.values()) == list(range(len(skeleton.names)))
    np.testing.assert_allclose(person.facing, Z_UP_AND_TURNED, atol=1e-9)
    assert person.mm_per_unit == pytest.approx(100)


def test_hair_skirt_tail_and_cape_are_not_limbs(rig):
    skeleton, bones = rig("unknown")
    for side in -1, 1:
        skeleton = with_chain(skeleton, bones["skullbase"], [20 * side, -150, -20], 7)
        skeleton = with_chain(skeleton, bones["HumanoidRoot"], [50 * side, -150, 0], 4)
        skeleton = with_chain(skeleton, bones["vt5"], [30 * side, -200, -40], 5)
    skeleton = with_chain(skeleton, bones["HumanoidRoot"], [0, -50, -150], 6)
    assert but_spine(recognise(skeleton).bones) == but_spine(bones)


def test_a_figure_with_no_legs_is_found_by_its_names(rig, dance):
    skeleton, bones = rig("mixamo")
    kept = [0, *range(bones["vl4"], len(bones))]
    parents = tuple(kept.index(skeleton.parents[bone]) if bone else -1 for bone in kept)
    person = recognise(
        Skeleton(tuple(skeleton.names[b] for b in kept), parents, skeleton.rest[kept])
    )
    elbow = POSTURE_INDEX["l_elbow_flexion"]
    np.testing.assert_allclose(
        person.baps_of(person.posed(dance))[:, elbow], dance[:, elbow], atol=1
    )


def test_a_snake_is_refused():
    snake = with_chain(Skeleton(("a",), (-1,), np.zeros((1, 3))), 0, [0, 0, 1], 20)
    with pytest.raises(InputError, match="not a person"):
        recognise(snake)


@pytest.mark.parametrize("rest", ["T", "A", "hanging"])
def test_limbs_and_fingers_point_as_ours_do_and_come_back(rig, dance, rest):
    skeleton, bones = rig("mixamo", rest)
    person = recognise(replace(skeleton, rest=0.01 * skeleton.rest @ Z_UP_AND_TURNED.T))
    pose, ours = person.posed(dance), posed(STANDARD, dance).positions
    theirs = 100 * pose.positions @ Z_UP_AND_TURNED
    errors_rad = angles_between_rad(segments(theirs, bones), segments(ours, JOINT_INDEX))
    assert np.degrees(errors_rad).max() < 0.5
    # The foot that stands stays on the floor, and strides are as long.
    assert np.abs(theirs[:, bones["r_ankle"]] - ours[:, JOINT_INDEX["r_ankle"]]).max() < 6

    limbs = [column for column, name in enumerate(POSTURE_NAMES) if name[0] in "lrH"]
    np.testing.assert_allclose(person.baps_of(pose)[:, limbs], dance[:, limbs], atol=50)


def test_one_bones_bend_is_shared_among_the_vertebrae(rig):
    skeleton, bones = rig("mixamo")
    local = np.tile(np.eye(3), (1, len(bones), 1, 1))
    local[0, bones["vt10"]] = from_vectors(np.array([0.6, 0, 0]))
    (baps,) = recognise(skeleton).baps_of(skeleton.posed(skeleton.accumulated(local)))
    tilts = baps[[POSTURE_INDEX[f"{joint}_tilt"] for joint in BACK]]
    assert tilts.sum() == pytest.approx(-60_000)
    assert (tilts < -1000).sum() >= 5
    assert tilts.min() > -15_000
