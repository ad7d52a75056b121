"""What the user sets in the sidebar and the preferences. Each module here is registered."""

from typing import ClassVar, Self

import bpy


class SceneSettings(bpy.types.PropertyGroup):
    """A group of settings that every scene has, as `scene.<attribute>`, and saves with itself."""

    attribute: ClassVar[str]

    @classmethod
    def of(cls, scene: bpy.types.Scene | None) -> Self:
        settings: Self = getattr(scene, cls.attribute)
        return settings
