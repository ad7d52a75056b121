"""Export a character's animation, with the size, bit rate and error shown beforehand."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ...addon.animation import sample
from ...addon.animation.keys import action_of
from ...addon.character import Character, find_character
from ...addon.estimate import Estimate
from ...addon.jobs.files import clip_argument, write_clip
from ...addon.jobs.heads import write_performance
from ...addon.retarget.player import Player
from ...addon.retarget.reading import sample_character
from ...addon.settings.character import mapping_of
from ...addon.versions import PATH_OPTIONS
from ...addon.worker import Job
from ...codec import WRITABLE_EXTENSIONS, Clip, InputError
from ...codec.formats import FORMATS
from ...codec.rate import QUANTISERS
from ...head.shapes import live_link
from ...head.talking.files import EXTENSION
from ..base import JobOperator, Outcome, browse, chosen_path, lack_of_rest
from ..characters.applying import lack_of_puppet, selected_puppet
from ..heads.adding import lack_of_head
from ..text import draw_text
from .talking_head import head_arguments

_TARGETS = {
    "DEFAULT": ("No Visible Loss", "Lose nothing that the eye can see"),
    "QUANT": ("Quantiser", "Use one quantiser for every channel"),
    "MAX_ERROR": ("Largest Error", "The smallest stream within an error"),
    "BITRATE": ("Bit Rate", "The most exact stream within a bit rate"),
}
_METHODS = {
    "BEST": ("Best", "Try them all, and keep the one that does best"),
    "PC": ("Predictive", "Each frame from the frames before"),
    "PCA": ("PCA", "Principal components, each frame from the frames before"),
    "DCT": ("DCT", "Each channel as cosines"),
    "PCA_DCT": ("PCA and DCT", "Principal components as cosines"),
}
_REDRAW_AFTER_S = 0.15


class FACEWIRE_OT_export_clip(JobOperator):
    """Write what the head or the selected character does over the scene's frame range as MPEG-4"""

    bl_idname = "facewire.export_clip"
    bl_label = "Export Animation"
    bl_options = {"PRESET"}
    needs_own_process = False

    if TYPE_CHECKING:
        filepath: str
        extension: str
        target: str
        quant: int
        max_error: float
        bitrate: int
        intra_every: float
        method: str
        include_head: bool
        arkit: bool
        timecode: str
    else:
        filepath: bpy.props.StringProperty(
            name="File", subtype="FILE_PATH", options={"HIDDEN", *PATH_OPTIONS}
        )
        check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})
        filter_glob: bpy.props.StringProperty(
            default=";".join(f"*{extension}" for extension in WRITABLE_EXTENSIONS),
            options={"HIDDEN"},
        )
        extension: bpy.props.EnumProperty(
            name="Format",
            description="For a file name that has no extension",
            items=[(end, f"{end}  {FORMATS[end].title}", "") for end in WRITABLE_EXTENSIONS],
        )
        target: bpy.props.EnumProperty(
            name="Aim For", items=[(name, *texts) for name, texts in _TARGETS.items()]
        )
        quant: bpy.props.IntProperty(
            name="Quantiser", description="0 is the finest", default=4, min=0, max=QUANTISERS[-1]
        )
        max_error: bpy.props.FloatProperty(
            name="Error", description="RMS, in quantiser steps", default=2.0, min=0.0, soft_max=20.0
        )
        bitrate: bpy.props.IntProperty(name="Bits a Second", default=2000, min=1, step=100)
        intra_every: bpy.props.FloatProperty(
            name="Join Every (s)",
            description="Seconds between the I planes at which a player can join. 0 is only one",
            min=0.0,
            soft_max=10.0,
        )
        method: bpy.props.EnumProperty(
            name="Method", items=[(name, *texts) for name, texts in _METHODS.items()]
        )
        include_head: bpy.props.BoolProperty(
            name="Include Head",
            description="Put the head's shape and texture into the .fbz. The figures below are "
            "for the animation alone",
        )
        arkit: bpy.props.BoolProperty(
            name="Live Link Face",
            description="Write the .csv as ARKit's shapes, as the Live Link Face app records them",
        )
        timecode: bpy.props.StringProperty(
            name="Start Timecode", description="At 60 frames a second", default="00:00:00:00"
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        lack = lack_of_puppet if selected_puppet(context) else lack_of_head
        return lack_of_rest() or lack(context)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context

        def prepare() -> None:
            self._estimate = Estimate(_sampled(context))

        if not self.attempt(prepare):
            return {"CANCELLED"}
        self.filepath = self.filepath or _suggested_path(context)
        self._shown_extension = ""
        self.check(context)
        return browse(self, context)

    def check(self, context: bpy.types.Context | None) -> bool:
        """Keep the name and the Format menu alike: whichever was changed last wins."""
        typed = Path(self.filepath).suffix.lower()
        stem = self.filepath[: -len(typed)] if typed in WRITABLE_EXTENSIONS else self.filepath
        menu_changed = getattr(self, "_shown_extension", "") not in ("", self.extension)
        if typed in WRITABLE_EXTENSIONS and not menu_changed:
            self.extension = typed
        self._shown_extension = self.extension
        renamed = typed != self.extension and not stem.endswith(("/", "\\"))
        if renamed:
            self.filepath = stem + self.extension
        return renamed

    def draw(self, context: bpy.types.Context | None) -> None:
        layout = self.layout
        assert layout
        assert context
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "extension", text="")
        if FORMATS[self.extension].has_rate_control:
            layout.prop(self, "target")
            if self.target != "DEFAULT":
                layout.prop(self, self.target.lower())
            layout.prop(self, "method" if FORMATS[self.extension].has_methods else "intra_every")
        if self.extension == EXTENSION:
            layout.prop(self, "include_head")
        if self.extension == live_link.EXTENSION:
            layout.prop(self, "arkit")
            if self.arkit:
                layout.prop(self, "timecode")
        lines = self._estimate.lines(self.extension, self._format_options(self.extension))
        box = layout.box()
        if self.include_head and self.extension == EXTENSION:
            draw_text(box, context, "Before the head is added:")
        for line in lines or ["Measuring…"]:
            draw_text(box, context, line)
        if lines is None and not bpy.app.timers.is_registered(_redraw_dialogs):
            bpy.app.timers.register(_redraw_dialogs, first_interval=_REDRAW_AFTER_S)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        self._stop_estimating()
        path = self._path()
        options = self._format_options(path.suffix.lower())
        arguments = {
            "clip": clip_argument(_sampled(context)),
            "path": str(path),
            "options": options,
        }
        if not self._takes_head():
            return write_clip, arguments
        character = find_character(context)
        if selected_puppet(context) or not character:
            raise InputError("Only a Facewire head goes into a file. Switch Include Head off.")
        return write_performance, arguments | head_arguments(character)

    def run(self, context: bpy.types.Context) -> str:
        self.needs_own_process = self._takes_head()
        return super().run(context)

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        return f"Wrote {self._path().name}: {result.decode()}"

    def cancel(self, context: bpy.types.Context | None) -> None:
        self._stop_estimating()
        super().cancel(context)

    def _takes_head(self) -> bool:
        return self.include_head and self._path().suffix.lower() == EXTENSION

    def _stop_estimating(self) -> None:
        with suppress(AttributeError):
            self._estimate.stop()

    def _path(self) -> Path:
        path = chosen_path(self.filepath, "file")
        return path if path.suffix or path.is_dir() else path.with_suffix(self.extension)

    def _format_options(self, extension: str) -> dict[str, object]:
        if self.arkit and extension == live_link.EXTENSION:
            return {"timecode": self.timecode}
        if extension not in FORMATS or not FORMATS[extension].has_rate_control:
            return {}
        options: dict[str, object] = {}
        if not FORMATS[extension].has_methods:
            options["intra_every"] = self.intra_every or None
        elif self.method != "BEST":
            options["method"] = self.method.lower().replace("_", "+")
        if self.target != "DEFAULT":
            options[self.target.lower()] = getattr(self, self.target.lower())
        return options


def _sampled(context: bpy.types.Context) -> Clip:
    assert context.scene
    if puppet := selected_puppet(context):
        return sample_character(Player(puppet, mapping_of(puppet)), context.scene)
    character = find_character(context)
    assert character
    return sample(character, context.scene)


def _suggested_path(context: bpy.types.Context) -> str:
    character = selected_puppet(context) or find_character(context)
    assert character
    action = action_of(character.shape_keys) if isinstance(character, Character) else None
    name = action.name.rpartition(" Face")[0] if action else ""
    folder = Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()
    return str(folder / (name or character.name).replace("/", "_"))


def _redraw_dialogs() -> None:
    assert bpy.context.window_manager
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas if window.screen else ():
            if area.type == "FILE_BROWSER":
                area.tag_redraw()


def unregister() -> None:
    if bpy.app.timers.is_registered(_redraw_dialogs):
        bpy.app.timers.unregister(_redraw_dialogs)
