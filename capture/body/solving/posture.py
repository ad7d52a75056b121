"""Solve the body over a whole take, in the camera's frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....codec.body.rotations import Floats, inverse, rotated, unit
from ....head.camera import Camera
from ....head.deform.similarity import best_rotations
from ..landmarks import HAND_WRIST, HIPS, KNUCKLES, SHOULDERS, WRISTS, Landmarks
from .anatomy import LANDMARK_OF, SIDES, TOUCHES, body_linkage, both
from .evidence import in_true_depth, nearest_seen, place_mm, resting
from .ground import LEVEL_CONSTANTS, SOLES, Contacts, Gravity, find_contacts, first_level
from .least_squares import ACCELERATION, SPEED, Term, refine
from .linkage import ROOT_VALUES, Motion
from .terms import Directions, Habits, Meeting, Pixels, Steady, sight_frames

# Standard deviations: of each landmark across the picture, and of each bone's direction in depth.
_PIXEL_MM = {"nose": 12, "eye": 12, "ear": 20, "mouth": 15, "shoulder": 16, "elbow": 15}
_PIXEL_MM |= {"wrist": 14, "index": 30, "pinky": 30, "hip": 24, "knee": 16, "ankle": 14}
_PIXEL_MM |= {"heel": 22, "toe": 22}
_BONES = {
    ("{}_hip", "{}_shoulder"): 0.2,
    ("r_hip", "l_hip"): 0.15,
    ("r_shoulder", "l_shoulder"): 0.12,
    ("r_ear", "l_ear"): 0.25,
    ("{}_ear", "nose"): 0.4,
    ("{}_shoulder", "{}_elbow"): 0.2,
    ("{}_elbow", "{}_wrist"): 0.2,
    ("{}_wrist", "{}_index"): 0.6,
    ("{}_wrist", "{}_pinky"): 0.6,
    ("{}_pinky", "{}_index"): 0.9,
    ("{}_hip", "{}_knee"): 0.25,
    ("{}_knee", "{}_ankle"): 0.3,
    ("{}_heel", "{}_toe"): 0.3,
}
_ACROSS_PER_DEPTH = 3.0
"""Across the picture a bone's direction counts for less, as its pixels have said it better."""
_HAND_PIXEL_MM = 9.0
_PALM_DIRECTION, _FACE_DIRECTION = 0.1, 0.03
_ROUGH_FACING = 0.4
_AT_HAND_MM, _AT_FACE_MM = 40.0, 25.0
_LIMB_MM_S2, _TRUNK_MM_S2, _TRUNK_IN_DEPTH_MM_S2 = 6500.0, 4000.0, 1500.0
_SPEED_RAD_S, _ACCELERATION_RAD_S2 = 4.0, 60.0
_PLANTED_MM_S, _LEGLESS_MM_S = 40.0, 25.0
_RESTING_RAD = 0.01
_PROPORTION_WEIGHT = 0.8
_LEVEL_WEIGHTS = (4.0, 4.0, 1e-12)
_SEEN = 0.15

_ROUGH_STEPS, _FREE_STEPS, _STANDING_STEPS = 3, 4, 6
DRAFT_STEPS = _ROUGH_STEPS + _FREE_STEPS
STEP_COUNT = DRAFT_STEPS + _STANDING_STEPS
_HEAD_LINES = (("r_ear", "l_ear"), ("l_mouth", "l_eye"), ("r_mouth", "r_eye"))
# What shows that a freedom is in view, by a word of its name.
_WITNESSES = {"hip": "knee", "knee": "ankle", "ankle": "toe", "arm": "elbow", "elbow": "wrist"}
_WITNESSES |= {"wrist": "wrist", "sternoclavicular": "shoulder", "subtalar": "toe"}


@dataclass(frozen=True, eq=False)
class Facing:
    """A part's (T, 3, 3) rotation as the camera sees it, and the (T,) trust in that."""

    turns: Floats
    trust: Floats


@dataclass(frozen=True, eq=False)
class Posture:
    """resting_weights: (T, Q), how firmly each value of a limb out of view is held at rest."""

    motion: Motion
    contacts: Contacts
    resting_weights: Floats


@dataclass(frozen=True, eq=False)
class PostureProblem:
    """T frames at a steady rate, of which at least one shows the body."""

    camera: Camera
    fps: float
    body: Landmarks
    hands: tuple[Landmarks, Landmarks]
    palms: Sequence[Facing]

    def draft(self, on_window: Callable[[int], None]) -> Motion:
        """The motion as the landmarks alone have it, with no floor."""
        linkage = body_linkage()
        # The picture alone cannot tell a limb that leans in from one that leans out.
        rough = [self._bones(1.0), self._palms(_ROUGH_FACING), self._habits()]
        motion = refine(linkage, self._first_guess(), rough, _ROUGH_STEPS, on_window=on_window)
        return refine(linkage, motion, self._terms(), _FREE_STEPS, _firmness(), on_window=on_window)

    def finish(
        self, motion: Motion, head: Facing | None, on_window: Callable[[int], None]
    ) -> Posture:
        """Stand the draft on a floor, and turn its head as the face tracker saw it."""
        linkage, terms = body_linkage(), self._terms()
        if head:
            terms.append(self._facing([(head, *line) for line in _HEAD_LINES], _FACE_DIRECTION))
        legless = np.minimum(*(self._resting(knee) for knee in both("knee")))
        has_legs = bool(np.median(legless[self._present]) < 0.5)
        level = first_level(linkage.points_mm(motion), self._present, has_legs)
        motion = replace(motion, constants=np.append(motion.constants[:-LEVEL_CONSTANTS], level))
        contacts = find_contacts(motion, self.body, self.camera, self.fps)
        planted = np.maximum(contacts.still / _PLANTED_MM_S, legless[:, None] / _LEGLESS_MM_S)
        terms.append(Steady(linkage.indices(*SOLES), planted[..., None] * self.fps, SPEED))
        terms.append(Gravity(contacts, legless))
        motion = refine(linkage, motion, terms, _STANDING_STEPS, _firmness(), on_window=on_window)
        return Posture(motion, contacts, self._resting_weights)

    @cached_property
    def _present(self) -> NDArray[np.bool_]:
        return np.asarray(self.body.trust.any(axis=1))

    @cached_property
    def _filled(self) -> Landmarks:
        return Landmarks.unpacked(self.body.packed()[nearest_seen(self._present)])

    @cached_property
    def _sight(self) -> Floats:
        return sight_frames(self.camera, self._filled.points_px[:, HIPS + SHOULDERS].mean(axis=1))

    def _resting(self, site: str) -> Floats:
        """A wrist in view also says where its elbow is."""
        marks = [LANDMARK_OF[site], LANDMARK_OF[site.replace("elbow", "wrist")]]
        return resting(self.body.trust[:, marks].max(axis=1) > _SEEN, self.fps)

    @cached_property
    def _resting_weights(self) -> Floats:
        linkage = body_linkage()
        weights = np.zeros((len(self._present), linkage.value_count))
        for name in linkage.freedoms:
            side, part = name.split("_")[:2]
            witness = f"{side}_{_WITNESSES[part]}" if side in SIDES else "nose"
            weights[:, linkage.column(name)] = self._resting(witness) / _RESTING_RAD
        return weights

    def _first_guess(self) -> Motion:
        """The trunk turned and placed as seen, and the limbs half way through their reach."""
        linkage, count = body_linkage(), len(self._present)
        values = np.tile(linkage.radians("rest", 0), (count, 1))
        for name in both("arm_forward", "arm_outward"):
            values[:, linkage.column(name)] = 0
        for side in SIDES:
            values[:, linkage.column(f"{side}_elbow_flexion")] = 1.0
            values[:, linkage.column(f"{side}_knee_flexion")] = -0.4
        constants = np.zeros(len(linkage.proportions) + LEVEL_CONSTANTS)
        upright = Motion(np.eye(3)[None], values[:1], constants)
        trunk_mm = linkage.points_mm(upright)[0, linkage.indices(*both("shoulder", "hip"))]
        turns = best_rotations(trunk_mm, self._filled.shape_mm[:, SHOULDERS + HIPS])
        turned_mm = rotated(turns[:, None], trunk_mm)
        values[:, :3] = place_mm(
            self.camera, self._filled.points_px[:, SHOULDERS + HIPS], turned_mm
        )
        values[:, :3] -= rotated(self._sight, turned_mm.mean(axis=1))
        return Motion(self._sight @ turns, values, constants)

    def _terms(self) -> list[Term]:
        bones, palms = self._bones(_ACROSS_PER_DEPTH), self._palms(_PALM_DIRECTION)
        return [self._pixels(), bones, palms, self._meeting(), self._habits(), self._inertia()]

    def _pixels(self) -> Term:
        sites, marks = list(LANDMARK_OF), list(LANDMARK_OF.values())
        points_px = self._filled.points_px[:, marks]
        weights = self.body.trust[:, marks] / [_PIXEL_MM[site.split("_")[-1]] for site in sites]
        for side, hand in zip(SIDES, self.hands, strict=True):
            seen = hand.trust.any(axis=1)
            for site, mark in (
                ("wrist", HAND_WRIST),
                ("index", KNUCKLES[0]),
                ("pinky", KNUCKLES[3]),
            ):
                column = sites.index(f"{side}_{site}")
                points_px[seen, column] = hand.points_px[seen, mark]
                weights[seen, column] = hand.trust[seen, mark] / _HAND_PIXEL_MM
        return Pixels(self.camera, body_linkage().indices(*sites), points_px, weights)

    def _bones(self, across_per_depth: float) -> Term:
        bones = {
            (start.format(side), end.format(side)): deviation
            for (start, end), deviation in _BONES.items()
            for side in SIDES
        }
        starts, ends = zip(*bones, strict=True)
        first, second = ([LANDMARK_OF[site] for site in sites] for sites in (starts, ends))
        shape_mm = in_true_depth(self._filled.shape_mm)
        targets = unit(shape_mm[:, second] - shape_mm[:, first])
        trust = self.body.trust.copy()
        # Even a guess at hips that are out of view says how the trunk leans.
        trust[:, HIPS] = np.maximum(trust[:, HIPS], 0.5 * self._present[:, None])
        weights = np.minimum(trust[:, first], trust[:, second]) / list(bones.values())
        weights = weights[..., None] / [across_per_depth, across_per_depth, 1]
        indices = body_linkage().indices
        return Directions(indices(*starts), indices(*ends), self._sight, targets, weights)

    def _palms(self, deviation: float) -> Term:
        lines = [
            (palm, f"{side}_{start}", f"{side}_index")
            for side, palm in zip(SIDES, self.palms, strict=True)
            for start in ("wrist", "pinky")
        ]
        return self._facing(lines, deviation)

    def _facing(self, lines: list[tuple[Facing, str, str]], deviation: float) -> Term:
        """Lines from one site to another on a part that its own tracker saw turn."""
        linkage = body_linkage()
        targets, weights = [], []
        for facing, start, end in lines:
            way = np.subtract(linkage.sites[end].offset_mm, linkage.sites[start].offset_mm)
            targets.append(inverse(self._sight) @ facing.turns @ unit(way))
            weights.append(facing.trust[:, None] / deviation)
        starts, ends = (linkage.indices(*sites) for sites in list(zip(*lines, strict=True))[1:])
        return Directions(starts, ends, self._sight, np.stack(targets, 1), np.stack(weights, 1))

    def _meeting(self) -> Term:
        """Seen from the side, hands cover each other however far apart they are."""
        left, right = self._filled.shape_mm[:, SHOULDERS].swapaxes(0, 1)
        square_on = 1 - unit(left - right)[:, 2] ** 2
        ones, others = zip(*TOUCHES, strict=True)
        read = np.column_stack([hand.trust[:, 0] for hand in self.hands])
        wrists = self.body.trust[:, WRISTS].min(axis=1)
        weights = np.column_stack([wrists / _AT_HAND_MM, read / _AT_FACE_MM])
        indices = body_linkage().indices
        return Meeting(
            indices(*ones), indices(*others), self._sight, square_on[:, None] ** 2 * weights
        )

    def _inertia(self) -> Term:
        trunk, limbs = both("hip", "shoulder"), ["nose", *both("elbow", "wrist", "knee", "ankle")]
        deviations = np.full((len(trunk) + len(limbs), 3), _LIMB_MM_S2)
        deviations[: len(trunk)] = _TRUNK_MM_S2, _TRUNK_MM_S2, _TRUNK_IN_DEPTH_MM_S2
        weights = np.broadcast_to(self.fps**2 / deviations, (len(self._present), *deviations.shape))
        return Steady(body_linkage().indices(*trunk, *limbs), weights, ACCELERATION)

    def _habits(self) -> Term:
        linkage = body_linkage()
        shape = len(self._present), linkage.value_count
        angular = np.broadcast_to(np.arange(shape[1]) >= ROOT_VALUES, shape)
        return Habits(
            np.broadcast_to(linkage.radians("rest", 0), shape),
            1 / linkage.radians("spread", np.inf) + self._resting_weights,
            angular * self.fps / _SPEED_RAD_S,
            angular * self.fps**2 / _ACCELERATION_RAD_S2,
        )


def _firmness() -> Floats:
    return np.array([_PROPORTION_WEIGHT] * len(body_linkage().proportions) + [*_LEVEL_WEIGHTS])
