from dataclasses import replace

import numpy as np

from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, posed
from facewire.codec.body.recognition import recognise
from facewire.codec.body.skeleton import JOINT_INDEX, STANDARD
from facewire.head.body.meeting import with_hands_meeting


def test_hands_that_clap_do_not_cross_on_narrow_shoulders(rig):
    skeleton, bones = rig("mixamo")
    rest, baps = skeleton.rest.copy(), np.zeros((2, len(POSTURE_NAMES)))
    for side, sign in ("l", 1), ("r", -1):
        shoulder = bones[f"{side}_shoulder"]
        rest[[shoulder, *skeleton.descendants(shoulder)], 0] -= sign * 70
        baps[:, POSTURE_INDEX[f"{side}_elbow_flexion"]] = 160_000
        baps[:, POSTURE_INDEX[f"{side}_shoulder_twisting"]] = sign * 70_000, sign * -70_000
    person, wrists = recognise(replace(skeleton, rest=rest)), ("l_wrist", "r_wrist")
    plain, met = person.posed(baps), with_hands_meeting(person, baps)
    ours, crossed, found = (
        np.subtract(*(pose.positions[0, index[joint]] for joint in wrists))
        for pose, index in ((posed(STANDARD, baps), JOINT_INDEX), (plain, bones), (met, bones))
    )
    assert crossed[0] < 0 < ours[0]
    np.testing.assert_allclose(found, ours, atol=1)
    np.testing.assert_allclose(met.rotations[1], plain.rotations[1], atol=1e-6)
    walked = person.skeleton.posed(met.rotations).positions
    np.testing.assert_allclose(walked - walked[:, :1], met.positions - met.positions[:, :1], atol=1)
