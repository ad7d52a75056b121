"""Fuzz one of the codec's readers with atheris.

    python -m facewire.tools.fuzz.readers .fba FOLDER -max_total_time=60

The first word is an extension, or `live` for the frame-by-frame decoder. FOLDER keeps the inputs
that are found. Any bytes must decode or raise facewire's own error, and what decodes must survive
being written again.
"""

import importlib
import inspect
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...codec import Clip, Decoder, FacewireError, FacewireWarning, limits
from ...codec.formats import FORMATS, Format
from ...codec.rate import RateOptions

SEED_CHANNELS = ("viseme_blend", "init_face", "open_jaw", "head_yaw", "l_elbow_flexion")
SMALL_MAX_FRAMES = 2000
"""Keeps each try quick, and puts the limit itself within the fuzzer's reach."""


def try_file(kind: Format, data: bytes) -> None:
    try:
        clip = kind.decode(data)
        if clip.frame_count == 0:
            return
        coded = kind.encode(clip, RateOptions())
    except FacewireError:
        return
    if kind.decode(coded.data).frame_count != coded.clip.frame_count:
        raise AssertionError("A clip changed its length when it was written and read.")


def try_live(data: bytes) -> None:
    """However the bytes are cut into pieces, they give the same frames."""
    decoder = Decoder()
    with suppress(FacewireError):
        frames = [f for at in range(0, len(data), 13) for f in decoder.feed(data[at : at + 13])]
        if frames != Decoder().feed(data):
            raise AssertionError("The frames depend on the size of the pieces.")
        decoder.finish()


def write_seed(kind: Format, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    clip = Clip.from_channels(25, dict.fromkeys(SEED_CHANNELS, np.array([0, 1, 1, 1, 1, 60, 9])))
    has_planes = kind.has_rate_control and not kind.has_methods
    options = RateOptions(quant=16, intra_every=0.2) if has_planes else RateOptions()
    (folder / "seed").write_bytes(kind.encode(clip, options).data)


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in ("live", *FORMATS):
        raise SystemExit(__doc__)
    target = sys.argv.pop(1)
    kind = FORMATS.get(target, FORMATS[".fba"])
    write_seed(kind, Path(sys.argv[1]))
    fuzz(try_live if target == "live" else partial(try_file, kind))


def fuzz(try_bytes: Callable[[bytes], None]) -> None:
    atheris = importlib.import_module("atheris")
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", FacewireWarning)
    limits.MAX_FRAMES = SMALL_MAX_FRAMES
    for name, module in list(sys.modules.items()):
        if name.startswith("facewire.codec."):
            _instrument(vars(module).values(), name, atheris.instrument_func)
    atheris.Setup(sys.argv, try_bytes)
    atheris.Fuzz()


def _instrument(members: Iterable[object], module: str, add: Callable[[object], object]) -> None:
    """Let the fuzzer see the branches of a module's functions and methods."""
    for member in members:
        if inspect.isclass(member) and member.__module__ == module:
            _instrument(vars(member).values(), module, add)
        elif inspect.isfunction(member) and member.__module__ == module:
            add(member)


if __name__ == "__main__":
    main()
