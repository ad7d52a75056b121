"""Fuzz the sections of a `.fbz` file with atheris.

    python -m facewire.tools.fuzz.fbz FOLDER -max_total_time=60

`readers .fbz` covers the container, but its checksums keep a fuzzer out of the sections. Here an
input's first byte picks a kind of section, and the rest is its payload.
"""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...codec import FacewireError
from ...codec.fbz import head_section, playback
from ...codec.fbz.animation import read_animation
from ...codec.fbz.container import Kind, payloads, unpack
from .readers import fuzz

SOUND_FILES = Path(__file__).resolve().parents[2] / "tests" / "codec" / "fbz" / "frozen"
SMALL_SHOT_VALUES, SMALL_TEXTURE_SIDE_PX = 200_000, 128


@cache
def sound_sheet() -> playback.Sheet:
    sections = unpack((SOUND_FILES / "talking.fbz").read_bytes())
    return playback.read_sheet(payloads(sections, Kind.SHEET)[0])


def try_section(data: bytes) -> None:
    """Any bytes must decode or raise facewire's own error."""
    kind, payload = sum(data[:1]) % (len(Kind) + 1), data[1:]
    with suppress(FacewireError):
        if kind == Kind.ANIMATION:
            read_animation([(kind, payload)])
        elif kind == Kind.HEAD:
            head_section.read_head_section([(kind, payload)])
        elif kind == Kind.SHEET:
            playback.read_sheet(payload)
        else:
            shot = playback.read_shot(payload, sound_sheet())
            shot.skin.rgb(0), shot.backdrop.rgb(0), shot.motion.picture(0)


def seeds() -> list[bytes]:
    files = [unpack(path.read_bytes()) for path in sorted(SOUND_FILES.glob("*.fbz"))]
    return [bytes([kind]) + payload for sections in files for kind, payload in sections]


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (folder / f"seed{number}").write_bytes(seed)
    playback.MAX_SHOT_VALUES = SMALL_SHOT_VALUES
    head_section.MAX_TEXTURE_SIDE_PX = SMALL_TEXTURE_SIDE_PX
    fuzz(try_section)


if __name__ == "__main__":
    main()
