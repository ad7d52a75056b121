"""Show single frames on a character without keying them, and put back what was there."""

from contextlib import suppress
from typing import Any

import bpy

from ...codec.clip import Clip
from ...codec.tables import BAP_NAMES, FAP_NAMES
from ...head.prior import played_faps
from ..character.channels import bone_targets, shape_targets
from ..character.model import Character, characters_in
from ..character.skeleton import euler_order


class Puppet:
    """It keeps names, and no Blender data, which an undo would replace."""

    def __init__(self, character: Character) -> None:
        self._name = character.name
        self._shapes, self._bones = shape_targets(character), bone_targets(character)
        self._before = {key: t.read(character.shape_keys) for key, t in self._shapes.items()}
        self._before |= {key: t.read(character.rig) for key, t in self._bones.items()}
        self._modes = {bone.name: bone.rotation_mode for bone in character.bones}
        self._shown: set[str] = set()

    def character(self, scene: bpy.types.Scene) -> Character | None:
        """None once it is deleted or renamed."""
        return next((found for found in characters_in(scene) if found.name == self._name), None)

    def show(self, frame: Clip, scene: bpy.types.Scene) -> None:
        """Visemes and expressions are shown through the FAPs, with their own keys at rest."""
        values = dict.fromkeys(self._shapes, 0.0)
        values |= zip(FAP_NAMES, played_faps(frame)[0].tolist(), strict=True)
        values |= {name: float(frame[name][0]) for name in BAP_NAMES if name in frame}
        targets = self._shapes | self._bones
        scaled = {key: values[key] * targets[key].scale for key in values.keys() & targets.keys()}
        bones = {self._bones[key].group for key in (scaled.keys() & self._bones.keys())}
        self._shown |= scaled.keys()
        self._write(scene, scaled, {bone: euler_order(bone) for bone in bones})

    def release(self, scene: bpy.types.Scene) -> None:
        self._write(scene, {key: self._before[key] for key in self._shown}, self._modes)

    def _write(
        self, scene: bpy.types.Scene, values: dict[str, float], modes: dict[str, Any]
    ) -> None:
        if not (character := self.character(scene)):
            return
        for name, mode in modes.items():
            if (bone := character.bones.get(name)) and bone.rotation_mode != mode:
                bone.rotation_mode = mode
        for owner, targets in (character.shape_keys, self._shapes), (character.rig, self._bones):
            for key in values.keys() & targets.keys():
                with suppress(ValueError):  # the animator has deleted this key or bone meanwhile
                    targets[key].write(owner, values[key])
