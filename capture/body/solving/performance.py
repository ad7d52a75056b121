"""From a take's landmarks to its BAPs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....codec.body.posture import POSTURE_INDEX, POSTURE_NAMES, baps_of
from ....codec.body.rotations import Floats, frame
from ....codec.body.skeleton import ROOT
from ....codec.progress import Progress, no_progress
from ....codec.tables import RADIANS_PER_UNIT
from ....head.camera import Camera
from ..landmarks import ARMS, ELBOWS, KNEES, LEGS, BodySightings, Landmarks
from .anatomy import SIDES, body_linkage, both, is_leg
from .evidence import blurred, unswapped, weighed, without_glimpses
from .fingers import SolvedHand, solve_hand
from .ground import levelling
from .linkage import Motion
from .posture import DRAFT_STEPS, STEP_COUNT, Facing, PostureProblem
from .staging import staged, toe_bends_rad
from .twins import with_twins

_TOES = both("metatarsal_flexion")
_HAND_MEMORY_S = 0.15
_LEAST_SHARE_WITH_LEGS = 0.05
"""Legs that show in fewer of the frames than this are glimpses, and rest throughout."""


@dataclass(frozen=True, eq=False)
class Performance:
    """T frames of a body.

    baps: the (T,) curve of each BAP that is tracked, on our own figure.
    seen: the landmarks as they were believed.
    body, hands: the performer's own motion, in the camera's frame.
    camera_mm: where the camera stands in the figure's space.
    """

    baps: dict[str, Floats]
    seen: BodySightings
    body: Motion
    hands: tuple[Motion, Motion]
    camera_mm: Floats


@dataclass(frozen=True, eq=False)
class Draft:
    """As much of the solve as needs no face, so that the two can be worked out side by side."""

    seen: BodySightings
    hands: tuple[SolvedHand, SolvedHand]
    problem: PostureProblem
    motion: Motion
    upper_body: bool


def draft_performance(
    sightings: BodySightings,
    camera: Camera,
    fps: float,
    times_s: Floats,
    upper_body: bool = False,
    progress: Progress = no_progress,
) -> Draft | None:
    """At `times_s`, which are steady. None if no frame shows the body."""
    advance = _stepper(progress, len(times_s), 0)
    advance(0)
    seen = _believed(unswapped(sightings, fps).at(times_s), camera, fps, upper_body)
    if not seen.body.trust.any():
        return None
    left, right = (
        solve_hand(side, hand, camera, fps, lambda _: advance(0))
        for side, hand in zip(SIDES, seen.hands, strict=True)
    )
    palms = [_palm(hand, read, fps) for hand, read in zip((left, right), seen.hands, strict=True)]
    problem = PostureProblem(camera, fps, seen.body, seen.hands, palms)
    return Draft(seen, (left, right), problem, problem.draft(advance), upper_body)


def finish_performance(
    draft: Draft, head: Facing | None = None, progress: Progress = no_progress
) -> Performance:
    """`head` is how the face tracker saw it turn."""
    seen, (left, right), upper_body = draft.seen, draft.hands, draft.upper_body
    advance = _stepper(progress, len(seen.times_s), DRAFT_STEPS)
    posture = draft.problem.finish(draft.motion, head, advance)
    linkage, hands = body_linkage(), (left.motion, right.motion)
    figure = staged(posture, hands, draft.problem.fps)
    travel_mm = figure.values[:, :3] - linkage.skeleton.at(ROOT)
    origin_mm = np.median(travel_mm, axis=0) if upper_body else travel_mm[0] * [1, 0, 1]
    table = baps_of(linkage.rotations(figure), travel_mm - origin_mm)
    table[:, [POSTURE_INDEX[name] for name in _TOES]] = toe_bends_rad(figure) / RADIANS_PER_UNIT
    baps = {name: table[:, POSTURE_INDEX[name]] for name in _channels(upper_body)}
    seen_root_mm = posture.motion.values[:, :3] @ levelling(posture.motion.constants).T
    camera_mm = np.median(figure.values[:, :3] - seen_root_mm, axis=0) - origin_mm
    return Performance(baps | left.baps | right.baps, seen, posture.motion, hands, camera_mm)


def _stepper(progress: Progress, frame_count: int, steps_done: int) -> Callable[[int], None]:
    """Call it with the frames that one more step has passed over."""
    done = steps_done * frame_count

    def advance(frames: int) -> None:
        nonlocal done
        done += frames
        progress("Solving the body", done // STEP_COUNT, frame_count)

    return advance


def _believed(seen: BodySightings, camera: Camera, fps: float, upper_body: bool) -> BodySightings:
    body = weighed(seen.body, camera, fps)
    frames_with_legs = (body.trust[:, KNEES] > 0.5).any(axis=1).sum()
    if upper_body or frames_with_legs < _LEAST_SHARE_WITH_LEGS * body.trust.any(axis=1).sum():
        body.trust[:, LEGS] = 0
    left, right = (without_glimpses(hand, fps) for hand in seen.hands)
    left, right = with_twins(BodySightings(seen.times_s, body, (left, right)), fps)
    for side, hand in enumerate((left, right)):
        # With no elbow in view the network makes up wrists, so only a hand that was read counts.
        read = blurred(hand.trust[:, 0], _HAND_MEMORY_S * fps)
        support = np.minimum(2 * np.maximum(body.trust[:, ELBOWS[side]], read), 1)
        body.trust[:, ARMS[2 + side :: 2]] *= support[:, None]
        # The body's own knuckles are rough, and would jerk a hand that is lost for a moment.
        body.trust[:, ARMS[4 + side :: 2]] *= np.maximum(1 - 2 * read, 0)[:, None]
    return BodySightings(seen.times_s, body, (left, right))


def _palm(hand: SolvedHand, read: Landmarks, fps: float) -> Facing:
    """A palm that is lost for a moment faces as it did around that."""
    turns, trust = hand.motion.turns, read.trust[:, 0]
    nearby = blurred(trust, _HAND_MEMORY_S * fps)
    around = blurred(turns * trust[:, None, None], _HAND_MEMORY_S * fps)
    bridged = frame(around[..., 1], around[..., 0])
    lost = trust == 0
    return Facing(np.where(lost[:, None, None], bridged, turns), np.where(lost, nearby, trust))


def _channels(upper_body: bool) -> list[str]:
    moved = {name for freedom in body_linkage().freedoms.values() for name in freedom.shares}
    moved |= {*both("shoulder_flexion", "shoulder_abduct", "shoulder_twisting"), *_TOES}
    if upper_body:
        moved = {name for name in moved if not is_leg(name)} | {f"{ROOT}_rt_body_turn"}
    else:
        moved |= {name for name in POSTURE_NAMES if name.startswith(ROOT)}
    return [name for name in POSTURE_NAMES if name in moved]
