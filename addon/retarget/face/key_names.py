"""The shape that a key's name stands for, whatever its case, separators, numbers and prefix."""

import re
from functools import cache

from ....codec.body.recognition.names import words_of
from ....codec.tables import FAP_NAMES, VISEMES
from ....head.shapes.vocabulary import known_shapes

_SIDES = {"l": "Left", "r": "Right", "": ""}

# What else a shape is called, best first, with no side. A name counts if it ends like this.
# "fcl" is VRoid Studio's.
_ENDINGS = {
    "eyeBlink": ("eyesblink", "eyeclose", "eyesclose", "eyeclosed", "eyesclosed", "blink"),
    "eyeWide": ("eyeswide", "eyespread"),
    "eyeSquint": ("eyessquint",),
    "eyeLookUp": ("eyeslookup", "lookup"),
    "eyeLookDown": ("eyeslookdown", "lookdown"),
    "eyesLook": ("look",),
    "browDown": ("browsdown", "browdrop", "brwangry"),
    "browInnerUp": ("browraiseinner", "brwsorrow"),
    "browOuterUp": ("browraiseouter",),
    "browUp": ("browsup", "brwsurprised"),
    "cheekSquint": ("cheekraise", "cheekraiser"),
    "jawOpen": ("mouthopen", "openjaw"),
    "mouthSmile": ("mthfun",),
    "mouthFrown": ("mthangry",),
    "expression_joy": ("alljoy",),
    "expression_anger": ("allangry",),
    "expression_sadness": ("allsorrow",),
    "expression_surprise": ("allsurprised",),
}
# These are too short to tell by their ending: VRM's presets, and MikuMikuDance's.
_WHOLE_NAMES = {
    "mouthSmile": ("smile", "fun", "relaxed"),
    "mouthFrown": ("frown",),
    "expression_joy": ("joy", "happy"),
    "expression_anger": ("anger", "angry"),
    "expression_sadness": ("sadness", "sad", "sorrow"),
    "expression_surprise": ("surprise", "surprised"),
    "expression_fear": ("fear",),
    "expression_disgust": ("disgust",),
}
_JAPANESE = {
    "あ": "viseme_aa", "い": "viseme_ih", "う": "viseme_ou", "え": "viseme_E", "お": "viseme_oh",
    "まばたき": "eyeBlink",
}  # fmt: skip
_VOWELS = {"a": "aa", "i": "ih", "u": "ou", "ee": "E", "o": "oh"}
_VISEME_MARKS = ("viseme", "vrcv", "mth")
# A name that is not the shape's own is the second choice at best.
_VISEME_RANKS = {"viseme": 0, "vrcv": 1, "mth": 2, "v": 3, "": 3}


def shape_of(name: str) -> tuple[str, int] | None:
    """One of `known_shapes()`, and a rank: of two names for one shape, the lower is better."""
    if name in _JAPANESE:
        return _JAPANESE[name], 1
    # Importers put the mesh's or the deformer's name first, as in "blendShape1.Joy".
    for own in dict.fromkeys([re.sub(r"^.*\.(?=\D{3}|[^\dLlRr]$)", "", name), name]):
        side, words = words_of(own)
        letters = "".join(words)
        if found := _shape(letters, side):
            return found
        if not side and letters[-1:] in ("l", "r") and (found := _shape(letters[:-1], letters[-1])):
            return found
    return None


def fap_of(name: str) -> str | None:
    """The FAP whose own name a key has."""
    letters = _letters(name)
    return max((fap for fap in FAP_NAMES if letters.endswith(_letters(fap))), key=len, default=None)


def _shape(letters: str, side: str) -> tuple[str, int] | None:
    for ending, stem, rank in _endings():
        if letters.endswith(ending) and stem + _SIDES[side] in known_shapes():
            return stem + _SIDES[side], rank
    for stem, names in _WHOLE_NAMES.items():
        if letters in names and stem + _SIDES[side] in known_shapes():
            return stem + _SIDES[side], len(_ENDINGS) + names.index(letters)
    return None if side else _viseme(letters)


def _viseme(letters: str) -> tuple[str, int] | None:
    for sound, viseme in ({name.lower(): name for name in VISEMES[1:]} | _VOWELS).items():
        for mark, rank in _VISEME_RANKS.items():
            if letters == mark + sound or (
                mark in _VISEME_MARKS and letters.endswith(mark + sound)
            ):
                return f"viseme_{viseme}", rank
    return None


@cache
def _endings() -> list[tuple[str, str, int]]:
    """Each ending with its shape's name less the side, and its rank. The longest comes first."""
    stems = {re.sub("(Left|Right)$", "", shape) for shape in known_shapes()}
    rows = [(_letters(stem), stem, 0) for stem in stems if not stem.startswith("viseme")]
    for stem, endings in _ENDINGS.items():
        rows += [(ending, stem, rank) for rank, ending in enumerate(endings, 1)]
    return sorted(rows, key=lambda row: (-len(row[0]), row))


def _letters(name: str) -> str:
    return re.sub("[^a-z]", "", name.lower())
