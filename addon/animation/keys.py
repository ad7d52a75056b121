"""Keyframes in bulk, always in a new action."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...codec.clip import Clip
from ...codec.errors import InputError, warn
from ...head.model import Floats
from ..versions import active_curves, assign_new_action, new_curve

LINEAR = 1
"""A keyframe's interpolation, as `foreach_get` gives it."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The values of one number of an owner, a frame each. `index` is 0 outside a vector."""

    path: str
    index: int
    group: str
    values: Floats
    mute: bool = False


def require_animation(clip: Clip) -> None:
    if not clip.values.size:
        raise InputError("The clip has no animation in it. Check its source.")


def animation_of(owner: bpy.types.ID) -> bpy.types.AnimData | None:
    animation: bpy.types.AnimData | None = getattr(owner, "animation_data", None)
    return animation


def action_of(owner: bpy.types.ID) -> bpy.types.Action | None:
    animation = animation_of(owner)
    return animation.action if animation else None


def value_of(owner: bpy.types.ID, path: str, index: int) -> Any:
    """The number that a curve with this path and index would set. A switch keeps its own type."""
    present = owner.path_resolve(path)
    return present if isinstance(present, int | float) else present[index]


def set_value(owner: bpy.types.ID, path: str, index: int, value: float) -> None:
    def resolved(holder: str) -> Any:
        return owner.path_resolve(holder) if holder else owner

    if path.endswith('"]'):
        resolved(path)  # A property that was deleted is not made again.
        holder, _, name = path[:-2].rpartition('["')
        resolved(holder)[name] = value
    elif isinstance(resolved(path), float):
        holder, _, name = path.rpartition(".")
        setattr(resolved(holder), name, value)
    else:
        resolved(path)[index] = value


def require_keyable(owner: bpy.types.ID) -> None:
    """Raise before anything is changed, if `write_action` would fail."""
    animation = animation_of(owner)
    if owner.library:
        raise InputError(
            f"There can be no keys on {_known_as(owner)}, which is linked from another file. "
            "Make it local, or make a library override of it."
        )
    if animation and animation.use_tweak_mode:
        raise InputError(
            f"An NLA strip of {_known_as(owner)} is being edited. Press Tab in the NLA editor."
        )


def note_if_silenced(owner: bpy.types.ID) -> None:
    """Say so if the NLA keeps the owner's action from playing."""
    animation = animation_of(owner)
    if animation and any(track.is_solo for track in animation.nla_tracks):
        warn(f"An NLA track of {_known_as(owner)} is solo. Switch that off to see the new keys.")
    elif animation and animation.action_influence == 0:
        warn(f"The action of {_known_as(owner)} has no influence. Raise it in the NLA editor.")


def _known_as(owner: bpy.types.ID) -> str:
    """Nobody knows a set of shape keys by its own name."""
    return f"the mesh {owner.user.name}" if isinstance(owner, bpy.types.Key) else owner.name


def write_action(
    owner: bpy.types.ID, name: str, frames: Floats, curves: Iterable[Curve]
) -> bpy.types.Action:
    """Key the curves at these scene frames in a new action. The old action stays in the file."""
    if old := action_of(owner):
        old.use_fake_user = True
    action = assign_new_action(owner, name)
    add_curves(owner, frames, curves)
    return action


def add_curves(owner: bpy.types.ID, frames: Floats, curves: Iterable[Curve]) -> None:
    """Key the curves in the owner's action, which must not have them yet."""
    animation = animation_of(owner)
    assert animation
    for curve in curves:
        made = new_curve(animation, curve.path, curve.index, curve.group)
        made.mute = curve.mute
        # Inside a stretch of equal values, keys add nothing.
        needed = np.ones(len(frames), np.bool_)
        changes = np.diff(curve.values) != 0
        needed[1:-1] = changes[:-1] | changes[1:]
        points: Any = made.keyframe_points
        points.add(int(needed.sum()))
        points.foreach_set(
            "co", np.column_stack([frames, curve.values])[needed].astype(np.float32).ravel()
        )
        points.foreach_set("interpolation", np.full(len(points), LINEAR, np.int32))
        made.update()


def curve_values(curve: bpy.types.FCurve, frames: Floats) -> Floats:
    """What Blender makes of one curve at these frames."""
    count = len(curve.keyframe_points)
    plain = count and not curve.modifiers and curve.extrapolation == "CONSTANT"
    if not plain:
        return np.array([curve.evaluate(frame) for frame in frames.tolist()])
    times, values = _keys(curve).T.astype(np.float64)
    result: Floats = np.interp(frames, times, values)
    segment = np.clip(np.searchsorted(times, frames, side="right") - 1, 0, None)
    curved = _interpolations(curve)[segment] != LINEAR
    result[curved] = [curve.evaluate(frame) for frame in frames[curved].tolist()]
    return result


def fingerprint(owner: bpy.types.ID) -> str:
    """Changes when the animator edits the owner's action."""
    checksum = 0
    for curve in sorted(
        active_curves(animation_of(owner)), key=lambda curve: (curve.data_path, curve.array_index)
    ):
        settings = (curve.data_path, curve.mute, curve.extrapolation, len(curve.modifiers))
        for part in (repr(settings).encode(), _keys(curve), _interpolations(curve)):
            checksum = zlib.crc32(bytes(part), checksum)
    return f"{checksum:08x}"


def _keys(curve: bpy.types.FCurve) -> NDArray[np.float32]:
    points: Any = curve.keyframe_points
    keys = np.empty(2 * len(points), np.float32)
    points.foreach_get("co", keys)
    return keys.reshape(-1, 2)


def _interpolations(curve: bpy.types.FCurve) -> NDArray[np.int32]:
    points: Any = curve.keyframe_points
    kinds = np.empty(len(points), np.int32)
    points.foreach_get("interpolation", kinds)
    return kinds
