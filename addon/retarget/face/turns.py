"""The parts of a face that turn: head, neck, eyes and jaw."""

from collections.abc import Mapping as ReadOnly
from typing import Any

import numpy as np

from ....codec.body.rotations import from_vectors, inverse, to_vectors
from ....codec.tables import FAPS, RADIANS_PER_UNIT
from ....head.model import Floats
from ....head.pose import EYE_ROTATIONS, HEAD_ROTATION, rotation_angles, rotation_matrices
from ....head.shapes.vocabulary import known_shapes
from ...animation.keys import Curve
from ..body import rigify
from ..body.armature import Armature, Turns, rotation_values, vector_curves
from ..mapping import EYES, HEAD, JAW, NECK, Kind, Mapping
from ..puppet import Puppet

# A jaw's turn for a weight of 1, about the face's left, up and forward.
_JAW_TURNS_RAD = {"jawOpen": (0.36, 0, 0), "jawLeft": (0, 0.1, 0), "jawRight": (0, -0.1, 0)}


class FaceTurns:
    """links: by source. A bust with no armature turns as an object."""

    def __init__(self, puppet: Puppet, armature: Armature, mapping: Mapping, axes: Floats) -> None:
        self._puppet, self._armature, self._axes = puppet, armature, axes
        self.links = {link.source: link for link in mapping.usable(Kind.TURN, puppet.bones)}
        self.links = {source: link for source, link in self.links.items() if link.gain}
        of_object = (link for link in mapping.links if link.source == HEAD and link.target)
        self.object_gain = 0.0 if puppet.bones else next((link.gain for link in of_object), 0.0)

    @property
    def jaw_shapes(self) -> tuple[str, ...]:
        return tuple(_JAW_TURNS_RAD) if JAW in self.links else ()

    def moved_by(self) -> dict[str, set[str]]:
        """For each shape and FAP that a bone plays, the bones that skin follows it by."""
        bones: dict[str, set[str]] = {}
        for eye, columns in zip(EYES, EYE_ROTATIONS, strict=True):
            if eye in self.links:
                looks = [name for name, faps in known_shapes().items() if faps[columns].any()]
                for name in *looks, *(FAPS[column].name for column in columns):
                    bones[name] = bones.get(name, set()) | self._skinning(eye)
        return bones | {name: self._skinning(JAW) for name in self.jaw_shapes}

    def with_head(self, turns: Turns, faps: Floats) -> Turns:
        """The body's turns with the head's on top. The neck's gain is its share of that."""
        turns = dict(turns)
        if HEAD not in self.links:
            return turns
        vectors = to_vectors(self._rotations(faps[:, HEAD_ROTATION] * self.links[HEAD].gain))
        shares = {self.links[NECK].target: self.links[NECK].gain} if NECK in self.links else {}
        shares[self.links[HEAD].target] = 1.0
        before = {bone: turns.get(bone, self._armature.carried(bone, turns)) for bone in shares}
        return turns | {
            bone: before[bone] @ from_vectors(vectors * shares[bone]) for bone in shares
        }

    def object_curves(self, faps: Floats) -> list[Curve]:
        """The turn goes into the delta rotation, so that the object's own stays the user's."""
        if not self.object_gain:
            return []
        root = self._puppet.root
        own = _own_rotation(root)
        turns = own @ self._rotations(faps[:, HEAD_ROTATION] * self.object_gain) @ own.T
        attribute, values = rotation_values(turns, root.rotation_mode)
        return vector_curves(f"delta_{attribute}", "Head", values)

    def gaze_curves(self, faps: Floats) -> list[Curve]:
        curves = []
        for eye, columns in zip(EYES, EYE_ROTATIONS, strict=True):
            if link := self.links.get(eye):
                bends = self._rotations(faps[:, columns] * link.gain)
                eyeball = rigify.shown_by(self._puppet, link.target)
                if eyeball == link.target:
                    curves += self._armature.bend_curves(link.target, bends)
                else:
                    # The eyeball aims at this control.
                    reach = self._armature.position(link.target) - self._armature.position(eyeball)
                    curves += self._armature.shift_curves(link.target, bends @ reach - reach)
        return curves

    def jaw_curves(self, weights: ReadOnly[str, Floats]) -> list[Curve]:
        if JAW not in self.links:
            return []
        link = self.links[JAW]
        vectors = sum(np.outer(weights[name], turn) for name, turn in _JAW_TURNS_RAD.items())
        return self._armature.bend_curves(
            link.target, from_vectors(link.gain * vectors @ self._axes.T)
        )

    def read_head(self, matrices: ReadOnly[str, Floats], with_neck: bool) -> Floats:
        """(T, 3) head FAPs: against the neck, or against what carries the neck."""
        if self.object_gain:
            own = _own_rotation(self._puppet.root)
            return self._angles(own.T @ matrices[""] @ own) / self.object_gain
        link = self.links[HEAD]
        lowest = self.links[NECK] if with_neck and NECK in self.links else link
        return self._angles(self._bends(link.target, lowest.target, matrices)) / link.gain

    def read_gaze(self, eye: str, matrices: ReadOnly[str, Floats]) -> Floats:
        """(T, 2) pitch and yaw FAPs."""
        eyeball = rigify.shown_by(self._puppet, self.links[eye].target)
        bends = self._bends(eyeball, eyeball, matrices)
        return self._angles(bends)[:, :2] / self.links[eye].gain

    def read_jaw(self, matrices: ReadOnly[str, Floats]) -> dict[str, Floats]:
        if JAW not in self.links:
            return {}
        link = self.links[JAW]
        vectors = to_vectors(self._bends(link.target, link.target, matrices)) @ self._axes
        return {
            name: np.maximum(vectors @ turn / np.dot(turn, turn) / link.gain, 0)
            for name, turn in _JAW_TURNS_RAD.items()
        }

    def _skinning(self, source: str) -> set[str]:
        return skinning_bones(self._puppet, self._armature, self.links[source].target)

    def _rotations(self, angles: Floats) -> Floats:
        return self._axes @ rotation_matrices(angles * RADIANS_PER_UNIT) @ self._axes.T

    def _angles(self, rotations: Floats) -> Floats:
        angles_rad = rotation_angles(self._axes.T @ rotations @ self._axes)
        return np.unwrap(angles_rad, axis=0) / RADIANS_PER_UNIT

    def _bends(self, bone: str, lowest: str, matrices: ReadOnly[str, Floats]) -> Floats:
        """A bone's rotations against the parent of `lowest`, which is itself or an ancestor."""
        above = self._armature.ancestors(lowest)
        if rigify.is_generated(self._puppet):
            above = [name for name in above if not rigify.is_machinery(name)]
        turns = self._armature.pose_of([bone, *above[:1]], matrices).rotations
        return inverse(turns[:, 1]) @ turns[:, 0] if above else turns[:, 0]


def skinning_bones(puppet: Puppet, armature: Armature, bone: str) -> set[str]:
    """The bones by which skin follows this one."""
    if not rigify.is_generated(puppet):
        return armature.family(bone)
    names = ("jaw", "chin", "chin.001", "chin.L", "chin.R") if bone == "jaw_master" else (bone,)
    return {f"{layer}-{name}" for layer in ("DEF", "ORG", "MCH") for name in names}


def _own_rotation(thing: Any) -> Floats:
    own = thing.rotation_quaternion if thing.rotation_mode == "QUATERNION" else thing.rotation_euler
    return np.array((own.normalized() if len(own) == 4 else own).to_matrix(), np.float64)
