"""How a skeleton's rest pose differs from the default posture, from its joints' places alone."""

from collections.abc import Mapping

import numpy as np

from .posture import twist_into_hinge
from .rotations import Floats, angles_between_rad, axis_rotations, frame, swing, unit
from .skeleton import DOWN, JOINT_NAMES, JOINT_PARENTS, ROOT, THUMB_DIRECTION, Skeleton

# A figure that leans by less than this, or is turned by less than that, is square to its axes.
_LEAN_RAD = np.radians(20)
_TURN_RAD = np.radians(5)
# Nobody is modelled standing wider than this: such legs were swung out whole, with the feet.
_STANCE_RAD = np.radians(15)
# Each bone that points down in the default posture, and the joint at its far end.
_NEXT = {"hip": "knee", "knee": "ankle", "shoulder": "elbow", "elbow": "wrist"}
_ABOVE_HINGE = ("hip", "shoulder")


def facing_of(at: Mapping[str, Floats]) -> Floats:
    """The figure's left, up and forward as columns, given its H-Anim joints' positions."""
    pairs = [part for part in ("ankle", "hip", "shoulder") if {f"l_{part}", f"r_{part}"} <= set(at)]
    middles = [(at[f"l_{part}"] + at[f"r_{part}"]) / 2 for part in pairs]
    up = _squared(middles[-1] - (middles[0] if len(pairs) > 1 else at[ROOT]), _LEAN_RAD)
    left = np.sum([at[f"l_{part}"] - at[f"r_{part}"] for part in pairs[-2:]], axis=0)
    return frame(up, _squared(frame(up, left)[:, 0], _TURN_RAD))


def rest_turns(upright: Skeleton, bones: Mapping[str, int]) -> Floats:
    """(87, 3, 3) rotations that take the default posture to a rest pose that faces +Z.

    Limbs, hands and fingers are aimed. Trunk, neck and collarbones rest as they do in ours.
    """
    rest = _RestPose(upright, bones)
    turns = np.tile(np.eye(3), (len(JOINT_NAMES), 1, 1))
    for joint, parent in enumerate(JOINT_PARENTS):
        if JOINT_NAMES[joint] in bones and JOINT_NAMES[joint][:2] in ("l_", "r_"):
            turns[joint] = rest.turn(JOINT_NAMES[joint], turns[parent])
        elif parent >= 0:
            turns[joint] = turns[parent]
    return turns


class _RestPose:
    def __init__(self, upright: Skeleton, bones: Mapping[str, int]) -> None:
        self._skeleton, self._bones = upright, bones
        self._at = {joint: upright.rest[bone] for joint, bone in bones.items()}

    def turn(self, joint: str, above: Floats) -> Floats:
        """`above` is the parent's turn, which a bone keeps as far as its own direction allows."""
        side, part = joint.split("_")
        if part == "wrist":
            return self._hand(side, above)
        if part == "ankle":
            return self._foot(side, above)
        if part in _NEXT:
            turn = _aimed(above, DOWN, self._reach(joint, f"{side}_{_NEXT[part]}"))
            if part in _ABOVE_HINGE:
                hinge = _NEXT[part]
                lower = self._reach(f"{side}_{hinge}", f"{side}_{_NEXT[hinge]}")
                turn = turn @ twist_into_hinge(DOWN, lower @ turn)
            return turn
        if part[-1] in "123":
            ours = THUMB_DIRECTION if part.startswith("thumb") else DOWN
            return _aimed(above, ours, self._reach(joint, f"{joint[:-1]}{int(part[-1]) + 1}"))
        return above

    def _reach(self, joint: str, end: str) -> Floats:
        """The direction to `end`, or else to the bone's own children. Zero if it has none."""
        if joint not in self._at:
            return np.zeros(3)
        if end in self._at:
            return unit(self._at[end] - self._at[joint])
        return unit(self._skeleton.offsets[self._skeleton.children[self._bones[joint]]].sum(axis=0))

    def _hand(self, side: str, forearm: Floats) -> Floats:
        wrist = f"{side}_wrist"
        knuckles = [f"{side}_{finger}1" for finger in ("index", "middle", "ring", "pinky")]
        knuckles = [joint for joint in knuckles if joint in self._at]
        middle = knuckles[(len(knuckles) - 1) // 2] if knuckles else ""
        turn = _aimed(forearm, DOWN, self._reach(wrist, middle))
        if len(knuckles) < 2:
            return turn
        across = self._at[knuckles[0]] - self._at[knuckles[-1]]
        return frame(turn[:, 1], np.cross(turn[:, 1], across)) if across.any() else turn

    def _foot(self, side: str, shin: Floats) -> Floats:
        """A foot rests flat on the floor. Toes that point out are brought forward."""
        leg = self._reach(f"{side}_hip", f"{side}_ankle")
        flat = shin if abs(leg[0]) > np.sin(_STANCE_RAD) else np.eye(3)
        x, _, z = self._reach(f"{side}_ankle", f"{side}_metatarsal") @ flat
        toe_out_rad = np.arctan2(x, z) if z > abs(x) else 0.0
        return flat @ axis_rotations(1, np.array(toe_out_rad * (abs(toe_out_rad) > _TURN_RAD)))


def _aimed(turn: Floats, ours: Floats, theirs: Floats) -> Floats:
    return swing(turn @ ours, theirs) @ turn if theirs.any() else turn


def _squared(direction: Floats, within_rad: float) -> Floats:
    """The nearest coordinate axis, if it is near."""
    axis: Floats = np.sign(direction) * (np.arange(3) == np.abs(direction).argmax())
    return axis if angles_between_rad(axis, direction) < within_rad else direction
