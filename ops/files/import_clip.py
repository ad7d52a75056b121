"""Import an animation file, from the menu or dropped on the window."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import bpy

from ...addon.animation import bake, sample
from ...addon.animation.layering import layered
from ...addon.animation.timing import set_scene_rate
from ...addon.jobs.heads import read_performance, unpack_performance
from ...addon.versions import PATH_OPTIONS
from ...addon.worker import Job
from ...codec import READABLE_EXTENSIONS, InputError
from ...codec.errors import naming
from ...head.talking.files import has_head
from ..base import JobOperator, Outcome, browse, chosen_path, lack_of_rest
from ..heads.adding import ambiguity, character_for
from .talking_head import add_performer


class FACEWIRE_OT_import_clip(JobOperator):
    """Play an MPEG-4 face or body animation on the head. A head is added if there is none"""

    bl_idname = "facewire.import_clip"
    bl_label = "Import Animation"
    needs_own_process = False

    if TYPE_CHECKING:
        filepath: str
        use_clip_rate: bool
        keep_other_channels: bool
        use_own_head: bool
        table: str
    else:
        filepath: bpy.props.StringProperty(
            name="File", subtype="FILE_PATH", options={"SKIP_SAVE", "HIDDEN", *PATH_OPTIONS}
        )
        filter_glob: bpy.props.StringProperty(
            default=";".join(f"*{extension}" for extension in READABLE_EXTENSIONS),
            options={"HIDDEN"},
        )
        use_clip_rate: bpy.props.BoolProperty(
            name="Set Frame Rate",
            description="Change the scene's frame rate to the file's, so that keys fall on whole "
            "frames. The clip plays at its true speed either way",
        )
        keep_other_channels: bpy.props.BoolProperty(
            name="Keep Other Channels",
            description="Keep the present animation of the channels that the file lacks, "
            "as when a .bap is added to a .fap",
        )
        use_own_head: bpy.props.BoolProperty(
            name="Use the File's Head",
            description="Add the head that a .fbz holds. Otherwise its clip plays on the scene's",
            default=True,
        )
        table: bpy.props.StringProperty(
            name="Interpolation Table",
            description="The path of a file of rules that fill in what the clip does not send",
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return lack_of_rest() or ambiguity(context)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        return self.execute(context) if self.filepath else browse(self, context)

    def draw(self, context: bpy.types.Context | None) -> None:
        """Blender's own layout leaves the names half of the width, and cuts them."""
        assert self.layout
        for name in "use_clip_rate", "keep_other_channels", "use_own_head":
            self.layout.prop(self, name)
        self.layout.prop(self, "table", text="", placeholder="Interpolation table, if any")

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        table = str(chosen_path(self.table, "table")) if self.table else None
        path = str(chosen_path(self.filepath, "file"))
        return read_performance, {"path": path, "table": table, "with_head": self.use_own_head}

    def run(self, context: bpy.types.Context) -> str:
        self.needs_own_process = self.use_own_head and has_head(chosen_path(self.filepath, "file"))
        return super().run(context)

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        assert context.scene
        path = chosen_path(self.filepath, "file")
        clip, head, wrinkles = unpack_performance(result)
        message = f"Imported {path.name}: {clip.frame_count:,} frames at {float(clip.fps):.5g} fps"
        if head:
            if self.use_clip_rate:
                set_scene_rate(context.scene, clip.fps)
            with naming(path):
                add_performer(context, clip, head, wrinkles, path.stem)
            return f"{message}. Its wrinkles show in Material Preview" if wrinkles else message
        with naming(path):
            character = character_for(clip, context)
        if self.keep_other_channels:
            # A head that does not move has nothing to keep.
            with suppress(InputError):
                clip = layered(clip, sample(character, context.scene))
        if self.use_clip_rate:
            set_scene_rate(context.scene, clip.fps)
        bake(clip, character, context.scene, path.stem)
        return message


class FACEWIRE_FH_clip(bpy.types.FileHandler):
    bl_label = "MPEG-4 Animation"
    bl_import_operator = FACEWIRE_OT_import_clip.bl_idname
    bl_file_extensions = ";".join(READABLE_EXTENSIONS)

    @classmethod
    def poll_drop(cls, context: bpy.types.Context | None) -> bool:
        areas = ("VIEW_3D", "OUTLINER", "DOPESHEET_EDITOR", "GRAPH_EDITOR", "NLA_EDITOR")
        return bool(context and context.area and context.area.type in areas)
