"""Track a video into a `.fbz` with textures, and put what such a file holds into the scene."""

import base64
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...addon.animation import bake
from ...addon.animation.baking import require_bakeable
from ...addon.character import Character
from ...addon.character.materials import texture_of
from ...addon.character.skeleton import head_points_m
from ...addon.character.wrinkles import add_wrinkles
from ...addon.jobs.heads import track_talking_head, unpack_performance
from ...addon.settings.capture import FACEWIRE_CaptureSettings
from ...addon.versions import PATH_OPTIONS
from ...addon.worker import Job
from ...capture.options import TEXTURED_BITRATE
from ...codec.clip import Clip
from ...head.files.pictures import encode_png
from ...head.model import Head
from ...head.talking.files import EXTENSION
from ...head.talking.skin import Wrinkles
from ..base import JobOperator, Outcome, browse, chosen_path
from ..heads.adding import add_character
from ..takes.video import lack_of_parts


class FACEWIRE_OT_track_textures(JobOperator):
    """Track the video into a small .fbz with the head and its changing skin, and add that head"""

    bl_idname = "facewire.track_textures"
    bl_label = "Track with Textures"

    if TYPE_CHECKING:
        filepath: str
        bitrate: int
    else:
        filepath: bpy.props.StringProperty(
            name="File", subtype="FILE_PATH", options={"SKIP_SAVE", "HIDDEN", *PATH_OPTIONS}
        )
        check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})
        filter_glob: bpy.props.StringProperty(default=f"*{EXTENSION}", options={"HIDDEN"})
        bitrate: bpy.props.IntProperty(
            name="Bits a Second", description="For the whole file", default=TEXTURED_BITRATE, min=1
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        if settings.mirror:
            return "Textures show the video as it is. Switch Mirror off"
        if settings.use_body:
            return "Textures film a head alone. Switch Body and Hands off"
        return super().obstacle(context) or lack_of_parts(context)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        if self.filepath:
            return self.execute(context)
        video = Path(bpy.path.abspath(FACEWIRE_CaptureSettings.of(context.scene).video))
        self.filepath = str(video.parent / f"{video.stem}{EXTENSION}")
        return browse(self, context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        return track_talking_head, {
            "video": str(chosen_path(settings.video, "video")),
            "before": asdict(settings.track_options()),
            "after": asdict(settings.finish_options()),
            "path": str(self._path()),
            "bitrate": self.bitrate,
        }

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        path, (clip, head, wrinkles) = self._path(), unpack_performance(result)
        assert head
        add_performer(context, clip, head, wrinkles, path.stem)
        return f"Wrote {path.name}: {clip.frame_count:,} frames in {path.stat().st_size:,} bytes"

    def _path(self) -> Path:
        path = chosen_path(self.filepath, "file")
        return path if path.suffix or path.is_dir() else path.with_suffix(EXTENSION)


def add_performer(
    context: bpy.types.Context, clip: Clip, head: Head, wrinkles: Wrinkles | None, name: str
) -> None:
    """Add a file's own head, playing its clip."""
    assert context.scene
    require_bakeable(clip, None, context.scene)
    character = add_character(context, head, name)
    if wrinkles:
        add_wrinkles(character, wrinkles, context.scene, clip.fps, name)
    bake(clip, character, context.scene, name)


def head_arguments(character: Character) -> dict[str, object]:
    """The character's resting shape and its texture, for `write_performance`."""
    points: Any = character.shape_keys.key_blocks[0].points
    points_m = np.empty(3 * len(points), np.float32)
    points.foreach_get("co", points_m)
    origin_m = head_points_m(np.zeros(3))
    to_head = np.linalg.inv(head_points_m(np.eye(3)) - origin_m)
    vertices_mm, texture = (
        (points_m.reshape(-1, 3) - origin_m) @ to_head,
        texture_of(character.face),
    )
    return {
        "vertices_mm": base64.b64encode(vertices_mm.tobytes()).decode(),
        "png": None if texture is None else base64.b64encode(encode_png(texture)).decode(),
    }
