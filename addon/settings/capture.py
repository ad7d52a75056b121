"""The Capture panel's settings: those for tracking, and those that finish a stored take."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)

from ...capture.options import QUALITIES, ROTATIONS_DEG, FinishOptions, TrackOptions
from ...capture.parts import PART_OF, PARTS
from ...codec.errors import FacewireError
from ..character import find_character
from ..takes import StoredTake
from ..versions import PATH_OPTIONS
from . import SceneSettings

LIVE_UPDATE_FRAMES = 3000
"""A longer take would make a slider drag, so it waits for Update Keys."""

_FIXED: set[Any] = set()
"""Property options without ANIMATABLE."""


def _update_keys(_: object, context: bpy.types.Context) -> None:
    take = StoredTake.of(find_character(context))
    if context.scene and take and take.frame_count <= LIVE_UPDATE_FRAMES:
        # An update cannot report. The panel then offers Update Keys, which can.
        with suppress(FacewireError):
            options = FACEWIRE_CaptureSettings.of(context.scene).finish_options()
            if not take.is_keyed_with(options) and take.keys_are_untouched():
                take.key(context.scene, options)


def _channel_names(_: object, context: object, typed: str) -> Iterable[str]:
    return PART_OF


def _gain_property(name: str) -> Any:
    return FloatProperty(
        name=name,
        description="Scale this motion. 1 is as it was tracked",
        default=1.0,
        min=-100.0,
        max=100.0,
        soft_min=0.0,
        soft_max=3.0,
        options=_FIXED,
        update=_update_keys,
    )


class FACEWIRE_ChannelGain(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        channel: str
        gain: float
    else:
        channel: StringProperty(
            name="Channel",
            description="A FAP or a BAP",
            search=_channel_names,
            search_options={"SORT"},
            update=_update_keys,
        )
        gain: _gain_property("Gain")


class FACEWIRE_PartSettings(bpy.types.PropertyGroup):
    """`use_<part>` and `<part>_gain`, for each part of a performance."""

    if not TYPE_CHECKING:
        __annotations__ = {
            f"use_{part}": BoolProperty(
                name=part.title(),
                description="Key this part of the take",
                default=True,
                options=_FIXED,
                update=_update_keys,
            )
            for part in PARTS
        } | {f"{part}_gain": _gain_property("Gain") for part in PARTS}


class FACEWIRE_CaptureSettings(SceneSettings):
    attribute = "facewire_capture"

    if TYPE_CHECKING:
        video: str
        quality: str
        use_body: bool
        upper_body: bool
        use_range: bool
        first_frame: int
        last_frame: int
        use_neutral_frame: bool
        neutral_frame: int
        person: int
        rotation: str
        use_focal_length: bool
        focal_length_mm: float
        show_video: bool
        use_video_rate: bool
        smoothing: float
        mirror: bool
        steady_camera: bool
        parts: FACEWIRE_PartSettings
        channel_gains: Any
    else:
        video: StringProperty(
            name="Video",
            description="The performance to track",
            subtype="FILE_PATH",
            options=PATH_OPTIONS,
        )
        quality: EnumProperty(
            name="Quality",
            items=[(name, name.title(), about) for name, about in QUALITIES.items()],
            default=TrackOptions.quality,
            options=_FIXED,
        )
        use_body: BoolProperty(
            name="Body and Hands",
            description="Track the body and the fingers too, and give the head a body",
            options=_FIXED,
        )
        upper_body: BoolProperty(
            name="Upper Body Only",
            description="Rest the legs and keep the figure in place, as for somebody who sits",
            options=_FIXED,
        )
        use_range: BoolProperty(
            name="Frame Range", description="Track only a part of the video", options=_FIXED
        )
        first_frame: IntProperty(
            name="First", description="In the video's own frames, from 0", min=0, options=_FIXED
        )
        last_frame: IntProperty(
            name="Last",
            description="In the video's own frames, from 0",
            min=0,
            default=250,
            options=_FIXED,
        )
        use_neutral_frame: BoolProperty(
            name="Neutral Frame",
            description="Pick the resting face yourself. Otherwise the tracker works it out",
            options=_FIXED,
        )
        neutral_frame: IntProperty(
            name="Neutral Frame",
            description="A frame of the video, from 0, that shows the resting face",
            min=0,
            options=_FIXED,
        )
        person: IntProperty(
            name="Person",
            description="Whom to follow, from 1 at the picture's left. 0 is the largest",
            min=0,
            soft_max=8,
            options=_FIXED,
        )
        rotation: EnumProperty(
            name="Rotation",
            description="Turn a video that lies on its side",
            items=[("FILE", "From File", "As the file says")]
            + [(str(angle), f"{angle}°", "Clockwise") for angle in ROTATIONS_DEG],
            options=_FIXED,
        )
        use_focal_length: BoolProperty(
            name="Focal Length", description="Name the lens, if you know it", options=_FIXED
        )
        focal_length_mm: FloatProperty(
            name="Focal Length",
            description="The lens, as a 35 mm equivalent",
            default=28.0,
            min=8.0,
            max=2000.0,
            unit="CAMERA",
            options=_FIXED,
        )
        show_video: BoolProperty(
            name="Video and Sound",
            description="Look through the take's camera, with the video behind the head, "
            "and put its sound on the timeline",
            default=True,
            options=_FIXED,
        )
        use_video_rate: BoolProperty(
            name="Set Frame Rate",
            description="Change the scene's frame rate to the video's, so that keys fall on whole "
            "frames. The take plays at its true speed either way",
            options=_FIXED,
        )
        smoothing: FloatProperty(
            name="Smoothing",
            description="0 is none, 1 removes the tracker's jitter, and more calms the performance",
            default=FinishOptions.smoothing,
            min=0.0,
            max=100.0,
            soft_max=10.0,
            options=_FIXED,
            update=_update_keys,
        )
        mirror: BoolProperty(
            name="Mirror",
            description="Swap left and right, as for a selfie camera that saves a mirror image",
            options=_FIXED,
            update=_update_keys,
        )
        steady_camera: BoolProperty(
            name="Steady Camera",
            description="Take the camera's pan, tilt and zoom out of the head's motion, so that a "
            "hand-held shot does not shake it. The head then no longer lies on the video",
            options=_FIXED,
            update=_update_keys,
        )
        parts: bpy.props.PointerProperty(type=FACEWIRE_PartSettings)
        channel_gains: CollectionProperty(type=FACEWIRE_ChannelGain)

    def track_options(self) -> TrackOptions:
        return TrackOptions(
            quality=self.quality,
            body=self.use_body,
            upper_body=self.use_body and self.upper_body,
            first_frame=self.first_frame if self.use_range else 0,
            last_frame=self.last_frame if self.use_range else None,
            neutral_frame=self.neutral_frame if self.use_neutral_frame else None,
            person=self.person or None,
            rotation_deg=None if self.rotation == "FILE" else int(self.rotation),
            focal_length_mm=self.focal_length_mm if self.use_focal_length else None,
        )

    def finish_options(self) -> FinishOptions:
        gains = {part: getattr(self.parts, f"{part}_gain") for part in PARTS}
        gains |= {row.channel: row.gain for row in self.channel_gains if row.channel}
        return FinishOptions(
            smoothing=self.smoothing,
            gains={name: gain for name, gain in gains.items() if gain != 1},
            mirror=self.mirror,
            steady_camera=self.steady_camera,
            parts=tuple(part for part in PARTS if getattr(self.parts, f"use_{part}")),
        )

    def remove_channel_gain(self, index: int, context: bpy.types.Context) -> None:
        self.channel_gains.remove(index)
        _update_keys(self, context)
