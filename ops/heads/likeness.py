"""Fit a head, correct it with pins, and open and save head files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...addon.character import Character, characters_in, find_character
from ...addon.character.reshape import edit_obstacle, head_of, reshape_character
from ...addon.character.tables import with_tables
from ...addon.jobs.fitting import Fitted, fit_head, load_head, unpack_fitted
from ...addon.likeness.pins import hide_photo, new_photo, photos_of, show_photo
from ...addon.likeness.stored import StoredLikeness
from ...addon.settings.likeness import FILE_NAMES, INPUTS, FACEWIRE_LikenessSettings, path_property
from ...addon.worker import Job
from ...codec.errors import InputError
from ...head.files import write_head
from ...head.files.fdp import write_fdp
from ...head.files.glb import decode_glb
from ...head.generic import generic_head
from ...head.reshape import reshaped
from ..base import FacewireOperator, JobOperator, Outcome, browse, chosen_path
from .adding import add_character, lack_of_head

HeldPins = dict[str, dict[str, list[float]]]


def _path_property(name: str, *options: str) -> object:
    return path_property(name, "", "SKIP_SAVE", *options)


class FACEWIRE_OT_fit(JobOperator):
    """Add a textured head that looks like the person in the photos, the scan or the .fdp file"""

    bl_idname = "facewire.fit"
    bl_label = "Fit"

    if not TYPE_CHECKING:
        front: _path_property("Front Photo")
        side: _path_property("Side Photo")
        scan: _path_property("Scan")
        fdp: _path_property("Feature Points")
        texture: _path_property("Texture")

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        self._files = {name: text for name in FILE_NAMES if (text := getattr(self, name))}
        if not self._files:
            settings = FACEWIRE_LikenessSettings.of(context.scene)
            needed, helpful = INPUTS[settings.source]
            self._files = {needed: getattr(settings, needed)}
            if text := getattr(settings, helpful):
                self._files[helpful] = text
        return fit_head, {"files": _absolute(self._files), "pins": {}}

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        fitted = unpack_fitted(result)
        name = Path(bpy.path.basename(next(iter(self._files.values())))).stem
        character = add_character(context, fitted.head, name)
        _keep(character, fitted, self._files, {})
        return f"Fitted {character.name}: {fitted.report['error_mm']:.2f} mm off on average"


class FACEWIRE_OT_refit(JobOperator):
    """Fit this head to its photos again, and hold each pin that you have moved where it is"""

    bl_idname = "facewire.refit"
    bl_label = "Refit"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        character = find_character(context)
        if not (character and StoredLikeness.of(character) and photos_of(character)):
            return "Select a head that was fitted to photos"
        return super().obstacle(context) or edit_obstacle(character)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        stored = StoredLikeness.of(find_character(context))
        assert stored
        self._name = stored.character.name
        self._held = {name: photo.held_px() for name, photo in photos_of(stored.character).items()}
        return fit_head, {"files": _absolute(stored.files), "pins": self._held}

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        assert context.scene
        named = (found for found in characters_in(context.scene) if found.name == self._name)
        stored = StoredLikeness.of(next(named, None))
        if stored is None or edit_obstacle(stored.character):
            raise InputError(f"{self._name} has changed during the fit. Refit it again.")
        fitted = unpack_fitted(result)
        reshape_character(stored.character, stored.head(), fitted.head)
        _keep(stored.character, fitted, stored.files, self._held)
        return f"Refitted {self._name}. Pins held: {sum(map(len, self._held.values()))}"


class FACEWIRE_OT_show_photo(FacewireOperator):
    """Look through this photo at the head, with a pin to drag on each feature point"""

    bl_idname = "facewire.show_photo"
    bl_label = "Show Photo"
    bl_options = {"UNDO"}

    if TYPE_CHECKING:
        photo: str
    else:
        photo: bpy.props.EnumProperty(
            name="Photo",
            items=(
                ("FRONT", "Front", "The front photo and its pins"),
                ("SIDE", "Side", "The side photo and its pins"),
                ("NONE", "None", "Hide the pins, and go back to the scene's own camera"),
            ),
        )

    def run(self, context: bpy.types.Context) -> str:
        assert context.scene
        photo = photos_of(find_character(context)).get(self.photo.lower())
        if photo is None and self.photo != "NONE":
            raise InputError(f"Select a head that was fitted to a {self.photo.lower()} photo.")
        if photo is None:
            hide_photo(context.scene)
            return ""
        show_photo(context.scene, photo)
        return "Drag any pin that is off, and press Refit"


class FACEWIRE_OT_release_pins(FacewireOperator):
    """Let the next refit place the selected pins by itself, or all pins if none is selected"""

    bl_idname = "facewire.release_pins"
    bl_label = "Release Pins"

    def run(self, context: bpy.types.Context) -> str:
        photos = photos_of(find_character(context)).values()
        pins = [(photo, pin) for photo in photos for pin in photo.pins.values()]
        selected = [(photo, pin) for photo, pin in pins if pin in (context.selected_objects or ())]
        for photo, pin in selected or pins:
            photo.release(pin)
        return f"Released {'the selected' if selected else 'all'} pins"


class FACEWIRE_OT_open_head(JobOperator):
    """Add a head from a .glb or .obj file that Facewire wrote"""

    bl_idname = "facewire.open_head"
    bl_label = "Open Head"
    needs_own_process = False

    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: _path_property("File", "HIDDEN")
        filter_glob: bpy.props.StringProperty(default="*.glb;*.obj", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        return self.execute(context) if self.filepath else browse(self, context)

    def job(self, context: bpy.types.Context) -> tuple[Job, Mapping[str, object]]:
        return load_head, {"path": str(chosen_path(self.filepath, "head"))}

    def apply(self, context: bpy.types.Context, result: bytes) -> str:
        path = chosen_path(self.filepath, "head")
        head = decode_glb(result, str(path))
        character = add_character(context, head, path.stem)
        StoredLikeness.store(character, head, {}, {})
        return f"Added {character.name}"


class FACEWIRE_OT_save_head(FacewireOperator):
    """Save the head: whole as .glb, its mesh and texture as .obj, or its points as .fdp"""

    bl_idname = "facewire.save_head"
    bl_label = "Save Head"
    bl_options = set()

    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: _path_property("File", "HIDDEN")
        filter_glob: bpy.props.StringProperty(default="*.glb;*.obj;*.fdp", options={"HIDDEN"})
        check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        character = find_character(context)
        return edit_obstacle(character) if character else lack_of_head(context)

    def invoke(self, context: bpy.types.Context | None, event: bpy.types.Event | None) -> Outcome:
        assert context
        character = find_character(context)
        assert character
        self.filepath = f"{bpy.path.clean_name(character.name)}.glb"
        return browse(self, context)

    def run(self, context: bpy.types.Context) -> str:
        character, path = find_character(context), chosen_path(self.filepath, "file")
        assert character
        stored, now = StoredLikeness.of(character), head_of(character)
        rebuilt = reshaped(stored.head() if stored else generic_head(), now.vertices_mm)
        head = replace(rebuilt, vertices_mm=now.vertices_mm, texture=now.texture)
        head = with_tables(head, character.face)
        (write_fdp if path.suffix.lower() == ".fdp" else write_head)(head, path)
        return f"Saved {path.name}"


def _absolute(files: Mapping[str, str]) -> dict[str, str]:
    return {name: str(chosen_path(text, FILE_NAMES[name])) for name, text in files.items()}


def _keep(character: Character, fitted: Fitted, files: Mapping[str, str], held: HeldPins) -> None:
    """Store the fit on its character, and set up its photos."""
    report, photos = fitted.report, photos_of(character)
    errors_mm = {
        f"{name.title()} photo": report[f"{name}_camera"]["error_mm"] for name in fitted.photos
    }
    misses_mm = []
    for name, jpeg in fitted.photos.items():
        photo = photos.get(name) or new_photo(character, name)
        photo.update(character, report, jpeg, held.get(name, {}))
        mm_per_px = -report[f"{name}_camera"]["from_head"][2][3] / photo.lens.focal_px
        misses_mm += [
            float(np.linalg.norm(np.subtract(place_px, report[f"{name}_px"][point]))) * mm_per_px
            for point, place_px in held.get(name, {}).items()
        ]
    if misses_mm:
        errors_mm["Worst pin"] = max(misses_mm)
    StoredLikeness.store(character, fitted.head, files, errors_mm or {"Error": report["error_mm"]})
