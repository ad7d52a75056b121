"""What a fit leaves on its character, so that it can be corrected in a later session."""

import base64
from collections.abc import Mapping
from typing import Any

from ...codec.errors import require_known_version
from ...head.files.glb import decode_glb, encode_glb
from ...head.model import Head
from ..character.model import Character

_PROPERTY = "facewire_likeness"
_VERSION = 1


class StoredLikeness:
    """A view of what is stored. All but `head` is cheap to read."""

    def __init__(self, character: Character) -> None:
        self.character = character
        self._stored: Any = character.rig[_PROPERTY]

    @classmethod
    def of(cls, character: Character | None) -> "StoredLikeness | None":
        return cls(character) if character and character.rig.get(_PROPERTY) else None

    @classmethod
    def store(
        cls,
        character: Character,
        head: Head,
        files: Mapping[str, str],
        errors_mm: Mapping[str, float],
    ) -> None:
        """files: as the user chose them, by input. errors_mm: by what the panel calls each."""
        character.rig[_PROPERTY] = {
            "version": _VERSION,
            "head": encode_glb(head),
            "files": dict(files),
            "errors_mm": dict(errors_mm),
        }

    @property
    def files(self) -> dict[str, str]:
        return dict(self._stored["files"])

    @property
    def errors_mm(self) -> dict[str, float]:
        return dict(self._stored["errors_mm"])

    def head_argument(self) -> str:
        """The `.glb` as text that JSON can carry to a job."""
        return base64.b64encode(self._stored["head"]).decode()

    def head(self) -> Head:
        """As it was fitted, before any sculpting or painting."""
        require_known_version(self._stored["version"], _VERSION, self.character.name)
        return decode_glb(self._stored["head"], self.character.name)
