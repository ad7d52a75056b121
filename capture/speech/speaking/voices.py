"""eSpeak NG's voices, read from its data files without loading the library."""

import difflib
from functools import cache
from pathlib import Path

from ....codec.errors import InputError, SetupError

PIPER_EXTENSION = ".onnx"

_USUAL_PRIORITY = 5


def is_piper(voice: str) -> bool:
    return voice.lower().endswith(PIPER_EXTENSION)


def espeak_files() -> tuple[Path, Path]:
    """The library, and the folder of its data."""
    try:
        import espeakng_loader
    except ImportError:
        raise SetupError(
            "Speech needs eSpeak NG, which is not installed. Run `pip install espeakng-loader`, "
            "or in Blender install the Facewire zip that is made for this system."
        ) from None
    return Path(espeakng_loader.get_library_path()), Path(espeakng_loader.get_data_path())


@cache
def languages() -> dict[str, tuple[str, str]]:
    """By language code, such as en-us: the name of its voice file, and its name in English."""
    offers = []
    for file in (espeak_files()[1] / "lang").rglob("*"):
        text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
        lines = [line.partition("//")[0].split() for line in text.splitlines()]
        title = next((" ".join(words[1:]) for words in lines if words[:1] == ["name"]), file.name)
        offers += [
            (int(words[2]) if words[2:] else _USUAL_PRIORITY, words[1].lower(), file.name, title)
            for words in lines
            if words[:1] == ["language"]
        ]
    best = {code: (name, title) for _, code, name, title in sorted(offers, reverse=True)}
    return dict(sorted(best.items()))


def espeak_name(voice: str) -> str:
    """What the library calls a voice such as `de` or `en-US+f3`. It is never a path."""
    code, _, variant = voice.strip().lower().partition("+")
    code = code.replace("_", "-")
    if code not in languages():
        titled = [known for known, (_, title) in languages().items() if code in title.lower()]
        near = titled[:4] or difflib.get_close_matches(code, languages()) or ["en-us", "de", "fr"]
        raise InputError(
            f"There is no voice {voice!r}. Give a language code such as {', '.join(near)}, "
            f"or a Piper voice's {PIPER_EXTENSION} file. `facewire say --list-voices` has all."
        )
    if not variant:
        return languages()[code][0]
    files = (espeak_files()[1] / "voices" / "!v").iterdir()
    variants = {file.name.lower(): file.name for file in files}
    if variant not in variants:
        raise InputError(
            f"There is no variant {variant!r} of a voice. Try {code}+f3 for a woman's voice, "
            f"or {code}+m3 for another man's."
        )
    return f"{languages()[code][0]}+{variants[variant]}"
