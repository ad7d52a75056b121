"""The add-on's preferences: where the tracker's weights are."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ...capture import models
from ..worker import ROOT_PACKAGE


class FACEWIRE_Preferences(bpy.types.AddonPreferences):
    bl_idname = ROOT_PACKAGE

    if TYPE_CHECKING:
        weights_folder: str
    else:
        weights_folder: bpy.props.StringProperty(
            name="Weights Folder",
            description="Look here first for face_landmarker.task and the other network weights",
            subtype="DIR_PATH",
        )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "weights_folder")
        if has_weights(models.ALL_WEIGHTS):
            self.layout.label(text="All the network weights are here.", icon="CHECKMARK")
        else:
            self.layout.label(text="Some network weights are missing.", icon="ERROR")
        self.layout.operator("facewire.download_weights", icon="IMPORT")


def worker_environment() -> dict[str, str]:
    """The preferences, as the variables that the worker reads."""
    assert bpy.context.preferences
    addon = bpy.context.preferences.addons.get(ROOT_PACKAGE)
    folder = getattr(addon and addon.preferences, "weights_folder", "")
    return {models.FOLDER_VARIABLE: bpy.path.abspath(folder)} if folder else {}


def has_weights(wanted: tuple[models.Weights, ...]) -> bool:
    """Quick enough for every redraw: the files are there. The worker checks their content."""
    chosen = (os.environ | worker_environment()).get(models.FOLDER_VARIABLE)
    folders = [models.BUNDLED_FOLDER, models.cache_folder(), *([Path(chosen)] if chosen else [])]
    return all(
        any(os.access(folder / weights.file_name, os.R_OK) for folder in folders)
        for weights in wanted
    )
