"""Key a Clip on a character."""

from collections.abc import Collection, Mapping
from typing import Any

import bpy
import numpy as np

from ...codec.body.posture import moves_body
from ...codec.clip import Clip
from ...codec.errors import listed, warn
from ...codec.resample import unwrap_angles
from ...codec.tables import BAP_NAMES, FAP_NAMES, PARAMETERS
from ...head.model import Floats
from ...head.prior import played_faps
from ...head.shapes.vocabulary import COMPOUND_SHAPES, compound_shape_faps
from ..character.body import add_body, body_obstacle
from ..character.channels import (
    FAP_KEY_UNITS,
    SLIDER_LIMIT,
    Target,
    bone_targets,
    property_targets,
    shape_targets,
    spare_targets,
)
from ..character.model import Character
from ..character.skeleton import euler_order
from ..versions import active_curves
from .compound import key_weights, overridden
from .keys import (
    Curve,
    action_of,
    animation_of,
    note_if_silenced,
    require_animation,
    require_keyable,
    set_value,
    write_action,
)
from .record import Record
from .timing import last_scene_frame, scene_frames, scene_rate

_NEGLIGIBLE_UNITS = 0.05


def bake(clip: Clip, character: Character, scene: bpy.types.Scene, name: str = "Take") -> None:
    """Key `clip` in two new actions, from the scene's start frame on, and fit the scene's end.

    A head is given a body if the clip moves one.
    """
    require_bakeable(clip, character, scene)
    if moves_body(clip) and not body_obstacle(character):
        add_body(character)
    clip = unwrap_angles(clip)
    values, muted = _channel_values(clip)
    _make_room(character, values)
    frames = scene_frames(scene, clip.fps, clip.frame_count)
    for owner, suffix, targets in (
        (character.shape_keys, "Face", shape_targets(character)),
        (character.rig, "Bones", bone_targets(character) | property_targets(character)),
    ):
        spare = spare_targets(character) if owner == character.rig else {}
        _rest_animated(owner, (targets | spare).values())
        curves = [
            Curve(*target.address, target.group, values[key] * target.scale, key in muted)
            for key, target in targets.items()
            if key in values
        ]
        write_action(owner, f"{name} {suffix}", frames, curves)
        note_if_silenced(owner)
    _fit_scene_end(scene, character, last_scene_frame(scene, clip.fps, clip.frame_count))
    face_action = action_of(character.shape_keys)
    assert face_action
    Record(clip, scene.frame_start, scene_rate(scene), scene.frame_end).store(face_action)
    scene.frame_set(scene.frame_current)
    _note_what_is_not_shown(character, values)


def require_bakeable(clip: Clip, character: Character | None, scene: bpy.types.Scene) -> None:
    """Raise whatever `bake` would, with nothing changed. None stands for a head yet to be built."""
    require_animation(clip)
    last_scene_frame(scene, clip.fps, clip.frame_count)
    if character:
        character.require_known_version()
        require_keyable(character.rig)
        require_keyable(character.shape_keys)


def _channel_values(clip: Clip) -> tuple[dict[str, Floats], set[str]]:
    """The curves to key, by channel or compound key, and which of them to mute.

    A FAP's key always holds the clip's own value. So a viseme or expression that would add to it
    is keyed but muted, and what it does to the rest of the face goes into the other FAPs' keys.
    """
    weights, silent = key_weights(clip), overridden(clip)
    faps = played_faps(clip) - (weights * ~silent) @ compound_shape_faps()
    values = {
        name: curve
        for name, curve in zip(FAP_NAMES, faps.T, strict=True)
        if np.abs(curve).max() > _NEGLIGIBLE_UNITS
    }
    values |= {name: clip[name] for name in clip.channels if name in PARAMETERS}
    values |= {
        key: curve for key, curve in zip(COMPOUND_SHAPES, weights.T, strict=True) if curve.any()
    }
    return values, {key for key, mute in zip(COMPOUND_SHAPES, silent, strict=True) if mute}


def _make_room(character: Character, channels: Collection[str]) -> None:
    """Give each BAP with no bone a property, and each keyed bone the rotation mode of its keys."""
    bones = bone_targets(character)
    for name in channels:
        if name in bones:
            order: Any = euler_order(bones[name].group)
            character.bones[bones[name].group].rotation_mode = order
        elif name in BAP_NAMES and character.rig.get(name) is None:
            character.rig[name] = 0.0


def _rest_animated(owner: bpy.types.ID, targets: Collection[Target]) -> None:
    """What the old action moved would otherwise stay as it was on the present frame."""
    moved = {(curve.data_path, curve.array_index) for curve in active_curves(animation_of(owner))}
    for target in targets:
        if target.address in moved:
            set_value(owner, *target.address, 0.0)


def _fit_scene_end(scene: bpy.types.Scene, character: Character, last_frame: int) -> None:
    """A scene in which something else is animated is only ever lengthened."""
    shared = any(
        action_of(owner)
        for thing in scene.objects
        if thing not in (character.rig, character.face)
        for owner in (thing, getattr(thing.data, "shape_keys", None))
        if owner
    )
    scene.frame_end = max(last_frame, scene.frame_end) if shared else last_frame


def _note_what_is_not_shown(character: Character, values: Mapping[str, Floats]) -> None:
    moving = [name for name, curve in values.items() if curve.any()]
    kept = property_targets(character)
    targets = shape_targets(character) | bone_targets(character) | kept
    notes = {
        "has no body to show {}. They are kept as custom properties, and exported": [
            name for name in moving if name in kept and PARAMETERS[name].motion != "user"
        ],
        "has lost the shape key or bone for {}. Add a new head to see them": [
            name for name in moving if name not in targets
        ],
        f"cannot follow {{}} all the way: Blender stops a shape key at {SLIDER_LIMIT:g}": [
            name
            for name in moving
            if np.abs(values[name]).max() > SLIDER_LIMIT * FAP_KEY_UNITS.get(name, np.inf)
        ],
    }
    for text, names in notes.items():
        if names:
            warn(f"{character.name} {text.format(listed(names, 2))}.")
