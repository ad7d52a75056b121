"""Play a clip on the animator's own character, and edit the mapping that it goes by."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ...addon.animation import sample
from ...addon.animation.keys import action_of
from ...addon.character import Character, characters_in
from ...addon.jobs.heads import read_performance, unpack_performance
from ...addon.retarget.applying import apply_clip
from ...addon.retarget.body.rigify import metarig_obstacle
from ...addon.retarget.detection import detect
from ...addon.retarget.mapping import read_preset, write_preset
from ...addon.retarget.player import Part, Player
from ...addon.retarget.puppet import Puppet, may_be_played, puppet_of
from ...addon.settings.character import (
    PARTS,
    FACEWIRE_CharacterSettings,
    mapping_of,
    store_mapping,
    stored_mapping,
)
from ...addon.stage.hiding import bring_into_view, hide_heads_in
from ...addon.versions import PATH_OPTIONS
from ...addon.worker import Job
from ...codec import Clip, InputError
from ..base import FacewireOperator, JobOperator, Outcome, browse, chosen_path


def selected_puppet(context: bpy.types.Context) -> Puppet | None:
    """The animator's own character that the active object belongs to."""
    assert context.scene
    assert context.view_layer
    active = context.view_layer.objects.active
    if not (active and may_be_played(active, context.scene)):
        return None
    puppet = puppet_of(active, context.scene)
    if any(puppet.root == ours.rig for ours in characters_in(context.scene)):
        return None
    return puppet if puppet.bones or puppet.keyed_meshes else None


def lack_of_puppet(context: bpy.types.Context) -> str | None:
    assert context.scene
    if puppet := selected_puppet(context):
        if puppet.root.library:
            return f"{puppet.name} is linked. Make a library override of it"
        return metarig_obstacle(puppet, context.scene)
    return "Select a character of your own, with bones or shape keys"


def source_head(context: bpy.types.Context) -> Character | None:
    assert context.scene
    heads = characters_in(context.scene)
    chosen = FACEWIRE_CharacterSettings.of(context.scene).head
    return heads[0] if len(heads) == 1 else next((h for h in heads if h.rig == chosen), None)


def lack_of_clip(context: bpy.types.Context) -> str | None:
    assert context.scene
    settings = FACEWIRE_CharacterSettings.of(context.scene)
    if settings.source == "FILE":
        return None if settings.file else "Choose a file first"
    if source_head(context):
        return None
    if characters_in(context.scene):
        return "Choose the head whose animation to play"
    return "Track a video first, or play a file"


def _puppet(context: bpy.types.Context) -> Puppet:
    if reason := lack_of_puppet(context):
        raise InputError(f"{reason}, and try again.")
    puppet = selected_puppet(context)
    assert puppet
    return puppet


class FACEWIRE_OT_apply_clip(JobOperator):
    """Play the animation on the selected character, in new actions"""

    bl_idname = "facewire.apply_clip"
    bl_label = "Apply"
    needs_own_process = False

    if TYPE_CHECKING:
        filepath: str
        parts: str
    else:
        filepath: bpy.props.StringProperty(
            name="File",
            description="By default, what the Character panel plays",
            subtype="FILE_PATH",
            options={"SKIP_SAVE", *PATH_OPTIONS},
        )
        parts: bpy.props.EnumProperty(
            name="Parts",
            description="By default, the Character panel's",
            items=PARTS,
            options={"SKIP_SAVE"},
        )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return super().obstacle(context) or lack_of_puppet(context)

    def execute(self, context: bpy.types.Context | None) -> Outcome:
        assert context
        # Only a file needs the worker. The head's keys are read here.
        if self._file(context):
            return super().execute(context)
        return {"FINISHED"} if self.attempt(lambda: self._from_head(context)) else {"CANCELLED"}

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        path = chosen_path(self._file(context), "file")
        return read_performance, {"path": str(path), "with_head": False}

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        return self._play(context, unpack_performance(result)[0], Path(self._file(context)).stem)

    def _file(self, context: bpy.types.Context) -> str:
        settings = FACEWIRE_CharacterSettings.of(context.scene)
        return self.filepath or (settings.file if settings.source == "FILE" else "")

    def _from_head(self, context: bpy.types.Context) -> str:
        assert context.scene
        if reason := lack_of_clip(context):
            raise InputError(f"There is nothing to play. {reason}.")
        head = source_head(context)
        assert head
        action = action_of(head.shape_keys)
        name = action.name.rpartition(" Face")[0] if action else ""
        return self._play(context, sample(head, context.scene), name or head.name)

    def _play(self, context: bpy.types.Context, clip: Clip, name: str) -> str:
        assert context.scene
        assert self.properties
        puppet = _puppet(context)
        settings = FACEWIRE_CharacterSettings.of(context.scene)
        choice = self.parts if self.properties.is_property_set("parts") else settings.parts
        player = Player(puppet, mapping_of(puppet))
        parts = None if choice == "BOTH" else [Part[choice]]
        counts = apply_clip(clip, player, context.scene, name, parts)
        store_mapping(puppet, player.mapping)
        curves = " and ".join(f"{count} {part.value}" for part, count in counts.items())
        message = f"Applied {name} to {puppet.name}: {clip.frame_count:,} frames, {curves} curves"
        if self.options.is_invoke:
            bring_into_view(player, context.scene, is_portrait=Part.BODY not in counts)
            if hidden := hide_heads_in(puppet, context.scene):
                message += f". Hid {', '.join(hidden)}, which stood in its place"
        return message


class _MappingOperator(FacewireOperator):
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        if (puppet := selected_puppet(context)) and puppet.root.override_library:
            return "Edit the mapping in the file that this is linked from"
        return lack_of_puppet(context)


class FACEWIRE_OT_detect_mapping(_MappingOperator):
    """Work out which shape key or bone plays what, in place of the present mapping"""

    bl_idname = "facewire.detect_mapping"
    bl_label = "Detect Mapping"

    def run(self, context: bpy.types.Context) -> str:
        puppet = _puppet(context)
        mapping = detect(puppet)
        store_mapping(puppet, mapping)
        mapped = sum(bool(link.target) for link in mapping.links)
        return f"{puppet.name}: {mapped} mapped, {len(mapping.links) - mapped} not"


class FACEWIRE_OT_add_link(_MappingOperator):
    """Add a row, to map a shape, FAP, feature point or joint that is not listed"""

    bl_idname = "facewire.add_link"
    bl_label = "Add Row"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: bpy.types.Context) -> str:
        stored = stored_mapping(_puppet(context))
        stored.links.add()
        stored.active_link = len(stored.links) - 1
        return ""


class FACEWIRE_OT_remove_link(_MappingOperator):
    """Remove the highlighted row"""

    bl_idname = "facewire.remove_link"
    bl_label = "Remove Row"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: bpy.types.Context) -> str:
        stored = stored_mapping(_puppet(context))
        if 0 <= stored.active_link < len(stored.links):
            stored.links.remove(stored.active_link)
        return ""


class _PresetOperator(_MappingOperator):
    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: bpy.props.StringProperty(
            name="File", subtype="FILE_PATH", options={"HIDDEN", *PATH_OPTIONS}
        )
        filter_glob: bpy.props.StringProperty(default="*.json", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        if not self.filepath:
            folder = bpy.utils.user_resource("SCRIPTS", path="presets/facewire", create=True)
            self.filepath = str(Path(folder) / f"{bpy.path.clean_name(_puppet(context).name)}.json")
        return browse(self, context)


class FACEWIRE_OT_save_mapping(_PresetOperator):
    """Save the mapping as a preset, for other characters with the same names"""

    bl_idname = "facewire.save_mapping"
    bl_label = "Save Preset"
    bl_options = set()

    if not TYPE_CHECKING:
        check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return lack_of_puppet(context)

    def run(self, context: bpy.types.Context) -> str:
        path = chosen_path(self.filepath, "file")
        path = path if path.suffix or path.is_dir() else path.with_suffix(".json")
        write_preset(mapping_of(_puppet(context)), path)
        return f"Wrote {path.name}"


class FACEWIRE_OT_load_mapping(_PresetOperator):
    """Replace the mapping with a preset's"""

    bl_idname = "facewire.load_mapping"
    bl_label = "Load Preset"

    def run(self, context: bpy.types.Context) -> str:
        puppet, path = _puppet(context), chosen_path(self.filepath, "preset")
        mapping = read_preset(path)
        found = sum(puppet.can_play(link) for link in mapping.links)
        if not found:
            raise InputError(
                f"{path} names no shape key or bone that {puppet.name} has. Choose another preset."
            )
        store_mapping(puppet, mapping)
        return f"Loaded {path.name}: {found} mapped, {len(mapping.links) - found} not"
