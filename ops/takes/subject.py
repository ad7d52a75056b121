"""The character that speech and live capture move: the animator's own, or else one of our heads."""

import bpy

from ...addon.animation import bake
from ...addon.animation.posing import Poser
from ...addon.character import Character, characters_in, find_character
from ...addon.retarget.applying import apply_clip
from ...addon.retarget.player import Player
from ...addon.retarget.puppet import puppet_of
from ...addon.settings.character import mapping_of, store_mapping
from ...addon.stage.hiding import set_hidden
from ...codec.clip import Clip
from ..characters.applying import lack_of_puppet, selected_puppet
from ..heads.adding import ambiguity, character_for


def lack_of_subject(context: bpy.types.Context) -> str | None:
    return lack_of_puppet(context) if selected_puppet(context) else ambiguity(context)


class Subject:
    """Chosen when a job starts, so that the animator may select other things while it runs.

    If there was none, or it has been deleted since, a head takes its place.
    """

    def __init__(self, context: bpy.types.Context) -> None:
        puppet, head = selected_puppet(context), find_character(context)
        root = puppet.root if puppet else head.rig if head else None
        self._root_uid = root.session_uid if root else None

    def poser(self, frame: Clip, context: bpy.types.Context) -> Poser:
        found = self._find(frame, context)
        return Poser.of_player(found) if isinstance(found, Player) else Poser.of_head(found)

    def key(self, clip: Clip, context: bpy.types.Context, title: str) -> str:
        """Returns the character's name."""
        assert context.scene
        found = self._find(clip, context)
        if isinstance(found, Character):
            bake(clip, found, context.scene, title)
            return found.name
        apply_clip(clip, found, context.scene, title)
        store_mapping(found.puppet, found.mapping)
        return found.puppet.name

    def _find(self, clip: Clip, context: bpy.types.Context) -> Character | Player:
        scene = context.scene
        assert scene
        root = next((thing for thing in scene.objects if thing.session_uid == self._root_uid), None)
        if root is None:
            head = character_for(clip, context)
            self._root_uid = head.rig.session_uid
            return head
        if heads := [head for head in characters_in(scene) if head.rig == root]:
            set_hidden(heads[0], False)
            return heads[0]
        puppet = puppet_of(root, scene)
        return Player(puppet, mapping_of(puppet))
