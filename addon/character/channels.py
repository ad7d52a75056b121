"""Where in Blender's data each channel of a character is keyed."""

from dataclasses import dataclass

from ...codec.tables import BAP_NAMES, FAPS, FAPU, RADIANS_PER_UNIT
from ...head.shapes.vocabulary import EXPRESSION_SHAPES, VISEME_SHAPES
from .model import Character
from .skeleton import BONE_CHANNELS, SPARE_AXES

SLIDER_LIMIT = 10.0
"""Blender clamps a shape key's value to this."""

FAP_KEY_UNITS = {
    fap.name: 1 / RADIANS_PER_UNIT if fap.unit == "AU" else float(FAPU)
    for fap in FAPS
    if fap.motion != "rotate"
}
"""The FAP units in a shape key's 1.0. `tongue_roll` is an angle, so its key is in radians."""

_FACE_GROUPS = {
    2: "Jaw and inner lips",
    3: "Eyes",
    4: "Brows",
    5: "Cheeks",
    6: "Tongue",
    8: "Outer lips",
    9: "Nose",
    10: "Ears",
}
_GROUP_OF = (
    {fap.name: _FACE_GROUPS[fap.group] for fap in FAPS if fap.name in FAP_KEY_UNITS}
    | dict.fromkeys(VISEME_SHAPES, "Visemes")
    | dict.fromkeys(EXPRESSION_SHAPES, "Expressions")
)


@dataclass(frozen=True)
class Target:
    """An animatable number of the rig or of the shape keys: `scale` times its channel's value.

    index: its place in a vector; 0 for a number on its own.
    """

    path: str
    index: int
    scale: float
    group: str

    @property
    def address(self) -> tuple[str, int]:
        return self.path, self.index


def shape_targets(character: Character) -> dict[str, Target]:
    """By FAP, viseme key or expression key, for the shape keys that the character still has."""
    return {
        name: Target(f'key_blocks["{name}"].value', 0, 1 / FAP_KEY_UNITS.get(name, 1), group)
        for name, group in _GROUP_OF.items()
        if name in character.shape_keys.key_blocks
    }


def bone_targets(character: Character) -> dict[str, Target]:
    return {
        row.channel: Target(
            f'pose.bones["{row.bone}"].{row.property}', row.axis, row.scale, row.bone
        )
        for row in BONE_CHANNELS
        if row.bone in character.bones
    }


def spare_targets(character: Character) -> dict[str, Target]:
    """The body's Euler angles that no BAP stands for. An animator may unlock and key them."""
    return {
        f"{bone} {axis}": Target(f'pose.bones["{bone}"].rotation_euler', axis, 1.0, bone)
        for bone, axis in SPARE_AXES
        if bone in character.bones
    }


def property_targets(character: Character) -> dict[str, Target]:
    """The BAPs that no bone shows and that the rig keeps as custom properties, in MPEG-4 units."""
    shown = bone_targets(character)
    return {
        name: Target(f'["{name}"]', 0, 1.0, "Other BAPs")
        for name in BAP_NAMES
        if name not in shown and character.rig.get(name) is not None
    }
