"""Facewire's own character in a scene: building it, finding it, and where each channel lives."""

from .build import build_character
from .model import Character, characters_in, find_character

__all__ = ["Character", "build_character", "characters_in", "find_character"]
