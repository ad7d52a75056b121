"""Show single frames on a character without keying them, and put back what was there."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...codec.clip import Clip
from ...codec.tables import BAP_NAMES, FAP_NAMES
from ...head.prior import played_faps
from ..character.channels import bone_targets, shape_targets
from ..character.model import Character
from ..character.skeleton import euler_order
from ..retarget.player import Curves, Player, parts_of
from .keys import Curve, set_value, value_of


class Poser:
    """curves_of: what a clip of one frame does to the character."""

    def __init__(self, curves_of: Callable[[Clip], Curves]) -> None:
        self._curves_of = curves_of
        self._before: dict[int, dict[tuple[str, int], float]] = {}
        """By each owner's `session_uid`, which outlasts an undo, as a reference does not."""

    @classmethod
    def of_head(cls, character: Character) -> "Poser":
        shapes, bones = shape_targets(character), bone_targets(character)
        for bone in {target.group for target in bones.values()}:
            order: Any = euler_order(bone)
            character.bones[bone].rotation_mode = order

        def curves_of(frame: Clip) -> Curves:
            # Visemes and expressions are shown through the FAPs, with their own keys at rest.
            values = dict.fromkeys(shapes, np.zeros(1))
            values |= zip(FAP_NAMES, played_faps(frame).T, strict=True)
            values |= {name: frame[name] for name in frame.channels if name in BAP_NAMES}
            return {
                owner: [
                    Curve(*target.address, target.group, values[key] * target.scale)
                    for key, target in targets.items()
                    if key in values
                ]
                for owner, targets in ((character.shape_keys, shapes), (character.rig, bones))
            }

        return cls(curves_of)

    @classmethod
    def of_player(cls, player: Player) -> "Poser":
        player.keys.restore_ranges()

        def curves_of(frame: Clip) -> Curves:
            merged: Curves = {}
            for owners in player.curves(frame, parts_of(frame)).values():
                for owner, curves in owners.items():
                    merged.setdefault(owner, []).extend(curves)
            return merged

        return cls(curves_of)

    def show(self, frame: Clip) -> bool:
        """False if the character has nothing to show it with, as when that was just deleted."""
        try:
            played = self._curves_of(frame)
            for owner, curves in played.items():
                before = self._before.setdefault(owner.session_uid, {})
                for curve in curves:
                    if (curve.path, curve.index) not in before:
                        before[curve.path, curve.index] = value_of(owner, curve.path, curve.index)
                    set_value(owner, curve.path, curve.index, float(curve.values[0]))
                owner.update_tag()
        except (ReferenceError, KeyError, ValueError):
            return False
        return any(played.values())

    def release(self) -> None:
        for owner in (*bpy.data.objects, *bpy.data.shape_keys):
            for (path, index), value in self._before.pop(owner.session_uid, {}).items():
                with suppress(ValueError):
                    set_value(owner, path, index, value)
                owner.update_tag()
