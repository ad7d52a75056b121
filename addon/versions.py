"""All that differs between Blender 4.3, 4.5 and 5.x."""

from typing import Any

import bpy

HAS_SLOTS = bpy.app.version >= (4, 4, 0)
"""From 4.4 an action's curves belong to a slot, and from 5.0 `Action.fcurves` is gone."""

PATH_OPTIONS: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()
"""For a path property that may start with `//`."""

TURNS_VIDEO_UPRIGHT = bpy.app.version >= (4, 4, 0)
"""Whether Blender follows a video's rotation tag."""


def assign_new_action(owner: bpy.types.ID, name: str) -> bpy.types.Action:
    action = bpy.data.actions.new(name)
    animation = owner.animation_data_create()
    assert animation
    animation.action = action
    if HAS_SLOTS:
        animation.action_slot = slot = action.slots.new(owner.id_type, owner.name)
        strip: Any = action.layers.new("Layer").strips.new(type="KEYFRAME")
        strip.channelbag(slot, ensure=True)
    return action


def assign_action_copy(owner: bpy.types.ID, name: str) -> bpy.types.Action:
    """A new action that starts with the owner's curves of the present one."""
    animation: Any = owner.animation_data_create()
    if not active_curves(animation):
        return assign_new_action(owner, name)
    own_slot = animation.action_slot.identifier if HAS_SLOTS else None
    action: bpy.types.Action = animation.action.copy()
    action.name, action.use_fake_user, action.use_frame_range = name, False, False
    animation.action = action
    for slot in list(action.slots) if HAS_SLOTS else ():
        if slot.identifier == own_slot:
            animation.action_slot = slot
        else:
            action.slots.remove(slot)
    return action


def active_curves(animation: bpy.types.AnimData | None) -> list[bpy.types.FCurve]:
    """The curves of the assigned action that apply to this owner."""
    holder = _curve_holder(animation) if animation and animation.action else None
    return list(holder.fcurves) if holder else []


def new_curve(animation: bpy.types.AnimData, path: str, index: int, group: str) -> bpy.types.FCurve:
    holder = _curve_holder(animation)
    curve: bpy.types.FCurve = holder.fcurves.new(path, index=index)
    curve.group = holder.groups.get(group) or holder.groups.new(group)
    return curve


def remove_curve(animation: bpy.types.AnimData, curve: bpy.types.FCurve) -> None:
    _curve_holder(animation).fcurves.remove(curve)


def _curve_holder(animation: bpy.types.AnimData) -> Any:
    action: Any = animation.action
    if not HAS_SLOTS:
        return action
    if not (animation.action_slot and action.layers and action.layers[0].strips):
        return None
    return action.layers[0].strips[0].channelbag(animation.action_slot)


def node_tree_of(owner: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    """Before 5.0 a new material or world has no nodes."""
    if bpy.app.version < (5, 0, 0):
        owner.use_nodes = True
    assert owner.node_tree
    return owner.node_tree


def render_stills(render: Any) -> None:
    """From 5.0 a scene that is set to write video refuses the formats of pictures."""
    if bpy.app.version >= (5, 0, 0):
        render.image_settings.media_type = "IMAGE"


def sound_strips(scene: bpy.types.Scene) -> Any:
    """The scene's top-level strips, which 4.3 calls sequences."""
    editor: Any = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if bpy.app.version >= (4, 4, 0) else editor.sequences
