"""Head files: `.glb` holds a whole head, `.obj` its mesh and texture.

Importing this package, and reading what it wrote, needs numpy alone.
"""

from pathlib import Path

from ...codec.errors import InputError, OutputError
from ...codec.files import PathLike, require_writable
from ..model import Head
from .glb import read_glb, write_glb
from .obj import read_obj, write_obj

_READERS = {".glb": read_glb, ".obj": read_obj}
_WRITERS = {".glb": write_glb, ".obj": write_obj}


def read_head(path: PathLike) -> Head:
    path = Path(path)
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{path} is not a head file. Choose a .glb or .obj from `facewire fit`.")
    return _READERS[path.suffix.lower()](path)


def require_head_output(path: Path) -> None:
    """Raise OutputError now, and not after the fit, if a head cannot be written to `path`."""
    if path.suffix.lower() not in _WRITERS:
        raise OutputError(f"{path} cannot hold a head. End the name with .glb or .obj.")
    require_writable(path)


def write_head(head: Head, path: PathLike) -> None:
    path = Path(path)
    require_head_output(path)
    _WRITERS[path.suffix.lower()](head, path)
