"""A take's video behind its own camera, and its sound on the timeline, in step by seconds."""

import math
from pathlib import Path
from typing import Any

import bpy

from ...capture.take import SENSOR_LONG_SIDE_MM, RawTake, TakeCamera
from ...codec.errors import warn
from ...head.camera import Camera
from ..animation.timing import scene_rate
from ..character.model import Character
from ..character.skeleton import METRES_PER_MM, TO_BLENDER
from ..jobs.tracking import Footage
from ..versions import TURNS_VIDEO_UPRIGHT, sound_strips

_CAMERA_MARK = "facewire_take_camera"
_FLIP_MARK = "facewire_flipped"
"""On the camera's data: the video's own tag asks for a flip, which is not the Mirror switch's."""


def take_camera(character: Character) -> bpy.types.Object | None:
    return next(filter(is_take_camera, character.rig.children), None)


def is_take_camera(thing: bpy.types.Object | None) -> bool:
    return bool(thing and thing.get(_CAMERA_MARK))


def show_footage(
    character: Character, scene: bpy.types.Scene, take: RawTake, footage: Footage
) -> None:
    """Make the take's camera the scene's. The take's first frame is the scene's start frame."""
    scene.camera = camera = take_camera(character) or _new_camera(character)
    assert isinstance(camera.data, bpy.types.Camera)
    camera.location = (
        character.head_pivot_m - TO_BLENDER @ take.camera.origin_mm * METRES_PER_MM
    ).tolist()
    camera.rotation_mode = "ZYX"
    camera.rotation_euler = (math.pi / 2 + take.camera.pitch_rad, 0, take.camera.roll_rad)
    set_lens(camera.data, scene, take.camera)
    try:
        _set_background(camera.data, scene, take, footage)
        name = f"{character.name} Sound"
        remove_sound(scene, name)
        if footage.sound_start_s is not None:
            add_sound(scene, name, Path(footage.path), footage.sound_start_s - take.start_s)
    except RuntimeError:
        warn(
            f"Blender cannot play {footage.path}, though it was tracked. "
            "Convert it to H.264 to see it behind the head."
        )


def mirror_footage(character: Character, mirror: bool) -> None:
    """Flip the picture and its camera, so that a mirrored take still lies on it."""
    camera = take_camera(character)
    if camera is None or not isinstance(camera.data, bpy.types.Camera):
        return
    for background in camera.data.background_images[:1]:
        is_flipped = background.use_flip_x != background.use_flip_y
        if (is_flipped != bool(camera.data.get(_FLIP_MARK))) != mirror:
            camera.location.x *= -1
            camera.rotation_euler.z *= -1
            # Blender flips the picture before it turns it.
            if abs(math.sin(background.rotation)) > 0.5:
                background.use_flip_y = not background.use_flip_y
            else:
                background.use_flip_x = not background.use_flip_x


def add_sound(scene: bpy.types.Scene, name: str, path: Path, start_s: float = 0.0) -> None:
    """A sound strip on a free channel, which starts `start_s` after the scene's start frame."""
    strips, rate = sound_strips(scene), float(scene_rate(scene))
    channel = max((strip.channel for strip in strips), default=0) + 1
    whole_frames = math.floor(start_s * rate)
    strip = strips.new_sound(name, str(path), channel, scene.frame_start + whole_frames)
    strip.sound_offset = start_s - whole_frames / rate
    scene.sync_mode = "AUDIO_SYNC"


def remove_sound(scene: bpy.types.Scene, name: str) -> None:
    if scene.sequence_editor and (strip := sound_strips(scene).get(name)):
        sound_strips(scene).remove(strip)


def _new_camera(character: Character) -> bpy.types.Object:
    name = f"{character.name} Camera"
    lens = bpy.data.cameras.new(name)
    lens.clip_start, lens.display_size = 0.02, 0.1
    camera = bpy.data.objects.new(name, lens)
    camera[_CAMERA_MARK] = True
    camera.parent = character.rig
    character.rig.users_collection[0].objects.link(camera)
    return camera


def _frame_px(scene: bpy.types.Scene) -> tuple[float, float]:
    render = scene.render
    return render.resolution_x * render.pixel_aspect_x, render.resolution_y * render.pixel_aspect_y


def set_lens(lens: bpy.types.Camera, scene: bpy.types.Scene, filmed: TakeCamera | Camera) -> None:
    """The picture just fits in the camera's frame, whatever the scene's resolution."""
    width, height = _frame_px(scene)
    wider = filmed.width_px / filmed.height_px >= width / height
    lens.sensor_fit = "HORIZONTAL" if wider else "VERTICAL"
    lens.sensor_width = lens.sensor_height = SENSOR_LONG_SIDE_MM
    lens.lens = (
        filmed.focal_px * SENSOR_LONG_SIDE_MM / (filmed.width_px if wider else filmed.height_px)
    )


def _set_background(
    lens: bpy.types.Camera, scene: bpy.types.Scene, take: RawTake, footage: Footage
) -> None:
    lens.background_images.clear()
    lens.animation_data_clear()
    video_fps = _rate_in_blender(footage.path)
    background = lens.background_images.new()
    background.image = bpy.data.images.load(footage.path, check_existing=True)
    background.alpha, background.frame_method = 1.0, "FIT"
    lens.show_background_images = True

    left_to_turn_deg = footage.turned_deg - footage.tagged_deg * TURNS_VIDEO_UPRIGHT
    background.use_flip_x = lens[_FLIP_MARK] = footage.is_flipped
    background.rotation = math.radians(left_to_turn_deg * (-1 if footage.is_flipped else 1) % 360)
    if left_to_turn_deg % 180:
        (width, height), filmed = _frame_px(scene), take.camera
        upright = min(width / filmed.width_px, height / filmed.height_px)
        background.scale = upright / min(width / filmed.height_px, height / filmed.width_px)

    # Blender plays a movie at one picture a scene frame. Holding it on its first picture, and
    # driving the offset from there, plays it by seconds. This needs no Python to evaluate.
    user: Any = background.image_user
    user.frame_start, user.frame_duration, user.use_auto_refresh = scene.frame_start, 1, True
    first, step = take.start_s * video_fps, video_fps / float(scene_rate(scene))
    last = max(background.image.frame_duration - 1, 0)
    picture = f"floor({first + 0.5:.4f} + (frame - {scene.frame_start}) * {step:.9f})"
    user.driver_add("frame_offset").driver.expression = f"min(max({picture}, 0), {last})"


def _rate_in_blender(path: str) -> float:
    movie = bpy.data.movieclips.load(path)
    fps = movie.fps
    bpy.data.movieclips.remove(movie)
    if not fps > 0:
        raise RuntimeError(f"{path} has no frame rate")
    return fps
