"""Read the final pose of a character's body, however it was made, as continuous BAPs."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...codec.body.posture import POSTURE_INDEX, baps_of
from ...codec.body.rotations import inverse, unit
from ...codec.body.skeleton import JOINT_NAMES, JOINT_PARENTS
from ...head.model import Floats
from ..character.model import Character
from ..character.skeleton import JOINT_CHANNELS, TO_BLENDER


class BodyReader:
    def __init__(self, character: Character) -> None:
        self.thing = character.rig
        # A joint whose bone was deleted goes with its parent.
        self._bones: list[int] = []
        for name, parent in zip(JOINT_NAMES, JOINT_PARENTS, strict=True):
            own = character.bones.find(name)
            self._bones.append(own if own >= 0 else self._bones[parent])
        rest = [character.bones[bone].bone.matrix_local.to_3x3() for bone in self._bones]
        self._rest = np.array(rest, np.float64)
        self._axes: list[NDArray[np.float32]] = []

    def read(self, depsgraph: bpy.types.Depsgraph) -> None:
        rig: Any = self.thing.evaluated_get(depsgraph)
        matrices = np.empty(16 * len(rig.pose.bones), np.float32)
        rig.pose.bones.foreach_get("matrix", matrices)
        self._axes.append(matrices.reshape(-1, 4, 4)[self._bones, :3, :3])

    def values(self) -> dict[str, Floats]:
        """Each rotation BAP, as the angle that its bone channel would have."""
        # Blender stores each axis as a row, as long as the bone is scaled.
        posed = inverse(unit(np.array(self._axes, np.float64)))
        rotations = TO_BLENDER.T @ posed @ inverse(self._rest) @ TO_BLENDER
        baps = baps_of(rotations, np.zeros((len(rotations), 3)))
        return {
            row.channel: baps[:, POSTURE_INDEX[row.channel]] * row.scale for row in JOINT_CHANNELS
        }
