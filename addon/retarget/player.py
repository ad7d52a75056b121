"""A clip as the values of a character's properties. Nothing here writes a key."""

from collections.abc import Collection, Iterable
from enum import Enum

import bpy
import numpy as np

from ...codec.body.posture import POSTURE_NAMES
from ...codec.body.skeleton import ROOT
from ...codec.clip import Clip
from ...codec.tables import BAP_NAMES, BAPS, FAP_NAMES
from ...head.pose import EYE_ROTATIONS, HEAD_ROTATION
from ...head.prior import played_faps
from ..animation.keys import Curve
from .body import rigify
from .body.armature import Turns
from .body.motion import Body
from .face.controls import FaceControls
from .face.geometry import face_axes
from .face.keys import FaceKeys
from .face.turns import FaceTurns
from .mapping import EYES, Mapping
from .puppet import Puppet

Curves = dict[bpy.types.ID, list[Curve]]
"""By the object or the set of shape keys that owns them."""

_HEAD_FAPS = [FAP_NAMES[column] for column in HEAD_ROTATION]
_GAZE_FAPS = [FAP_NAMES[column] for column in np.ravel(EYE_ROTATIONS)]


class Part(Enum):
    FACE = "face"
    BODY = "body"


def parts_of(clip: Clip) -> set[Part]:
    """A face take has the root's BAPs too, only to place the head. That is no body."""
    has_face = any(name not in BAP_NAMES for name in clip.channels)
    joints = {bap.joint for bap in BAPS if bap.name in clip} - {""}
    has_body = bool(joints - {ROOT} if has_face else joints)
    return {part for part, has in ((Part.FACE, has_face), (Part.BODY, has_body)) if has}


class Player:
    """Studies a character once, and then plays any number of clips, or of single frames."""

    def __init__(self, puppet: Puppet, mapping: Mapping) -> None:
        self.puppet, self.mapping = puppet, mapping
        self.armature = armature = rigify.armature_of(puppet)
        self.body = Body.of(puppet, armature, mapping)
        axes = self.body.person.facing if self.body else face_axes(puppet, armature, mapping)
        self.axes = axes
        self.turns = FaceTurns(puppet, armature, mapping, axes)
        self.keys = FaceKeys(puppet, mapping, self.turns.moved_by())
        self.controls = FaceControls(puppet, armature, mapping, axes)

    def curves(self, clip: Clip, parts: Collection[Part]) -> dict[Part, Curves]:
        """The head's bone is the face's if the clip turns the head, and else the body's."""
        root, count = self.puppet.root, clip.frame_count
        of_body: list[Curve] = []
        of_face: list[Curve] = []
        of_keys: Curves = {}
        body_turns: Turns = {}
        if Part.BODY in parts and self.body:
            body_turns, of_body = self.body.pose(clip.table(POSTURE_NAMES))
        turns = body_turns
        if Part.FACE in parts:
            turns, of_face, of_keys = self._face(clip, body_turns)
        by_body = [bone for bone in turns if turns[bone] is body_turns.get(bone)]
        by_face = [bone for bone in turns if bone not in by_body]
        for bones, curves in (by_body, of_body), (by_face, of_face):
            curves += [curve for bone in bones for curve in self.armature.turn_curves(bone, turns)]
            curves += rigify.switch_curves(self.puppet, bones, count)
        taken = {(curve.path, curve.index) for curve in of_face}
        of_body = [curve for curve in of_body if (curve.path, curve.index) not in taken]
        played: dict[Part, Curves] = {
            Part.FACE: of_keys | {root: of_face},
            Part.BODY: {root: of_body},
        }
        return {
            part: {owner: curves for owner, curves in played[part].items() if curves}
            for part in Part
            if part in parts
        }

    def _face(self, clip: Clip, turns: Turns) -> tuple[Turns, list[Curve], Curves]:
        faps = played_faps(clip)
        amounts = self.keys.amounts(clip, faps, self.turns.jaw_shapes)
        curves = self.turns.jaw_curves(amounts)
        has_gaze = _has_any(clip, _GAZE_FAPS)
        curves += self.turns.gaze_curves(faps) if has_gaze else []
        curves += self.controls.curves(faps, curves)
        eyes = [
            self.turns.links[eye].target for eye in EYES if has_gaze and eye in self.turns.links
        ]
        curves += rigify.switch_curves(self.puppet, eyes, clip.frame_count)
        if _has_any(clip, _HEAD_FAPS):
            turns = self.turns.with_head(turns, faps)
            curves += self.turns.object_curves(faps)
        return turns, curves, self.keys.curves(amounts)


def _has_any(clip: Clip, channels: Iterable[str]) -> bool:
    return any(name in clip for name in channels)
