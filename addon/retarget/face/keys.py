"""A face's shape keys: which there are, and their values for a clip."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from collections.abc import Mapping as ReadOnly
from dataclasses import dataclass

import bpy
import numpy as np

from ....codec.clip import Clip
from ....codec.tables import FAP_INDEX, FAPS, RADIANS_PER_UNIT
from ....head.model import Floats
from ....head.shapes.vocabulary import (
    COMPOUND_SHAPES,
    EXPRESSION_SHAPES,
    VISEME_SHAPES,
    known_shapes,
)
from ....head.shapes.weights import shape_faps, shape_weights
from ...animation.compound import key_weights, overridden
from ...animation.keys import Curve, animation_of
from ...character.channels import FAP_KEY_UNITS, SLIDER_LIMIT
from ..mapping import Kind, Link, Mapping
from ..puppet import Puppet, skin_weights
from .key_names import fap_of

_SURVEYED_VERTICES = 200
_NOISE = 1e-3
"""A weight that the fit's last digits leave, and that would only be clutter."""


@dataclass(frozen=True)
class Key:
    link: Link
    owner: bpy.types.Key
    mesh: bpy.types.Object

    @property
    def block(self) -> bpy.types.ShapeKey:
        return self.owner.key_blocks[self.link.target]

    @property
    def scale(self) -> float:
        """The key's value for a shape's weight of 1, or for one unit of a FAP."""
        source = self.link.source
        units = FAP_KEY_UNITS.get(source, 1 / RADIANS_PER_UNIT) if source in FAP_INDEX else 1
        return self.link.gain / units


class FaceKeys:
    def __init__(
        self, puppet: Puppet, mapping: Mapping, moved_by: ReadOnly[str, Collection[str]]
    ) -> None:
        """moved_by: for a shape or a FAP, the bones that play it too."""
        self.keys = list(_mapped_keys(puppet, mapping))
        self._played = [
            key
            for key in self.keys
            if not follows_bones(puppet, key.mesh, key.block, moved_by.get(key.link.source, ()))
        ]
        sources = dict.fromkeys(key.link.source for key in self._played if key.link.gain)
        self._faps = [source for source in sources if source in FAP_INDEX]
        self._shapes = [source for source in sources if source not in FAP_INDEX]

    def amounts(self, clip: Clip, faps: Floats, also: Collection[str]) -> dict[str, Floats]:
        """By shape or FAP, for a clip and its played FAPs. `also` names shapes that bones play."""
        # The character's own visemes and expressions are better than any mixture of its shapes.
        amounts = {
            name: weights
            for name, weights, silent in zip(
                COMPOUND_SHAPES, key_weights(clip).T, overridden(clip), strict=True
            )
            if name in self._shapes and not silent
        }
        left = faps - sum(np.outer(amounts[name], known_shapes()[name]) for name in amounts)
        for name in self._faps:
            amounts[name] = left[:, FAP_INDEX[name]].copy()
        names = _mixable([*self._shapes, *(n for n in also if n not in self._shapes)], self._faps)
        # A bone that plays the jaw also carries what the FAPs' keys leave out, such as teeth.
        left[:, [FAP_INDEX[name] for name in self._faps if not also]] = 0
        for name, weights in zip(names, shape_weights(left, names).T, strict=True):
            amounts[name] = amounts.get(name, 0) + weights * (weights > _NOISE)
        return amounts

    def curves(self, amounts: ReadOnly[str, Floats]) -> dict[bpy.types.ID, list[Curve]]:
        sums: dict[bpy.types.Key, dict[str, Floats]] = defaultdict(dict)
        for key in self._played:
            if key.link.source in amounts and not _is_driven(key):
                own, name = sums[key.owner], key.link.target
                own[name] = own.get(name, 0) + amounts[key.link.source] * key.scale
        free = {(key.owner, key.link.target) for key in self._played if _has_lost_its_range(key)}
        return {
            owner: [
                _curve(owner.key_blocks[name], values, (owner, name) in free)
                for name, values in own.items()
            ]
            for owner, own in sums.items()
        }

    def restore_ranges(self) -> None:
        """Before the curves are shown, or Blender would clamp them."""
        for key in filter(_has_lost_its_range, self._played):
            key.block.slider_min, key.block.slider_max = -SLIDER_LIMIT, SLIDER_LIMIT

    def read(
        self, values: ReadOnly[Key, Floats], also: ReadOnly[str, Floats], count: int
    ) -> Floats:
        """The (T, 66) FAPs of the keys' values, and of the shapes' weights that bones show."""
        amounts: dict[str, Floats] = {}
        taken: set[tuple[bpy.types.Key, str]] = set()
        for key in self.keys:
            # A key that plays two things counts once. A shape counts as on its liveliest mesh.
            if key.scale and (key.owner, key.link.target) not in taken:
                taken.add((key.owner, key.link.target))
                amount = values[key] / key.scale
                if np.abs(amount).sum() >= np.abs(amounts.get(key.link.source, 0)).sum():
                    amounts[key.link.source] = amount
        amounts |= {name: weights for name, weights in also.items() if weights.any()}
        shapes = [name for name in amounts if name not in FAP_INDEX]
        faps = np.zeros((count, len(FAPS)))
        if shapes:
            faps += shape_faps(np.column_stack([amounts[name] for name in shapes]), shapes)
        for name in amounts.keys() - shapes:
            # Beside the lids' own keys, a look turns the eyeball alone.
            faps[:, FAP_INDEX[name]] -= sum(
                amounts[look] * known_shapes()[look][FAP_INDEX[name]]
                for look in shapes
                if "Look" in look
            )
            faps[:, FAP_INDEX[name]] += amounts[name]
        return faps


def follows_bones(
    puppet: Puppet, mesh: bpy.types.Object, key: bpy.types.ShapeKey, bones: Collection[str]
) -> bool:
    """Whether these bones carry what the key moves most, so that both would move it twice."""
    if not bones:
        return False
    travels = puppet.travels(mesh, key)
    moved = np.flatnonzero(travels > travels.max() / 2)
    moved = moved[:: 1 + len(moved) // _SURVEYED_VERTICES]
    return bool(len(moved) and skin_weights(mesh, bones, moved).mean() > 0.25)


def _mapped_keys(puppet: Puppet, mapping: Mapping) -> Iterator[Key]:
    """On each mesh, a source is played by the first of its links' keys that the mesh has."""
    for owner, mesh in puppet.keyed_meshes.items():
        played = set()
        for link in mapping.usable(Kind.KEY, owner.key_blocks.keys()):
            if link.source not in played:
                played.add(link.source)
                yield Key(link, owner, mesh)


def _mixable(shapes: list[str], faps: Collection[str]) -> list[str]:
    """Pairs, whole mouths and whole faces are mixed in only where finer shapes are lacking."""
    has_lips = {"jawOpen", "mouthPucker"} <= set(shapes) or "raise_b_midlip" in faps
    has_brows = any("brow" in name for name in (*shapes, *faps))
    coarse = VISEME_SHAPES * has_lips + EXPRESSION_SHAPES * has_brows
    # A character's joy often shuts its eyes, which no mere smile should do.
    coarse += ("expression_joy",) * any(name.startswith("mouthSmile") for name in shapes)
    pairs = [name for name in shapes if {f"{name}Left", f"{name}Right"} <= set(shapes)]
    pairs += ["browUp"] * ({"browInnerUp", "browOuterUpLeft"} <= set(shapes))
    return [name for name in shapes if name not in (*coarse, *pairs)]


def _is_driven(key: Key) -> bool:
    animation = animation_of(key.owner)
    driver = animation.drivers.find(key.block.path_from_id("value")) if animation else None
    return bool(driver and not driver.mute)


def _has_lost_its_range(key: Key) -> bool:
    """A FAP goes both ways, but glTF and FBX store no range, so its key comes back as 0 to 1."""
    if key.link.source not in FAP_INDEX or key.owner.library or key.owner.override_library:
        return False
    block = key.block
    return (block.slider_min, block.slider_max) == (0, 1) and fap_of(block.name) == key.link.source


def _curve(block: bpy.types.ShapeKey, values: Floats, is_free: bool) -> Curve:
    own = min(block.slider_min, 0), block.slider_max
    lowest, highest = (-SLIDER_LIMIT, SLIDER_LIMIT) if is_free else own
    return Curve(block.path_from_id("value"), 0, "Face", np.clip(values, lowest, highest))
