"""Motions of our figure, and the landmarks that a faultless network would see in them."""

import numpy as np

from facewire.capture.body.landmarks import BODY_LANDMARK_COUNT, BodySightings, Landmarks
from facewire.capture.body.solving.anatomy import LANDMARK_OF, body_linkage
from facewire.capture.body.solving.fingers import hand_linkage
from facewire.capture.body.solving.performance import draft_performance, finish_performance
from facewire.capture.body.solving.terms import sight_frames
from facewire.codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, posed
from facewire.codec.body.rotations import axis_rotations
from facewire.codec.body.skeleton import JOINT_INDEX
from facewire.codec.tables import RADIANS_PER_UNIT
from facewire.head.body.model import generic_body
from facewire.head.camera import Camera

FPS = 25
CAMERA = Camera(1000, 1000, 1100.0)
DEGREE = np.radians(1) / RADIANS_PER_UNIT
WAVE = {"l_shoulder_abduct": 70, "l_shoulder_twisting": -80, "l_elbow_flexion": 90}
WAVE |= {"l_elbow_twisting": 60, "skullbase_torsion": 25}


def posture(**degrees):
    """One frame of BAPs. The root's travel is in millimetres."""
    baps = np.zeros(len(POSTURE_NAMES))
    for name, value in ({"l_shoulder_abduct": 10, "r_shoulder_abduct": -10} | degrees).items():
        baps[POSTURE_INDEX[name]] = value * (1 if "_tr_" in name else DEGREE)
    return baps


def eased(postures, frames_each):
    places = np.arange(frames_each * (len(postures) - 1)) / frames_each
    before, share = places.astype(int), (1 - np.cos(np.pi * (places % 1)))[:, None] / 2
    return np.array(postures)[before] * (1 - share) + np.array(postures)[before + 1] * share


def sites_mm(baps, sites):
    pose = posed(generic_body().skeleton, baps)
    joints = [(JOINT_INDEX[site.joint], np.array(site.offset_mm, float)) for site in sites]
    return np.stack([pose.positions[:, j] + pose.rotations[:, j] @ mm for j, mm in joints], 1)


def sightings(baps, pitch_deg=0, roll_deg=0, noise_px=1.0, centre_mm=(0, 950, 0), away_mm=3500):
    random = np.random.default_rng(1)
    turn = axis_rotations(2, np.radians(roll_deg)) @ axis_rotations(0, np.radians(pitch_deg))

    def landmarks(points_mm, trust):
        seen_mm = (points_mm - centre_mm) @ turn.T - [0, 0, away_mm]
        points_px = CAMERA.project(seen_mm) + random.normal(0, noise_px, (*trust.shape, 2))
        shape_mm = seen_mm - seen_mm.mean(axis=1, keepdims=True)
        return Landmarks(points_px, shape_mm @ sight_frames(CAMERA, points_px.mean(axis=1)), trust)

    marked = sites_mm(baps, [body_linkage().sites[name] for name in LANDMARK_OF])
    body_mm = marked[:, [0] * BODY_LANDMARK_COUNT]
    body_mm[:, list(LANDMARK_OF.values())] = marked
    hands_mm = [sites_mm(baps, hand_linkage(side).sites.values()) for side in "lr"]
    body, *hands = (landmarks(mm, np.ones(mm.shape[:2])) for mm in (body_mm, *hands_mm))
    return BodySightings(np.arange(len(baps)) / FPS, body, tuple(hands))


def performed(seen, **options):
    return finish_performance(draft_performance(seen, CAMERA, FPS, seen.times_s, **options))


def solved(seen):
    """(T, 186) BAPs."""
    baps = performed(seen).baps
    return np.column_stack([baps.get(name, 0 * seen.times_s) for name in POSTURE_NAMES])


def degrees(baps, name):
    return baps[..., POSTURE_INDEX[name]] / DEGREE
