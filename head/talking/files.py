"""All that an animation file holds: its clip, and in a `.fbz` perhaps a head and filmed skin."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...codec.clip import Clip
from ...codec.errors import InputError, OutputError, naming
from ...codec.fbz.animation import read_animation
from ...codec.fbz.container import MAX_FILE_BYTES, Kind, payloads, unpack
from ...codec.fbz.head_section import read_head_section
from ...codec.fbz.playback import Playback, read_playback
from ...codec.fbz.rate_control import encode_clip
from ...codec.files import read_bytes, write_bytes
from ...codec.formats import to_be_coded
from ...codec.rate import RateOptions, Report
from ..model import Head
from ..shapes.live_link import read_clip
from .section import pack_head, unpack_head
from .skin import Wrinkles, filmed_head

EXTENSION = ".fbz"


@dataclass(frozen=True, eq=False)
class Contents:
    clip: Clip
    head: Head | None = None
    playback: Playback | None = None

    def dressed_head(self) -> tuple[Head | None, Wrinkles | None]:
        """The head for a 3D scene, wearing the filmed skin if there is one."""
        if self.head and self.playback:
            return filmed_head(self.head, self.playback)
        return self.head, None


def read_contents(path: Path) -> Contents:
    if path.suffix.lower() != EXTENSION:
        return Contents(read_clip(path))
    data = read_bytes(path, MAX_FILE_BYTES)
    with naming(path):
        sections = unpack(data)
        clip, section = read_animation(sections).clip, read_head_section(sections)
        head = unpack_head(section) if section else None
        return Contents(clip, head, read_playback(sections, clip.frame_count))


def has_head(path: Path) -> bool:
    """False too for a file that cannot be read, which whoever reads it will say."""
    with suppress(InputError):
        is_fbz = path.suffix.lower() == EXTENSION
        return is_fbz and bool(payloads(unpack(read_bytes(path, MAX_FILE_BYTES)), Kind.HEAD))
    return False


def require_fbz(path: Path, what: str) -> None:
    if path.suffix.lower() != EXTENSION:
        raise OutputError(f"{path} cannot hold {what}. End its name with {EXTENSION}.")


def write_with_head(clip: Clip, head: Head, path: Path, options: RateOptions) -> Report:
    """A bit rate is that of the whole file."""
    require_fbz(path, "a head")
    with naming(path):
        coded = encode_clip(to_be_coded(clip, options), options, [pack_head(head)])
    write_bytes(path, coded.data)
    return coded.report
