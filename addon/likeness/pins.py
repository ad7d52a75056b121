"""Each photo behind a camera of its own, with a pin on each feature point that it shows.

A pin is an empty on a plane before its camera. One that the user has moved holds its point there.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...head.camera import Camera
from ...head.model import Floats
from ..character.armature import select_only
from ..character.materials import packed_file_image
from ..character.model import Character, find_character
from ..character.skeleton import METRES_PER_MM, TO_BLENDER
from ..stage.footage import set_lens
from ..stage.viewport import lay_picture, leave_camera, look_at_pins

_PHOTO, _PIN = "facewire_photo", "facewire_pin"
_CAMERA_BEFORE = "facewire_camera_before_photos"
_MOVED_PX = 0.25
_PLANE_BEFORE_HEAD_MM = 150.0
_PIN_RADIUS_MM = 1.5


@dataclass(frozen=True)
class PinnedPhoto:
    """One photo's camera object. Its children are the pins."""

    camera: bpy.types.Object

    @property
    def name(self) -> str:
        """Either "front" or "side"."""
        return str(self.camera[_PHOTO]["name"])

    @property
    def lens(self) -> Camera:
        stored = self.camera[_PHOTO]
        return Camera(stored["width_px"], stored["height_px"], stored["focal_px"])

    @property
    def pins(self) -> dict[str, bpy.types.Object]:
        return {child[_PIN]["point"]: child for child in self.camera.children if child.get(_PIN)}

    def held_px(self) -> dict[str, list[float]]:
        """Where the user has put pins, now or before the last refit."""
        places = {point: (pin[_PIN], self._pixel_of(pin)) for point, pin in self.pins.items()}
        return {
            point: place_px.tolist()
            for point, (stored, place_px) in places.items()
            if stored["is_held"] or np.abs(place_px - stored["fitted_px"]).max() > _MOVED_PX
        }

    def release(self, pin: bpy.types.Object) -> None:
        """Put a pin back on its feature point, for the next refit to place."""
        # A copy, since Blender frees the stored array when the property is replaced.
        stored = pin[_PIN].to_dict()
        self._put(pin, stored["point"], stored["fitted_px"], None)

    def update(
        self,
        character: Character,
        report: Mapping[str, Any],
        jpeg: bytes,
        held_px: Mapping[str, list[float]],
    ) -> None:
        solved = report[f"{self.name}_camera"]
        to_head = np.linalg.inv(solved["from_head"])
        matrix = np.eye(4)
        matrix[:3, :3] = TO_BLENDER @ to_head[:3, :3]
        matrix[:3, 3] = character.head_pivot_m + TO_BLENDER @ to_head[:3, 3] * METRES_PER_MM
        self.camera.matrix_basis = Matrix(matrix.tolist())
        width_px, height_px = solved["size_px"]
        self.camera[_PHOTO].update(
            {
                "width_px": width_px,
                "height_px": height_px,
                "focal_px": solved["focal_px"],
                "plane_mm": max(-solved["from_head"][2][3] - _PLANE_BEFORE_HEAD_MM, 50),
            }
        )
        self._show_picture(jpeg)
        pins = self.pins
        for point in solved["visible"]:
            pin = pins.pop(point, None) or self._new_pin(point)
            self._put(pin, point, report[f"{self.name}_px"][point], held_px.get(point))
        for pin in pins.values():
            bpy.data.objects.remove(pin)

    def show(self, is_shown: bool) -> None:
        for thing in self.camera, *self.pins.values():
            thing.hide_viewport = not is_shown

    def _show_picture(self, jpeg: bytes) -> None:
        lens: Any = self.camera.data
        background = next(iter(lens.background_images), None)
        if background is None:
            background = lens.background_images.new()
            background.frame_method, lens.show_background_images = "FIT", True
        if background.image and background.image.users == 1:
            bpy.data.images.remove(background.image)
        background.image = packed_file_image(self.camera.name, jpeg, ".jpg")
        assert bpy.context.scene
        set_lens(lens, bpy.context.scene, self.lens)

    def _new_pin(self, point: str) -> bpy.types.Object:
        pin = bpy.data.objects.new(f"{point} {self.name}", None)
        pin.parent, pin.show_in_front, pin.hide_viewport = (
            self.camera,
            True,
            self.camera.hide_viewport,
        )
        pin.lock_location[2], pin.lock_rotation, pin.lock_scale = True, (True,) * 3, (True,) * 3
        self.camera.users_collection[0].objects.link(pin)
        return pin

    def _put(
        self, pin: Any, point: str, fitted_px: list[float], held_px: list[float] | None
    ) -> None:
        pin[_PIN] = {"point": point, "fitted_px": list(fitted_px), "is_held": held_px is not None}
        plane_mm = self.camera[_PHOTO]["plane_mm"]
        pin.location = self.lens.unproject(np.array(held_px or fitted_px), plane_mm) * METRES_PER_MM
        pin.empty_display_type = "CUBE" if held_px else "SPHERE"
        pin.empty_display_size = (
            _PIN_RADIUS_MM * METRES_PER_MM * plane_mm / (plane_mm + _PLANE_BEFORE_HEAD_MM)
        )

    def _pixel_of(self, pin: bpy.types.Object) -> Floats:
        return self.lens.project(np.array(pin.location))


def photos_of(character: Character | None) -> dict[str, PinnedPhoto]:
    cameras = character.rig.children if character else ()
    photos = [PinnedPhoto(camera) for camera in cameras if camera.get(_PHOTO)]
    return {photo.name: photo for photo in sorted(photos, key=lambda photo: photo.name)}


def new_photo(character: Character, name: str) -> PinnedPhoto:
    """Hidden, and with nothing to show until it is updated."""
    title = f"{character.name} {name.title()} Photo"
    lens = bpy.data.cameras.new(title)
    lens.clip_start, lens.display_size = 0.02, 0.1
    camera = bpy.data.objects.new(title, lens)
    camera[_PHOTO] = {"name": name}
    camera.parent, camera.hide_viewport, camera.hide_select = character.rig, True, True
    character.rig.users_collection[0].objects.link(camera)
    return PinnedPhoto(camera)


def shown_photo(scene: bpy.types.Scene) -> PinnedPhoto | None:
    return PinnedPhoto(scene.camera) if scene.camera and scene.camera.get(_PHOTO) else None


def show_photo(scene: bpy.types.Scene, photo: PinnedPhoto) -> None:
    """Look through a photo's camera at its pins."""
    hide_photo(scene)
    if scene.camera:
        scene[_CAMERA_BEFORE] = scene.camera
    scene.camera = photo.camera
    assert isinstance(photo.camera.data, bpy.types.Camera)
    set_lens(photo.camera.data, scene, photo.lens)
    photo.show(True)
    lay_picture(photo.camera, over_head=True)
    look_at_pins(photo.camera, photo.pins.values())


def hide_photo(scene: bpy.types.Scene) -> None:
    """Go back to the scene's own camera, if a photo is shown."""
    if shown := shown_photo(scene):
        head = find_character(bpy.context)
        if head and bpy.context.active_object in shown.pins.values():
            select_only(head.face)
        shown.show(False)
        scene.camera = scene.get(_CAMERA_BEFORE)
        scene.pop(_CAMERA_BEFORE, None)
        leave_camera()
