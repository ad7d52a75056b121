"""Read what the animator's own character does, however it was animated, as a Clip."""

from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np

from ...codec.body.posture import JOINT_COLUMNS, POSTURE_INDEX, POSTURE_NAMES
from ...codec.body.skeleton import JOINT_INDEX, NECK
from ...codec.clip import Clip
from ...codec.errors import InputError
from ...codec.limits import require_within_limits
from ...codec.tables import FAP_NAMES
from ...head.model import Floats
from ...head.pose import EYE_ROTATIONS, HEAD_ROTATION
from ..animation.evaluation import KeyReader, is_plain, plain_key_values, step_through
from ..animation.keys import animation_of
from ..animation.sampling import lean_faps
from ..animation.timing import scene_frames, scene_rate
from ..versions import active_curves
from .body import rigify
from .face.keys import Key
from .mapping import EYES, HEAD, Link
from .player import Player

# In MPEG-4 units. Blender's single precision leaves this much in a bone that is still.
_STILL_ANGLE = 50.0
_STILL_BAPS = np.array([0.5 if "_tr_" in name else _STILL_ANGLE for name in POSTURE_NAMES])
_NECK_COLUMNS = [
    column for joint in (*NECK, "skullbase") for column in JOINT_COLUMNS[JOINT_INDEX[joint]]
]


def sample_character(player: Player, scene: bpy.types.Scene) -> Clip:
    """Over the scene's frame range, at the scene's rate."""
    count, rate = scene.frame_end + 1 - scene.frame_start, scene_rate(scene)
    require_within_limits(count, len(FAP_NAMES) + len(POSTURE_NAMES))
    key_values, matrices = _evaluated(player, scene, scene_frames(scene, rate, count))
    baps = _body(player, matrices)
    faps = _face(player, key_values, matrices, count, with_neck=baps is None)
    curves = lean_faps(np.rint(faps) + 0.0)
    if baps is not None:
        used = np.abs(baps).max(axis=0) > _STILL_BAPS
        # With no joint's BAP at all, a clip would have no body, and not one at rest.
        used[POSTURE_INDEX["l_shoulder_abduct"]] = True
        curves |= {POSTURE_NAMES[c]: np.rint(baps[:, c]) + 0.0 for c in np.flatnonzero(used)}
    if not curves:
        raise InputError(
            f"Nothing that is mapped on {player.puppet.name} moves from frame {scene.frame_start} "
            f"to {scene.frame_end}. Key its shape keys or bones, or check its mapping."
        )
    return Clip.from_channels(rate, curves)


class _RootReader:
    """Reads the named bones' matrices. The name "" is the object's own delta rotation."""

    def __init__(self, thing: bpy.types.Object, bones: list[str]) -> None:
        self.thing, self._names = thing, bones
        self._numbers = [thing.pose.bones.find(name) for name in bones] if thing.pose else []
        self._rows: list[Any] = []

    def read(self, depsgraph: bpy.types.Depsgraph) -> None:
        posed: Any = self.thing.evaluated_get(depsgraph)
        if posed.pose:
            matrices = np.empty(16 * len(posed.pose.bones), np.float32)
            posed.pose.bones.foreach_get("matrix", matrices)
            self._rows.append(matrices.reshape(-1, 4, 4)[self._numbers].swapaxes(1, 2))
        elif posed.rotation_mode == "QUATERNION":
            self._rows.append([np.array(posed.delta_rotation_quaternion.normalized().to_matrix())])
        else:
            self._rows.append([np.array(posed.delta_rotation_euler.to_matrix())])

    def values(self) -> dict[str, Floats]:
        return dict(zip(self._names, np.array(self._rows, np.float64).swapaxes(0, 1), strict=True))


def _evaluated(
    player: Player, scene: bpy.types.Scene, frames: Floats
) -> tuple[dict[Key, Floats], dict[str, Floats]]:
    puppet, keys = player.puppet, player.keys.keys
    stepped = {key.owner: KeyReader(key.mesh) for key in keys if not is_plain(key.owner)}
    names = _bones_to_read(player) if puppet.bones else [""] * bool(player.turns.object_gain)
    roots = [_RootReader(puppet.root, names)] if names else []
    step_through(scene, frames, [*stepped.values(), *roots])
    values = {owner: reader.values() for owner, reader in stepped.items()}
    for owner in {key.owner for key in keys} - set(values):
        own = {key.link.target for key in keys if key.owner == owner}
        values[owner] = plain_key_values(owner, own, frames)
    matrices = roots[0].values() if roots else {}
    return {key: values[key.owner][key.link.target] for key in keys}, matrices


def _bones_to_read(player: Player) -> list[str]:
    names = {link.target for link in (*player.turns.links.values(), *player.controls.links)}
    names |= set(player.body.person.skeleton.names if player.body else ())
    names |= {rigify.shown_by(player.puppet, name) for name in names}
    return sorted(names | {above for name in names for above in player.armature.ancestors(name)})


def _body(player: Player, matrices: Mapping[str, Floats]) -> Floats | None:
    """None for a body that is neither keyed nor moving below the neck: that is a face take."""
    if not player.body:
        return None
    # The head's own turn goes out as FAPs, which a player with no body shows too.
    baps = player.body.read(matrices, player.turns.links.get(HEAD, Link(HEAD)).target)
    moves = np.delete(np.ptp(baps, axis=0) > _STILL_BAPS, _NECK_COLUMNS).any()
    of_face = {link.target for link in player.turns.links.values()}
    paths = tuple(player.puppet.bones[b].path_from_id() for b in set(player.body.bones) - of_face)
    curves = active_curves(animation_of(player.puppet.root))
    is_keyed = any(c.data_path.startswith(paths) and c.data_path[-1] != "]" for c in curves)
    return baps if is_keyed or moves else None


def _face(
    player: Player,
    key_values: Mapping[Key, Floats],
    matrices: Mapping[str, Floats],
    count: int,
    with_neck: bool,
) -> Floats:
    turns = player.turns
    faps = player.keys.read(key_values, turns.read_jaw(matrices), count)
    if player.controls.links and HEAD in turns.links:
        faps = player.controls.read(faps, turns.links[HEAD].target, matrices)
    angles: dict[int, Floats] = {}
    if HEAD in turns.links or turns.object_gain:
        angles |= dict(zip(HEAD_ROTATION, turns.read_head(matrices, with_neck).T, strict=True))
    for eye, columns in zip(EYES, EYE_ROTATIONS, strict=True):
        if eye in turns.links:
            angles |= dict(zip(columns, turns.read_gaze(eye, matrices).T, strict=True))
    for column, curve in angles.items():
        if np.abs(curve).max() > _STILL_ANGLE:
            faps[:, column] = curve
    return faps
