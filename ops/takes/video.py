"""Track a video, and key the stored take again with other settings."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

import bpy

from ...addon.animation.timing import set_scene_rate
from ...addon.character import find_character
from ...addon.jobs.tracking import download_weights, track_video, unpack_tracked
from ...addon.likeness.pins import hide_photo
from ...addon.likeness.stored import StoredLikeness
from ...addon.pins import look_at_take
from ...addon.settings.capture import FACEWIRE_CaptureSettings
from ...addon.stage.footage import show_footage
from ...addon.takes import StoredTake, mark_gaps
from ...addon.versions import PATH_OPTIONS
from ...addon.worker import Job
from ...capture.finish import finish
from ...capture.options import VIDEO_EXTENSIONS
from ...capture.parts import PARTS
from ..base import FacewireOperator, JobOperator, Outcome, browse, chosen_path
from ..heads.adding import ambiguity, character_for


def lack_of_parts(context: bpy.types.Context) -> str | None:
    parts = FACEWIRE_CaptureSettings.of(context.scene).parts
    is_any_on = any(getattr(parts, f"use_{part}") for part in PARTS)
    return None if is_any_on else "Every part is switched off, under Parts and Gains"


class FACEWIRE_OT_track(JobOperator):
    """Turn the video into keyframes on the head. A head is added if there is none"""

    bl_idname = "facewire.track"
    bl_label = "Track"

    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: bpy.props.StringProperty(
            name="Video",
            description="By default, the Capture panel's",
            subtype="FILE_PATH",
            options={"SKIP_SAVE", *PATH_OPTIONS},
        )
        filter_glob: bpy.props.StringProperty(
            default=";".join(f"*{end}" for end in VIDEO_EXTENSIONS), options={"HIDDEN"}
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return super().obstacle(context) or ambiguity(context) or lack_of_parts(context)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        is_chosen = self.filepath or FACEWIRE_CaptureSettings.of(context.scene).video
        return self.execute(context) if is_chosen else browse(self, context)

    def draw(self, context: bpy.types.Context | None) -> None:
        """Beside the files, what must be chosen before tracking."""
        assert context
        assert self.layout
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        self.layout.row().prop(settings, "quality", expand=True)
        self.layout.prop(settings, "use_body")

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        settings = FACEWIRE_CaptureSettings.of(context.scene)
        video = chosen_path(self.filepath or settings.video, "video")
        settings.finish_options()  # A wrong gain fails now, and not after the tracking.
        likeness = StoredLikeness.of(find_character(context))
        return track_video, {
            "video": str(video),
            "options": asdict(settings.track_options()),
            "head": likeness.head_argument() if likeness else "",
        }

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        scene = context.scene
        assert scene
        settings = FACEWIRE_CaptureSettings.of(scene)
        take, footage = unpack_tracked(result)
        options = settings.finish_options()
        character = character_for(finish(take, options), context)
        settings.video = self.filepath or settings.video
        if settings.use_video_rate:
            set_scene_rate(scene, take.fps)
        hide_photo(scene)
        if settings.show_video:
            show_footage(character, scene, take, footage)
            assert scene.camera
            look_at_take(scene.camera, take)
        stored = StoredTake.store(character, scene, take, footage)
        stored.key(scene, options)
        stored.mark(scene, take)
        mark_gaps(scene, take)
        message = f"Tracked {take.frame_count:,} frames of {stored.name}"
        return f"{message} at {float(take.fps):.5g} fps. Press Space to play"


class FACEWIRE_FH_video(bpy.types.FileHandler):
    bl_label = "Track with Facewire"
    bl_import_operator = FACEWIRE_OT_track.bl_idname
    bl_file_extensions = ";".join(VIDEO_EXTENSIONS)

    @classmethod
    def poll_drop(cls, context: bpy.types.Context | None) -> bool:
        return bool(context and context.area and context.area.type == "VIEW_3D")


class FACEWIRE_OT_update_keys(FacewireOperator):
    """Key the stored take with these settings, in new actions. Edited actions stay in the file"""

    bl_idname = "facewire.update_keys"
    bl_label = "Update Keys"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if StoredTake.of(find_character(context)) else "Track a video first"

    def run(self, context: bpy.types.Context) -> str:
        take = StoredTake.of(find_character(context))
        assert take
        assert context.scene
        kept = "" if take.keys_are_untouched() else ". The earlier actions stay in the file"
        take.key(context.scene, FACEWIRE_CaptureSettings.of(context.scene).finish_options())
        return f"Keyed {take.name} again{kept}"


class FACEWIRE_OT_add_gain(FacewireOperator):
    """Give one FAP or BAP a gain of its own, on top of its part's"""

    bl_idname = "facewire.add_gain"
    bl_label = "Add Channel Gain"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: bpy.types.Context) -> str:
        FACEWIRE_CaptureSettings.of(context.scene).channel_gains.add()
        return ""


class FACEWIRE_OT_remove_gain(FacewireOperator):
    """Remove this channel's own gain"""

    bl_idname = "facewire.remove_gain"
    bl_label = "Remove Channel Gain"
    bl_options = {"UNDO", "INTERNAL"}

    if TYPE_CHECKING:
        index: int
    else:
        index: bpy.props.IntProperty(min=0)

    def run(self, context: bpy.types.Context) -> str:
        FACEWIRE_CaptureSettings.of(context.scene).remove_channel_gain(self.index, context)
        return ""


class FACEWIRE_OT_download_weights(JobOperator):
    """Download the missing network weights from Google (21 MB in all) into your cache folder"""

    bl_idname = "facewire.download_weights"
    bl_label = "Download Weights"
    bl_options = set()

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        if not bpy.app.online_access:
            return "Allow Online Access in Preferences > System"
        return super().obstacle(context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        return download_weights, {}

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        return result.decode()
