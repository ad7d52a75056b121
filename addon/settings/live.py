"""The Live panel's settings."""

from typing import TYPE_CHECKING

from bpy.props import EnumProperty, IntProperty, StringProperty

from ...codec.stream.address import Address
from ..versions import PATH_OPTIONS
from . import SceneSettings


class FACEWIRE_LiveSettings(SceneSettings):
    attribute = "facewire_live"

    if TYPE_CHECKING:
        source: str
        camera: int
        video: str
        address: str
    else:
        source: EnumProperty(
            name="Source",
            items=[
                ("CAMERA", "Camera", "A webcam on this computer"),
                ("VIDEO", "Video", "A video file, played as if it were a camera"),
                ("STREAM", "Stream", "What `facewire send` sends, here or on another computer"),
            ],
            options=set(),
        )
        camera: IntProperty(
            name="Camera", description="Which camera, from 0", min=0, max=999, options=set()
        )
        video: StringProperty(
            name="Video", description="The video to play", subtype="FILE_PATH", options=PATH_OPTIONS
        )
        address: StringProperty(
            name="Sender",
            description="The sender's HOST:PORT. The stream is not encrypted",
            default=str(Address()),
        )
