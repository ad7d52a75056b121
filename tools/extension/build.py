"""Build and validate a zip for each system: `python -m facewire.tools.extension.build`."""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ... import __version__
from ...capture import models
from ...codec.errors import SetupError
from ...head.generic import generic_head
from .contents import ROOT, distributions_of, extension_files, imported_libraries
from .licences import write_licences
from .repack import repack
from .wheels import SYSTEMS, System, wheels_for

MANIFEST = "blender_manifest.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    parser.add_argument("--system", choices=[system.name for system in SYSTEMS])
    arguments = parser.parse_args()
    names = distributions_of(imported_libraries(extension_files()))
    for system in SYSTEMS:
        if arguments.system in (None, system.name):
            wheels = wheels_for(system, names, ROOT / "build" / "wheels")
            try:
                path = build_zip(system, wheels, arguments.output)
            except SetupError as error:
                raise SystemExit(str(error)) from None
            print(f"{path}: {path.stat().st_size / 1e6:.0f} MB, valid", flush=True)


def build_zip(system: System, wheels: list[Path], folder: Path) -> Path:
    path = folder / f"facewire-{__version__}-{system.name.replace('-', '_')}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        _lay_out(Path(scratch), system, wheels)
        _run_blender_tool("build", "--source-dir", scratch, "--output-filepath", str(path))
    _run_blender_tool("validate", str(path))
    return path


def _lay_out(root: Path, system: System, wheels: list[Path]) -> None:
    generic_head()  # It is derived, and so may be missing.
    for path in extension_files():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / path, root / path)
    (root / "wheels").mkdir()
    wheels = [repack(wheel, root / "wheels") for wheel in wheels]
    weights_folder = root / models.BUNDLED_FOLDER.resolve().relative_to(ROOT)
    weights_folder.mkdir(exist_ok=True)
    for weights in models.ALL_WEIGHTS:
        (weights_folder / weights.file_name).write_bytes(models.load(weights))
    (root / "licences").mkdir()
    write_licences(root / "licences", wheels)
    wheel_list = json.dumps([f"./wheels/{wheel.name}" for wheel in wheels], indent=4)
    (root / MANIFEST).write_text(
        f'platforms = ["{system.name}"]\nwheels = {wheel_list}\n\n'
        + (ROOT / MANIFEST).read_text(encoding="utf-8"),
        encoding="utf-8",
    )


def _run_blender_tool(*words: str) -> None:
    """Blender's own builder and validator, which come with `bpy` and run on plain Python."""
    spec = importlib.util.find_spec("bpy")
    if spec is None or spec.origin is None:
        raise SystemExit("The extension is built with Blender's Python module. Run `make setup`.")
    [tool] = Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py")
    result = subprocess.run([sys.executable, tool, *words], capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(result.stdout + result.stderr)


if __name__ == "__main__":
    main()
