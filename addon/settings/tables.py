"""The next shape to add to a face animation table."""

from typing import TYPE_CHECKING

import bpy

from ..character.channels import FAP_KEY_UNITS
from . import SceneSettings


class FACEWIRE_TableSettings(SceneSettings):
    attribute = "facewire_tables"

    if TYPE_CHECKING:
        fap: str
        value: int
        source: str
    else:
        fap: bpy.props.EnumProperty(name="FAP", items=[(name, name, "") for name in FAP_KEY_UNITS])
        value: bpy.props.IntProperty(
            name="Value", description="In FAP units: 1024 is its shape key's 1.0", default=512
        )
        source: bpy.props.StringProperty(
            name="From",
            description="A shape key that is already sculpted. With none, you sculpt afterwards",
        )
