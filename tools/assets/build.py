"""Write the generic assets into `head/data`: `python -m facewire.tools.assets.build`."""

from pathlib import Path

from ...head.assets import DATA_FOLDER
from .body.build import build_body
from .face.build import build_face
from .makehuman import MakeHuman

DOWNLOADS = Path(__file__).resolve().parents[2] / "build" / "downloads"


def build_assets() -> None:
    source = MakeHuman(DOWNLOADS)
    build_face(source)
    build_body(source)
    (DATA_FOLDER / "LICENSE.md").write_bytes(source.read("LICENSE.md"))


if __name__ == "__main__":
    build_assets()
