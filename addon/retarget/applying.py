"""Key a clip on a character, in new actions that keep the rest of its animation."""

from collections.abc import Collection
from collections.abc import Mapping as ReadOnly
from contextlib import suppress

import bpy

from ...codec.clip import Clip
from ...codec.errors import InputError, listed, warn
from ...codec.resample import unwrap_angles
from ...head.model import Floats
from ..animation.keys import (
    Curve,
    action_of,
    add_curves,
    animation_of,
    note_if_silenced,
    require_animation,
    require_keyable,
    set_value,
)
from ..animation.timing import last_scene_frame, scene_frames
from ..versions import active_curves, assign_action_copy, remove_curve
from .body import rigify
from .player import Curves, Part, Player, parts_of

_PROPERTY = "facewire_applied"
"""On an action: for each part, the paths of the curves that Apply wrote."""
_VERSION = 1
_STILL = 1e-3


def apply_clip(
    clip: Clip,
    player: Player,
    scene: bpy.types.Scene,
    name: str = "Take",
    parts: Collection[Part] | None = None,
) -> dict[Part, int]:
    """Key from the scene's start frame on. Returns each part's number of curves.

    By default the parts are those that the clip has.
    """
    require_animation(clip)
    last_frame = last_scene_frame(scene, clip.fps, clip.frame_count)
    wanted = _wanted_parts(clip, parts)
    played = player.curves(unwrap_angles(clip), wanted)
    played = {part: moving for part, own in played.items() if (moving := _without_idle_keys(own))}
    if not played:
        raise InputError(_nothing_to_key(player, wanted))
    owners = {owner for own in played.values() for owner in own}
    if Part.FACE in played:
        # An earlier take may have moved keys or bones that this one leaves still.
        others = player.puppet.root, *player.puppet.keyed_meshes
        owners |= {owner for owner in others if _applied_paths(owner).get(Part.FACE.value)}
    for owner in owners:
        require_keyable(owner)

    if Part.FACE in played:
        player.keys.restore_ranges()
    is_first_animation = not bpy.data.actions
    frames = scene_frames(scene, clip.fps, clip.frame_count)
    for owner in sorted(owners, key=lambda owner: owner.name):
        shown_on = player.puppet.keyed_meshes[owner] if isinstance(owner, bpy.types.Key) else owner
        title = f"{name} {shown_on.name}"
        _write(owner, title, frames, {part: own.get(owner, []) for part, own in played.items()})
        note_if_silenced(owner)
    scene.frame_end = last_frame if is_first_animation else max(last_frame, scene.frame_end)
    scene.frame_set(scene.frame_current)
    for note in _notes(player, wanted, played):
        warn(note)
    return {part: sum(map(len, own.values())) for part, own in played.items()}


def _wanted_parts(clip: Clip, parts: Collection[Part] | None) -> set[Part]:
    present = parts_of(clip)
    wanted = present if parts is None else present & set(parts)
    if not wanted:
        asked = " or ".join(part.value for part in parts or Part)
        raise InputError(f"The clip has no {asked} animation. Apply another part, or another clip.")
    return wanted


def _without_idle_keys(curves: Curves) -> Curves:
    """A shape key that the clip never moves stays the animator's."""
    moving = {
        owner: [
            curve
            for curve in own
            if not isinstance(owner, bpy.types.Key) or abs(curve.values).max() > _STILL
        ]
        for owner, own in curves.items()
    }
    return {owner: own for owner, own in moving.items() if own}


def _nothing_to_key(player: Player, parts: Collection[Part]) -> str:
    lacks = {
        Part.FACE: "no mapped shape key or bone shows what the clip's face does",
        Part.BODY: "its hips, shoulders, elbows and wrists are not all mapped to bones",
    }
    causes = ", and ".join(lacks[part] for part in Part if part in parts)
    return (
        f"No key was written on {player.puppet.name}: {causes}. "
        "Fill in its mapping in the Character panel, or choose another character."
    )


def _applied_paths(owner: bpy.types.ID) -> dict[str, list[str]]:
    action = action_of(owner)
    stored = action.get(_PROPERTY) if action else None
    if not stored or stored["version"] > _VERSION:
        return {}
    return {part.value: stored[part.value].splitlines() for part in Part if part.value in stored}


def _write(
    owner: bpy.types.ID, name: str, frames: Floats, curves: ReadOnly[Part, list[Curve]]
) -> None:
    """The new curves replace those of the same properties, and an earlier take's of these parts."""
    applied = _applied_paths(owner)
    fresh = {curve.path for own in curves.values() for curve in own}
    stale = {path for part in curves for path in applied.get(part.value, ())} - fresh
    if old := action_of(owner):
        old.use_fake_user = True
    action = assign_action_copy(owner, name)
    animation = animation_of(owner)
    assert animation
    for curve in active_curves(animation):
        if curve.data_path in stale:
            _rest(owner, curve.data_path, curve.array_index)
        if curve.data_path in stale or curve.data_path in fresh:
            remove_curve(animation, curve)
    add_curves(owner, frames, (curve for own in curves.values() for curve in own))
    paths = {part: set(own) - fresh for part, own in applied.items()}
    paths |= {part.value: {curve.path for curve in own} for part, own in curves.items()}
    action[_PROPERTY] = {"version": _VERSION} | {p: "\n".join(sorted(paths[p])) for p in paths}


def _rest(owner: bpy.types.ID, path: str, index: int) -> None:
    """A switch stays as it is. A key or a bone that was deleted has nothing to rest."""
    if not path.endswith("]"):
        with suppress(ValueError):
            set_value(owner, path, index, float(path.endswith("quaternion") and index == 0))


def _notes(player: Player, wanted: Collection[Part], played: Collection[Part]) -> list[str]:
    puppet = player.puppet
    notes = [
        f"{puppet.name} has nothing mapped for the clip's {part.value}, which is left out."
        for part in Part
        if part in wanted and part not in played
    ]
    has_features = player.keys.keys or player.controls.links or player.turns.jaw_shapes
    if Part.FACE in played and not has_features:
        notes.append(f"{puppet.name} has no face keys or controls mapped, so its face stays still.")
    lost = [
        link.target for link in player.mapping.links if link.target and not puppet.can_play(link)
    ]
    if lost:
        notes.append(f"{puppet.name} has no {listed(lost)}. Correct its mapping, or detect again.")
    if player.body and Part.BODY in played and not rigify.is_generated(puppet):
        bound = [bone for bone in player.body.bones if _is_constrained(puppet.bones[bone])]
        if bound:
            notes.append(f"Constraints on {listed(bound)} may override the keys. Switch them off.")
    if getattr(puppet.root.data, "pose_position", "") == "REST":
        notes.append(f"{puppet.name} shows its Rest Position. Choose Pose Position to see it move.")
    pinned = [mesh.name for mesh in puppet.keyed_meshes.values() if mesh.show_only_shape_key]
    if pinned and Part.FACE in played:
        notes.append(f"A shape key is pinned on {listed(pinned)}. Unpin it to see the face move.")
    return notes


def _is_constrained(bone: bpy.types.PoseBone) -> bool:
    return any(
        own.influence and not own.mute and "LIMIT" not in own.type for own in bone.constraints
    )
