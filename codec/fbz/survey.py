"""How a file is built: its method, its rules, and the size of each kind of section."""

from collections import Counter
from typing import TypedDict

from ..clip import Clip
from .animation import read_animation
from .container import Kind, unpack

_NAMES = {
    Kind.ANIMATION: "animation",
    Kind.HEAD: "head",
    Kind.SHEET: "textures",
    Kind.SHOT: "textures",
}


class Parts(TypedDict):
    """rules: each channel that is derived, and those that it follows from."""

    method: str
    rules: dict[str, list[str]]
    section_bytes: dict[str, int]


def survey_parts(data: bytes) -> tuple[Clip, Parts]:
    sections = unpack(data)
    animation = read_animation(sections)
    sizes = Counter[str]()
    for kind, payload in sections:
        sizes[_NAMES[Kind(kind)] if kind in _NAMES else "unknown"] += len(payload)
    rules = {rule.child: sorted(rule.parents) for rule in animation.table}
    return animation.clip, Parts(method=animation.method, rules=rules, section_bytes=dict(sizes))
