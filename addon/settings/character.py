"""The Character panel's settings, and the mapping that each character keeps on its root object."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...codec.errors import require_known_version
from ..character import characters_in
from ..retarget.detection import detect, renewed
from ..retarget.mapping import LARGEST_GAIN, VERSION, Kind, Link, Mapping, source_kinds
from ..retarget.puppet import Puppet, puppet_of
from ..versions import PATH_OPTIONS
from . import SceneSettings

PARTS = (
    ("BOTH", "Both", "The face and the body, as far as the clip has them"),
    ("FACE", "Face", "The face, the eyes and the head's turn. The body keeps its animation"),
    ("BODY", "Body", "The body. The face keeps its animation"),
)

_ATTRIBUTE = "facewire_mapping"
_FIXED: set[Any] = set()
"""Property options without ANIMATABLE."""


def _sources(_: object, context: object, typed: str) -> Iterable[tuple[str, str]]:
    return [(source, kind.value) for source, kind in source_kinds().items()]


def _targets(row: Any, context: bpy.types.Context, typed: str) -> Iterable[str]:
    assert context.scene
    puppet = puppet_of(row.id_data, context.scene)
    return puppet.key_names if source_kinds().get(row.source) == Kind.KEY else puppet.turnable_names


def _forget_note(row: Any, context: object) -> None:
    row.note = ""


def _gain_property(name: str, description: str) -> Any:
    limits = {"min": -LARGEST_GAIN, "max": LARGEST_GAIN, "soft_min": 0.0, "soft_max": 3.0}
    made: Any = FloatProperty
    return made(name=name, description=description, default=1.0, options=_FIXED, **limits)


def _is_head(_: object, thing: bpy.types.Object) -> bool:
    assert bpy.context.scene
    return any(thing == character.rig for character in characters_in(bpy.context.scene))


class FACEWIRE_Link(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        source: str
        target: str
        gain: float
        note: str
    else:
        source: StringProperty(
            name="Plays", description="A shape, FAP, feature point or joint", search=_sources
        )
        target: StringProperty(
            name="With",
            description="The character's shape key or bone. Empty leaves it out",
            search=_targets,
            update=_forget_note,
        )
        gain: _gain_property("Gain", "Scale this motion")
        note: StringProperty()


class FACEWIRE_Mapping(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        version: int
        names_checksum: str
        links: Any
        active_link: int
        travel: float
        above_floor: bool
    else:
        version: IntProperty(description="0 until a mapping is stored", options=_FIXED)
        names_checksum: StringProperty(description="Of the keys and bones that it was made for")
        links: CollectionProperty(type=FACEWIRE_Link)
        active_link: IntProperty(name="Row", options=_FIXED)
        travel: _gain_property("Travel", "Scale how far the body moves. 0 keeps it on the spot")
        above_floor: BoolProperty(
            name="Keep Above Floor",
            description="Lift the body wherever it would sink below the level of its soles",
            default=True,
            options=_FIXED,
        )


class FACEWIRE_CharacterSettings(SceneSettings):
    attribute = "facewire_character"

    if TYPE_CHECKING:
        source: str
        head: bpy.types.Object | None
        file: str
        parts: str
        rows: str
    else:
        source: EnumProperty(
            name="From",
            items=[
                ("HEAD", "Head", "What the Facewire head does, with your edits"),
                ("FILE", "File", "An animation file"),
            ],
            options=_FIXED,
        )
        head: PointerProperty(name="Head", type=bpy.types.Object, poll=_is_head)
        file: StringProperty(name="File", subtype="FILE_PATH", options=PATH_OPTIONS)
        parts: EnumProperty(name="Parts", items=PARTS, options=_FIXED)
        rows: EnumProperty(
            name="Show",
            items=[
                ("FACE", "Face", "The face's rows"),
                ("BODY", "Body", "The body's rows"),
                ("UNMAPPED", "Unmapped", "What nothing on the character plays"),
            ],
            options=_FIXED,
        )


def stored_mapping(puppet: Puppet) -> FACEWIRE_Mapping:
    stored: FACEWIRE_Mapping = getattr(puppet.root, _ATTRIBUTE)
    return stored


def mapping_of(puppet: Puppet) -> Mapping:
    """The stored mapping, brought up to date if keys or bones have come, gone or been renamed."""
    stored = stored_mapping(puppet)
    require_known_version(stored.version, VERSION, f"The mapping of {puppet.name}")
    if not stored.version:
        return detect(puppet)
    links = tuple(Link(row.source, row.target, row.gain, row.note) for row in stored.links)
    mapping = Mapping(links, stored.travel, stored.above_floor)
    return mapping if stored.names_checksum == _checksum(puppet) else renewed(mapping, puppet)


def store_mapping(puppet: Puppet, mapping: Mapping) -> None:
    if puppet.root.override_library:
        return  # Its mapping belongs to the file that it is linked from.
    stored = stored_mapping(puppet)
    stored.version, stored.names_checksum = VERSION, _checksum(puppet)
    stored.travel, stored.above_floor = mapping.travel, mapping.above_floor
    stored.links.clear()
    for link in mapping.links:
        row = stored.links.add()
        row.source, row.target, row.gain = link.source, link.target, link.gain
        row.note = link.note


@contextmanager
def mappings_available() -> Iterator[None]:
    """For the command line, where the add-on is not enabled."""
    with ExitStack() as undo:
        if not hasattr(bpy.types.Object, _ATTRIBUTE):
            for kind in FACEWIRE_Link, FACEWIRE_Mapping:
                bpy.utils.register_class(kind)
                undo.callback(bpy.utils.unregister_class, kind)
            register()
            undo.callback(unregister)
        yield


def register() -> None:
    pointer: Any = PointerProperty
    setattr(bpy.types.Object, _ATTRIBUTE, pointer(type=FACEWIRE_Mapping))


def unregister() -> None:
    delattr(bpy.types.Object, _ATTRIBUTE)


def _checksum(puppet: Puppet) -> str:
    names = sorted(puppet.key_names) + sorted(puppet.turnable_names)
    return f"{zlib.crc32('/'.join(names).encode()):08x}"
