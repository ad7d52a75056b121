"""The settings of Fit a Likeness."""

from typing import TYPE_CHECKING, Any

from bpy.props import EnumProperty, StringProperty

from ..versions import PATH_OPTIONS
from . import SceneSettings

_SOURCES = (
    ("PHOTOS", "Photos", "A photo from the front, and one from either side"),
    ("SCAN", "Scan", "A scanned or sculpted head"),
    ("FDP", "FDP", "MPEG-4 feature points"),
)
INPUTS = {"PHOTOS": ("front", "side"), "SCAN": ("scan", "fdp"), "FDP": ("fdp", "texture")}
"""Each source's files. The first is needed, and the second helps."""
FILE_NAMES = {
    "front": "front photo",
    "side": "side photo",
    "scan": "scan",
    "fdp": ".fdp file",
    "texture": "texture",
}


def path_property(name: str, description: str, *options: str) -> object:
    declare: Any = StringProperty
    return declare(
        name=name, description=description, subtype="FILE_PATH", options={*options, *PATH_OPTIONS}
    )


class FACEWIRE_LikenessSettings(SceneSettings):
    attribute = "facewire_likeness"

    if TYPE_CHECKING:
        source: str
        front: str
        side: str
        scan: str
        fdp: str
        texture: str
    else:
        source: EnumProperty(name="Source", items=_SOURCES, options=set())
        front: path_property("Front", "A photo of the whole head at rest, looking into the camera")
        side: path_property(
            "Side", "A photo of the profile. Without one, the head's depth is a guess"
        )
        scan: path_property(
            "Scan", "An .obj, .glb or .ply of a head, in any unit and facing any way"
        )
        fdp: path_property(
            "Points", "A plain-text .fdp file. A scan needs none if its face is found"
        )
        texture: path_property(
            "Texture", "The picture for the file's texture coordinates, or a front photo"
        )
