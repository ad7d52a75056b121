"""Write the generic assets into `head/data`: `python -m facewire.tools.assets.build`."""

from pathlib import Path

from .makehuman import MakeHuman

ROOT = Path(__file__).resolve().parents[2]


def build_assets() -> None:
    source = MakeHuman(ROOT / "build" / "downloads")
    folder = ROOT / "head" / "data"
    folder.mkdir(exist_ok=True)
    (folder / "LICENSE.md").write_bytes(source.read("LICENSE.md"))


if __name__ == "__main__":
    build_assets()
